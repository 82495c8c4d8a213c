"""How tests hang together within a class: not at all, in pairs, or through a random effect.

Each form breaks a pattern's probability into factors. `design_matrix` says which factors a pattern has,
and `likelihood_factors` gives their values over (factor, class, node, ...), the diseased first. Only a random
effect has several nodes, whose `weights` add up to 1. Every parameter is a share from 0 to 1.
"""

import copy
from collections.abc import Callable, Sequence
from functools import cache
from typing import Any, Literal, TypeAlias

import numpy as np
from scipy import special

from bayesdiag.base.checks import Array
from bayesdiag.base.errors import InputError, choice_error, quote_list
from bayesdiag.data.groups import GROUPS
from bayesdiag.data.result_patterns import MISSING, NEGATIVE, POSITIVE
from bayesdiag.measures.array_ops import Value

RandomEffectLike: TypeAlias = bool | Literal["by_class", "by_test"]
# From the gradient by the factors to those by the rates of positives, and by the shares.
Pullback: TypeAlias = Callable[[Array], tuple[Array, Array]]

LATENT_CLASSES = GROUPS[::-1]
# Of the normal scores behind two results, where b = 3. Quadrature would fail on the way to 1.
MAX_CORRELATION = 0.9
_MAX_NODE = 4.75
# Nodes this many of a normal curve's deviations apart give its area to 2·exp(−2π²/1.1²) < 2e-7.
_MAX_NODE_SPACING = 1.1
# With no more tests than this, too few nodes could be spared to repay choosing them.
_MAX_TESTS_WITHOUT_COARSENING = 6
# Twelve such factors do not underflow.
_MIN_FACTOR = 1e-25


class Independence:
    """`labels` name the shares. `axis` is the name and the labels of what `quantities` run over.

    `positive` is the rate of positives, over (test, class, ...).
    """

    def __init__(self, tests: Sequence[str]) -> None:
        self.tests = list(tests)
        self.parameter_labels: list[str] = []
        self.quantity_axis: tuple[str, list[str]] | None = None
        self.node_weights = np.ones(1)
        self.description = "independent tests"

    def design_matrix(self, results: Array) -> Array:
        return np.hstack([results == POSITIVE, results == NEGATIVE]).astype(float)

    def likelihood_factors(self, positive: Array, shares: Array) -> tuple[Array, Pullback]:
        def backward(slopes: Array) -> tuple[Array, Array]:
            return slopes[: len(positive), :, 0] - slopes[len(positive) :, :, 0], shares

        return np.concatenate([positive, 1 - positive])[:, :, None], backward

    def with_fewer_nodes(self, shares: Array) -> "Independence":
        """With no more quadrature nodes than these shares need."""
        return self

    def quantities(self, positive: Array, shares: Array) -> dict[str, Array]:
        return {}

    def swap_classes(self, shares: Array) -> Array:
        """With the classes exchanged."""
        return shares

    def to_dict(self) -> dict[str, Any]:
        """The keywords that `parse_dependence` takes back, fit for JSON."""
        return {"dependent": [], "random_effect": False}


class PairwiseCovariance(Independence):
    """A covariance in each class, as a share of its upper bound (Dendukuri and Joseph 2001)."""

    def __init__(self, tests: Sequence[str], pairs: Sequence[tuple[int, int]]) -> None:
        super().__init__(tests)
        self.first_tests, self.second_tests = np.array(pairs).T
        names = [f"{tests[one]},{tests[other]}" for one, other in pairs]
        self.parameter_labels = [f"{name},{group}" for name in names for group in LATENT_CLASSES]
        self.quantity_axis = "pair", names
        each = (f"{tests[one]} and {tests[other]}" for one, other in pairs)
        self.description = f"a dependence between {', and between '.join(each)}"

    def design_matrix(self, results: Array) -> Array:
        first, second = results[:, self.first_tests], results[:, self.second_tests]
        both, alone = (first != MISSING) & (second != MISSING), results.copy()
        for places in (self.first_tests, self.second_tests):
            alone[:, places] = np.where(both, MISSING, results[:, places])
        signs = (POSITIVE, NEGATIVE)
        joint = [(first == one) & (second == other) for one in signs for other in signs]
        return np.hstack([super().design_matrix(alone), *joint])

    def likelihood_factors(self, positive: Array, shares: Array) -> tuple[Array, Pullback]:
        first, second = positive[self.first_tests], positive[self.second_tests]
        share, bound = shares.reshape(first.shape), np.minimum(first, second) - first * second
        joint = np.maximum(
            np.concatenate(joint_probabilities(first, second, share * bound)), _MIN_FACTOR
        )
        alone, back = super().likelihood_factors(positive, shares)

        def backward(slopes: Array) -> tuple[Array, Array]:
            both, only_first, only_second, neither = slopes[len(alone) :].reshape(4, *first.shape)
            by_rate, by_covariance = back(slopes[: len(alone)])[0], both + neither
            by_covariance -= only_first + only_second
            for places, other, lower, own in (
                (self.first_tests, second, first < second, only_first),
                (self.second_tests, first, first >= second, only_second),
            ):
                by_rate[places] += own - neither + by_covariance * (other + share * (lower - other))
            return by_rate, (by_covariance * bound).reshape(shares.shape)

        return np.concatenate([alone, joint[:, :, None]]), backward

    def quantities(self, positive: Array, shares: Array) -> dict[str, Array]:
        first, second = positive[self.first_tests], positive[self.second_tests]
        found = shares.reshape(first.shape) * (np.minimum(first, second) - first * second)
        return {
            f"covariance_{group}": found[:, index] for index, group in enumerate(LATENT_CLASSES)
        }

    def swap_classes(self, shares: Array) -> Array:
        return shares[np.arange(len(shares)) ^ 1]

    def to_dict(self) -> dict[str, Any]:
        pairs = zip(self.first_tests, self.second_tests, strict=True)
        return super().to_dict() | {"dependent": [[self.tests[j], self.tests[k]] for j, k in pairs]}


class RandomEffect(Independence):
    """P(positive) = Φ(a + b·t), with t ~ N(0, 1) for each subject (Qu, Tan and Kutner 1996).

    The rates stay those of all subjects, Φ(a/√(1 + b²)). A share is the correlation b²/(1 + b²)
    over its highest value. `owner` says, by test and class, which share applies.
    """

    def __init__(self, tests: Sequence[str], kind: RandomEffectLike) -> None:
        super().__init__(tests)
        by_test, by_class = np.indices((len(tests), 2))
        forms: dict[object, tuple[str, Sequence[str], Array, str]] = {
            True: ("", ["all"], 0 * by_test, "one random effect"),
            "by_class": (
                "group",
                LATENT_CLASSES,
                by_class,
                "a random effect that differs by class",
            ),
            "by_test": ("test", tests, by_test, "a random effect that differs by test"),
        }
        name, labels, self.parameter_index, self.description = forms[kind]
        self.kind, self.parameter_labels = kind, list(labels)
        self.quantity_axis = (name, self.parameter_labels) if name else None
        # Even steps beat Gauss–Hermite's, which are too wide for a product of steep curves.
        half = int(np.ceil(_MAX_NODE * np.sqrt(len(tests)) / 0.8))
        self.nodes, self.node_weights = _normal_quadrature_nodes(half)

    def likelihood_factors(self, positive: Array, shares: Array) -> tuple[Array, Pullback]:
        correlation, score = MAX_CORRELATION * shares[self.parameter_index], special.ndtri(positive)
        rest, slope = np.sqrt(1 - correlation), random_effect_loading(correlation)
        nodes = self.nodes.reshape(-1, *[1] * (positive.ndim - 2))
        deviate = (score / rest)[:, :, None] + slope[:, :, None] * nodes
        rate = special.ndtr(deviate)

        def backward(slopes: Array) -> tuple[Array, Array]:
            by_deviate = (slopes[: len(rate)] - slopes[len(rate) :]) * np.exp(-0.5 * deviate**2)
            by_a, by_b = (
                by_deviate.sum(axis=2),
                np.einsum("jcq...,q->jc...", by_deviate, self.nodes),
            )
            by_correlation = (by_a * score + by_b / np.sqrt(correlation)) / (2 * rest**3)
            owners = (
                np.eye(len(shares))[self.parameter_index] * MAX_CORRELATION / np.sqrt(2 * np.pi)
            )
            by_share = np.einsum("jcs,jc...->s...", owners, by_correlation)
            return by_a * np.exp(score**2 / 2) / rest, by_share

        return np.maximum(np.concatenate([rate, 1 - rate]), _MIN_FACTOR), backward

    def with_fewer_nodes(self, shares: Array) -> Independence:
        """The curvature of log Φ is under 1, so the integrand's deviation is over 1/√(1 + Σb²)."""
        if len(self.tests) <= _MAX_TESTS_WITHOUT_COARSENING:
            return self
        squares = random_effect_loading(MAX_CORRELATION * shares[self.parameter_index]) ** 2
        step = _MAX_NODE_SPACING / np.sqrt(1 + squares.sum(axis=0).max())
        if not step > self.nodes[1] - self.nodes[0]:
            return self
        coarse = copy.copy(self)
        coarse.nodes, coarse.node_weights = _normal_quadrature_nodes(int(np.ceil(_MAX_NODE / step)))
        return coarse

    def quantities(self, positive: Array, shares: Array) -> dict[str, Array]:
        found = random_effect_loading(MAX_CORRELATION * shares)
        return {"random_effect": found if self.quantity_axis else found[0]}

    def swap_classes(self, shares: Array) -> Array:
        return shares[::-1] if self.kind == "by_class" else shares

    def to_dict(self) -> dict[str, Any]:
        return super().to_dict() | {"random_effect": self.kind}


@cache
def _normal_quadrature_nodes(half: int) -> tuple[Array, Array]:
    """Even nodes, `half` of them on each side of 0, and their standard normal weights."""
    nodes = np.linspace(-_MAX_NODE, _MAX_NODE, 2 * half + 1)
    return nodes, special.softmax(-(nodes**2) / 2)


def random_effect_loading(correlation: Value) -> Value:
    """The b of a random effect."""
    return (correlation / (1 - correlation)) ** 0.5


def joint_probabilities(first: Value, second: Value, covariance: Value) -> list[Value]:
    """The probabilities of ++, +−, −+ and −−."""
    both = first * second + covariance
    return [both, first - both, second - both, (1 - first) * (1 - second) + covariance]


def parse_dependence(
    tests: Sequence[str], dependent: Any = (), random_effect: RandomEffectLike = False
) -> Independence:
    """From a user's arguments."""
    if not isinstance(random_effect, bool) and random_effect not in ("by_class", "by_test"):
        raise InputError(
            f'random_effect must be True, False, "by_class" or "by_test", not {random_effect!r}.'
        )
    pairs = _parse_pairs(list(tests), () if dependent is None else dependent)
    if pairs and random_effect:
        raise InputError("Give dependent pairs or a random effect, not both.")
    if random_effect and len(tests) < 2:
        raise InputError("A random effect links several tests, and there is only one.")
    if random_effect:
        return RandomEffect(tests, random_effect)
    return PairwiseCovariance(tests, pairs) if pairs else Independence(tests)


def _parse_pairs(tests: list[str], given: Any) -> list[tuple[int, int]]:
    if not isinstance(given, list | tuple) or not all(
        isinstance(pair, list | tuple) and len(pair) == 2 for pair in given
    ):
        raise InputError(f'dependent must list pairs of tests, as [("a", "b")], not be {given!r}.')
    names = [str(name) for pair in given for name in pair]
    for name in names:
        if name not in tests:
            raise choice_error("test", name, tests)
    if twice := {name for name in names if names.count(name) > 1}:
        raise InputError(
            f"A test can be in one dependent pair only, unlike {quote_list(sorted(twice))}. For more "
            "than two tests that hang together, use --random-effect (in Python, "
            "random_effect=True)."
        )
    return [(tests.index(str(one)), tests.index(str(other))) for one, other in given]
