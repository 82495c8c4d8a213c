"""The PyMC distribution of a spiked Box–Cox marker, on the data's own scale."""

import numpy as np

from bayesdiag.measures.array_ops import Value
from bayesdiag.measures.binormal import SpikedNormal, values_from_uniforms
from bayesdiag.measures.boxcox import BoxCoxScale
from bayesdiag.models.backend import TENSOR, pm, pt


def add_marker_likelihood(
    values: Value, scale: BoxCoxScale, power: Value, subjects: SpikedNormal
) -> None:
    """Add the observed variable ``marker`` to the current model, with each subject's `SpikedNormal`."""

    def log_density(value: Value, power: Value, mu: Value, sigma: Value, spike: Value) -> Value:
        # Compared as values: the compiler's arithmetic need not give the spike a size of exactly 0.
        off_spike = (pt.gt if scale.divisor > 0 else pt.lt)(value, scale.origin) | scale.is_linear
        safe = pt.switch(off_spike, value, scale.origin + scale.divisor)
        normal = pm.logp(pm.Normal.dist(mu, sigma), scale.transform(safe, power, TENSOR))
        # With the Jacobian, LOO can compare this model with any other of the same values.
        density = normal - np.log(abs(scale.divisor))
        if scale.is_linear:
            return density
        density += (power - 1) * pt.log(scale.rescale(safe)) + pt.log1p(-spike)
        density = pt.switch(off_spike, density, -np.inf)
        at_spike = pt.eq(value, scale.origin)
        return pt.switch(at_spike, pt.log(spike), density) if scale.has_spike else density

    def simulate(power: Value, mu: Value, sigma: Value, spike: Value, size: Value) -> Value:
        uniforms = (pm.Uniform.dist(0, 1, size=size) for _ in range(2))
        return values_from_uniforms(
            scale, power, SpikedNormal(mu, sigma, spike), next(uniforms), next(uniforms), TENSOR
        )

    count = len(values if isinstance(values, np.ndarray) else values.get_value())
    pm.modelcontext(None).add_coord("subject", np.arange(count))
    pm.CustomDist(
        "marker", power, *subjects, dist=simulate, logp=log_density, observed=values, dims="subject"
    )
