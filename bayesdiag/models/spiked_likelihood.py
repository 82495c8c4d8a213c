"""The PyMC likelihood of the zero-inflated Box–Cox model, in the marker's own units.

The spike is a value that many subjects share, such as zero or a detection limit. It lies at the
`origin` of the `BoxCoxScale`, on which a value has the size y = (value − origin)/divisor. The scale
is linear, and the marker plainly normal, if there are values on both sides of the spike.
"""

import numpy as np

from bayesdiag.measures.array_ops import Value
from bayesdiag.measures.binormal import SpikedNormal, values_from_uniforms
from bayesdiag.measures.boxcox import BoxCoxScale
from bayesdiag.models.backend import TENSOR, pm, pt


def add_marker_likelihood(
    values: Value, scale: BoxCoxScale, power: Value, subjects: SpikedNormal
) -> None:
    """Add the observed variable ``marker`` to the current model (Schisterman et al. 2008).

    `values` and the μ, σ and π of `subjects` have an entry for each subject, and `power` is λ.
    A value at the spike has probability π. Any other, of size y on the `scale`, has the density
    (1 − π) · Normal((y^λ − 1)/λ; μ, σ) · y^(λ − 1) / |divisor|. A linear scale has λ = 1, π = 0.
    """

    def log_density(value: Value, power: Value, mu: Value, sigma: Value, spike: Value) -> Value:
        """The log density of each value. Here `spike` is the probability π."""
        # Compared as values: the compiler's arithmetic need not give the spike a size of exactly 0.
        off_spike = (pt.gt if scale.divisor > 0 else pt.lt)(value, scale.origin) | scale.is_linear
        # A size of 1 stands in at and beyond the spike, where the logarithm is undefined.
        safe_value = pt.switch(off_spike, value, scale.origin + scale.divisor)
        normal_logp = pm.logp(pm.Normal.dist(mu, sigma), scale.transform(safe_value, power, TENSOR))
        # With the Jacobian, LOO can compare this model with any other of the same values.
        logp = normal_logp - np.log(abs(scale.divisor))
        if scale.is_linear:
            return logp
        logp += (power - 1) * pt.log(scale.rescale(safe_value)) + pt.log1p(-spike)
        logp = pt.switch(off_spike, logp, -np.inf)
        at_spike = pt.eq(value, scale.origin)
        return pt.switch(at_spike, pt.log(spike), logp) if scale.has_spike else logp

    def simulate(power: Value, mu: Value, sigma: Value, spike: Value, size: Value) -> Value:
        """Random marker values, for predictive draws."""
        u_normal, u_spike = (pm.Uniform.dist(0, 1, size=size) for _ in range(2))
        distribution = SpikedNormal(mu, sigma, spike)
        return values_from_uniforms(scale, power, distribution, u_normal, u_spike, TENSOR)

    n_subjects = len(values if isinstance(values, np.ndarray) else values.get_value())
    pm.modelcontext(None).add_coord("subject", np.arange(n_subjects))
    pm.CustomDist(
        "marker", power, *subjects, dist=simulate, logp=log_density, observed=values, dims="subject"
    )
