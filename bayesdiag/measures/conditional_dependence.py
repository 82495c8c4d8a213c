"""Models of how tests depend on each other within a latent class: not at all, in pairs, or through
a random effect. See models/latent/README.md.

The classes are the diseased and the healthy, and a *pattern* is one subject's results on all tests.
Each model writes P(pattern | class) as a product of *factors*, each the probability of one test's
result or of a pair's, and averages it over quadrature nodes. Only a random effect has more than one
node.

"Over (a, b)" lists an array's axes. Throughout, `results` are patterns, over (pattern, test), and
`rates` are the tests' probabilities of a positive result, over (test, class, ...) with the diseased
first. `strengths` are the parameters of the dependence, over (parameter, ...), each as a fraction
from 0 to 1 of its largest value. `d_x` is the derivative of the log-likelihood in x.
"""

import copy
from collections.abc import Callable, Sequence
from functools import cache
from typing import Any, Literal, TypeAlias

import numpy as np
from scipy import special

from bayesdiag.base.checks import Array
from bayesdiag.base.errors import InputError, choice_error, quote_list
from bayesdiag.data.result_patterns import MISSING, NEGATIVE, POSITIVE
from bayesdiag.measures.array_ops import Value

RandomEffectLike: TypeAlias = bool | Literal["by_class", "by_test"]
# The chain rule: takes the gradient in the factors to those in the rates and in the strengths.
Pullback: TypeAlias = Callable[[Array], tuple[Array, Array]]

# The order of every axis of classes.
LATENT_CLASSES = ("diseased", "healthy")
# The highest correlation of the latent normal variables behind two results, at which a random
# effect has the loading b = 3. Quadrature would fail on the way to 1.
MAX_CORRELATION = 0.9
# The quadrature nodes span so many standard deviations of the random effect on each side of 0.
_MAX_NODE = 4.75
# Nodes this many SDs apart integrate a normal curve to within 2·exp(−2π²/1.1²) < 2e-7.
_MAX_NODE_SPACING = 1.1
# With no more tests than this, too few nodes could be spared to repay choosing them.
_MAX_TESTS_WITHOUT_COARSENING = 6
# The floor of a factor: a product of twelve, the most tests allowed, does not underflow.
_MIN_FACTOR = 1e-25


class Independence:
    """Conditionally independent tests (Hui and Walter 1980), and the base of the other models.

    `parameter_labels` names the strengths. `quantity_axis` is the name and the labels of the axis
    that `quantities` run over, if any. `node_weights` add up to 1. `description` is shown to users.
    """

    def __init__(self, tests: Sequence[str]) -> None:
        self.tests = list(tests)
        self.parameter_labels: list[str] = []
        self.quantity_axis: tuple[str, list[str]] | None = None
        self.node_weights = np.ones(1)
        self.description = "independent tests"

    def design_matrix(self, results: Array) -> Array:
        """The 0/1 matrix, (n_patterns, n_factors), of the factors in each pattern's product.

        The factors are each test's P(positive), then each one's P(negative). A missing result has
        neither.
        """
        return np.hstack([results == POSITIVE, results == NEGATIVE]).astype(float)

    def likelihood_factors(self, rates: Array, strengths: Array) -> tuple[Array, Pullback]:
        """The factors' values, over (factor, class, node, ...), and their `Pullback`."""

        def backward(d_factors: Array) -> tuple[Array, Array]:
            # There are no strengths here, so the empty array serves as its own gradient.
            return d_factors[: len(rates), :, 0] - d_factors[len(rates) :, :, 0], strengths

        return np.concatenate([rates, 1 - rates])[:, :, None], backward

    def with_fewer_nodes(self, strengths: Array) -> "Independence":
        """The same model with no more quadrature nodes than these strengths need."""
        return self

    def quantities(self, rates: Array, strengths: Array) -> dict[str, Array]:
        """The measures of dependence that are reported, by name."""
        return {}

    def swap_classes(self, strengths: Array) -> Array:
        """The strengths after the two classes' labels are switched."""
        return strengths

    def to_dict(self) -> dict[str, Any]:
        """The keywords from which `parse_dependence` rebuilds this model, fit for JSON."""
        return {"dependent": [], "random_effect": False}


class PairwiseCovariance(Independence):
    """A covariance in each class for disjoint pairs of tests (Dendukuri and Joseph 2001).

    For rates p and q, the covariance is a strength times its upper bound, min(p, q) − pq. The
    strengths run by pair, then by class. `first_tests` and `second_tests` index the pairs' tests.
    """

    def __init__(self, tests: Sequence[str], pairs: Sequence[tuple[int, int]]) -> None:
        super().__init__(tests)
        self.first_tests, self.second_tests = np.array(pairs).T
        names = [f"{tests[j]},{tests[k]}" for j, k in pairs]
        self.parameter_labels = [f"{name},{group}" for name in names for group in LATENT_CLASSES]
        self.quantity_axis = "pair", names
        phrases = (f"{tests[j]} and {tests[k]}" for j, k in pairs)
        self.description = f"a dependence between {', and between '.join(phrases)}"

    def design_matrix(self, results: Array) -> Array:
        """The single tests' factors, then the pairs' for ++, +−, −+ and −−.

        A pair with both results has a joint factor in place of its two single ones.
        """
        first, second = results[:, self.first_tests], results[:, self.second_tests]
        has_both, unpaired = (first != MISSING) & (second != MISSING), results.copy()
        for columns in (self.first_tests, self.second_tests):
            unpaired[:, columns] = np.where(has_both, MISSING, results[:, columns])
        outcomes = (POSITIVE, NEGATIVE)
        joint = [(first == x) & (second == y) for x in outcomes for y in outcomes]
        return np.hstack([super().design_matrix(unpaired), *joint])

    def likelihood_factors(self, rates: Array, strengths: Array) -> tuple[Array, Pullback]:
        """The single tests' factors and the pairs' `joint_probabilities`, with their `Pullback`."""
        p, q = rates[self.first_tests], rates[self.second_tests]
        strength, bound = strengths.reshape(p.shape), np.minimum(p, q) - p * q
        joint = np.maximum(np.concatenate(joint_probabilities(p, q, strength * bound)), _MIN_FACTOR)
        single, single_backward = super().likelihood_factors(rates, strengths)

        def backward(d_factors: Array) -> tuple[Array, Array]:
            # In the joint probabilities, where 1 is a positive result and 0 a negative one.
            d_11, d_10, d_01, d_00 = d_factors[len(single) :].reshape(4, *p.shape)
            d_rates, _ = single_backward(d_factors[: len(single)])
            d_cov = (d_11 + d_00) - (d_10 + d_01)
            # The derivative of min(p, q) is 1 in the lower rate, and 0 in the other.
            d_rates[self.first_tests] += d_10 - d_00 + d_cov * (q + strength * ((p < q) - q))
            d_rates[self.second_tests] += d_01 - d_00 + d_cov * (p + strength * ((p >= q) - p))
            return d_rates, (d_cov * bound).reshape(strengths.shape)

        return np.concatenate([single, joint[:, :, None]]), backward

    def quantities(self, rates: Array, strengths: Array) -> dict[str, Array]:
        """Each class's covariances, over (pair, ...)."""
        p, q = rates[self.first_tests], rates[self.second_tests]
        covariance = strengths.reshape(p.shape) * (np.minimum(p, q) - p * q)
        return {f"covariance_{group}": covariance[:, i] for i, group in enumerate(LATENT_CLASSES)}

    def swap_classes(self, strengths: Array) -> Array:
        """Exchange the two strengths of each pair, by the indices 1, 0, 3, 2 …"""
        return strengths[np.arange(len(strengths)) ^ 1]

    def to_dict(self) -> dict[str, Any]:
        """The keywords of `parse_dependence`, with the pairs by their tests' names."""
        pairs = zip(self.first_tests, self.second_tests, strict=True)
        return super().to_dict() | {"dependent": [[self.tests[j], self.tests[k]] for j, k in pairs]}


class RandomEffect(Independence):
    """P(positive) = Φ(a + b·t), with t ~ N(0, 1) for each subject (Qu, Tan and Kutner 1996).

    The rates stay those of all subjects, Φ(a/√(1 + b²)). A strength is the correlation
    ρ = b²/(1 + b²) divided by `MAX_CORRELATION`. `kind` says whether there is one strength (True),
    one for each class, or one for each test. `parameter_index`, over (test, class), says which
    applies.
    """

    def __init__(self, tests: Sequence[str], kind: RandomEffectLike) -> None:
        super().__init__(tests)
        test_index, class_index = np.indices((len(tests), 2))
        variants: dict[object, tuple[str, Sequence[str], Array, str]] = {
            True: ("", ["all"], np.zeros_like(test_index), "one random effect"),
            "by_class": (
                "group",
                LATENT_CLASSES,
                class_index,
                "a random effect that differs by class",
            ),
            "by_test": ("test", tests, test_index, "a random effect that differs by test"),
        }
        axis_name, labels, self.parameter_index, self.description = variants[kind]
        self.kind, self.parameter_labels = kind, list(labels)
        self.quantity_axis = (axis_name, self.parameter_labels) if axis_name else None
        # Evenly spaced nodes, at most 0.8/√n_tests apart. Gauss–Hermite's lie too far apart for a
        # product of steep curves.
        n_per_side = int(np.ceil(_MAX_NODE * np.sqrt(len(tests)) / 0.8))
        self.nodes, self.node_weights = _normal_quadrature_nodes(n_per_side)

    def likelihood_factors(self, rates: Array, strengths: Array) -> tuple[Array, Pullback]:
        """Φ(a + b·t) and its complement at each node t, where a = Φ⁻¹(rate)/√(1 − ρ)."""
        rho, probit = MAX_CORRELATION * strengths[self.parameter_index], special.ndtri(rates)
        residual_sd, b = np.sqrt(1 - rho), random_effect_loading(rho)
        nodes = self.nodes.reshape(-1, *[1] * (rates.ndim - 2))
        z = (probit / residual_sd)[:, :, None] + b[:, :, None] * nodes
        positive = special.ndtr(z)

        def backward(d_factors: Array) -> tuple[Array, Array]:
            # These lack the normal density's 1/√(2π). It cancels in the gradient in the rates, and
            # `jacobian` supplies it for the strengths.
            d_z = (d_factors[: len(rates)] - d_factors[len(rates) :]) * np.exp(-0.5 * z**2)
            d_a, d_b = d_z.sum(axis=2), np.einsum("jcq...,q->jc...", d_z, self.nodes)
            d_rho = (d_a * probit + d_b / np.sqrt(rho)) / (2 * residual_sd**3)
            indicators = np.eye(len(strengths))[self.parameter_index]
            jacobian = indicators * MAX_CORRELATION / np.sqrt(2 * np.pi)
            d_strengths = np.einsum("jcs,jc...->s...", jacobian, d_rho)
            return d_a * np.exp(probit**2 / 2) / residual_sd, d_strengths

        return np.maximum(np.concatenate([positive, 1 - positive]), _MIN_FACTOR), backward

    def with_fewer_nodes(self, strengths: Array) -> Independence:
        """The same model with nodes as far apart as these strengths allow.

        The curvature of log Φ is under 1, so the integrand is no narrower than a normal curve with
        an SD of 1/√(1 + Σb²), summed over the tests.
        """
        if len(self.tests) <= _MAX_TESTS_WITHOUT_COARSENING:
            return self
        b = random_effect_loading(MAX_CORRELATION * strengths[self.parameter_index])
        step = _MAX_NODE_SPACING / np.sqrt(1 + (b**2).sum(axis=0).max())
        if not step > self.nodes[1] - self.nodes[0]:
            return self
        coarse = copy.copy(self)
        coarse.nodes, coarse.node_weights = _normal_quadrature_nodes(int(np.ceil(_MAX_NODE / step)))
        return coarse

    def quantities(self, rates: Array, strengths: Array) -> dict[str, Array]:
        """The loadings b, with no axis of their own if there is only one."""
        b = random_effect_loading(MAX_CORRELATION * strengths)
        return {"random_effect": b if self.quantity_axis else b[0]}

    def swap_classes(self, strengths: Array) -> Array:
        """Exchange the two strengths if there is one for each class."""
        return strengths[::-1] if self.kind == "by_class" else strengths

    def to_dict(self) -> dict[str, Any]:
        """The keywords of `parse_dependence`, with the kind of random effect."""
        return super().to_dict() | {"random_effect": self.kind}


@cache
def _normal_quadrature_nodes(n_per_side: int) -> tuple[Array, Array]:
    """Evenly spaced nodes about 0, and their standard normal weights, which add up to 1."""
    nodes = np.linspace(-_MAX_NODE, _MAX_NODE, 2 * n_per_side + 1)
    return nodes, special.softmax(-(nodes**2) / 2)


def random_effect_loading(correlation: Value) -> Value:
    """The loading b of a random effect, from the correlation b²/(1 + b²)."""
    return (correlation / (1 - correlation)) ** 0.5


def joint_probabilities(p: Value, q: Value, covariance: Value) -> list[Value]:
    """The probabilities of ++, +−, −+ and −− for two tests that are positive at rates p and q."""
    both = p * q + covariance
    return [both, p - both, q - both, (1 - p) * (1 - q) + covariance]


def parse_dependence(
    tests: Sequence[str], dependent: Any = (), random_effect: RandomEffectLike = False
) -> Independence:
    """The model of dependence that a user's `dependent` pairs or `random_effect` ask for."""
    if not isinstance(random_effect, bool) and random_effect not in ("by_class", "by_test"):
        raise InputError(
            f'random_effect must be True, False, "by_class" or "by_test", not {random_effect!r}.'
        )
    pairs = _parse_pairs(list(tests), () if dependent is None else dependent)
    if not random_effect:
        return PairwiseCovariance(tests, pairs) if pairs else Independence(tests)
    if pairs:
        raise InputError("Give dependent pairs or a random effect, not both.")
    if len(tests) < 2:
        raise InputError("A random effect links several tests, and there is only one.")
    return RandomEffect(tests, random_effect)


def _parse_pairs(tests: list[str], pairs: Any) -> list[tuple[int, int]]:
    """Check a user's pairs of test names, and return them as indices into `tests`."""
    is_list = isinstance(pairs, list | tuple)
    if not is_list or not all(isinstance(pair, list | tuple) and len(pair) == 2 for pair in pairs):
        raise InputError(f'dependent must list pairs of tests, as [("a", "b")], not be {pairs!r}.')
    names = [str(name) for pair in pairs for name in pair]
    for name in names:
        if name not in tests:
            raise choice_error("test", name, tests)
    if repeated := sorted({name for name in names if names.count(name) > 1}):
        raise InputError(
            f"A test can be in one dependent pair only, unlike {quote_list(repeated)}. For more "
            "than two tests that hang together, use --random-effect (in Python, "
            "random_effect=True)."
        )
    return [(tests.index(str(first)), tests.index(str(second))) for first, second in pairs]
