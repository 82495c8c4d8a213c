"""The PyMC distribution of a spiked Box–Cox marker, on the data's own scale."""

import numpy as np

from bayesdiag.data.sample import Sample
from bayesdiag.measures.binormal import Curve
from bayesdiag.measures.ops import Value
from bayesdiag.models.backend import TENSOR, pm, pt


def add_marker(sample: Sample, curve: Curve) -> None:
    """Add the observed variable ``marker`` to the current model: the healthy, then the diseased."""
    scale = curve.scale
    values = np.concatenate([sample.healthy, sample.diseased])
    diseased = np.arange(values.size) >= sample.healthy.size

    def log_density(value: Value, power: Value, mu: Value, sigma: Value, spike: Value) -> Value:
        normal = pm.logp(pm.Normal.dist(mu, sigma), scale.latent(value, power, TENSOR))
        # With the Jacobian, LOO can compare this model with any other of the same values.
        density = normal - np.log(abs(scale.unit))
        if scale.linear:
            return density
        size = scale.size(value)
        density += (power - 1) * pt.log(pt.switch(size > 0, size, 1.0))
        density = pt.switch(size > 0, density + pt.log1p(-spike), -np.inf)
        return pt.switch(pt.eq(size, 0), pt.log(spike), density) if scale.spiked else density

    def simulate(power: Value, mu: Value, sigma: Value, spike: Value, size: Value) -> Value:
        # The normal is cut off where the transform's range ends, beyond which no value exists.
        beyond = TENSOR.normal_cdf((-1 / pt.switch(pt.eq(power, 0), 1.0, power) - mu) / sigma)
        bounded = ~scale.linear
        low = pt.switch((power > 0) & bounded, beyond, 0.0)
        high = pt.switch((power < 0) & bounded, beyond, 1.0)
        share = low + (high - low) * pm.Uniform.dist(0, 1, size=size)
        value = scale.value(mu + sigma * TENSOR.normal_quantile(share), power, TENSOR)
        return pt.switch(pm.Uniform.dist(0, 1, size=size) < spike, scale.origin, value)

    pm.modelcontext(None).add_coord("subject", np.arange(values.size))
    per_subject = (
        pt.switch(diseased, of_diseased, of_healthy)
        for of_healthy, of_diseased in zip(curve.healthy, curve.diseased, strict=True)
    )
    pm.CustomDist(
        "marker",
        curve.power,
        *per_subject,
        dist=simulate,
        logp=log_density,
        observed=values,
        dims="subject",
    )
