"""The classes that declare a method of estimation: `Bayesian` and `Classical`.

Each analysis has a table of such entries, keyed by the method's name. An entry holds everything
specific to its method: how to run it, when it applies, its curve, its notes and its citation.
A note is a message to the user about the data or the answer. A direct sampler draws from a
posterior in NumPy, without PyMC. The main posterior is the first in the table that can run.
"""

from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import KW_ONLY, dataclass, field
from typing import TYPE_CHECKING, Any, Generic, NamedTuple, TypeAlias, TypeVar

import numpy as np

from bayesdiag.base.checks import Array, Seed
from bayesdiag.base.notes import Note
from bayesdiag.data.design import COUNTS, MAX_EXPANDED_ROWS
from bayesdiag.data.groups import Groups
from bayesdiag.measures.estimate import Estimate
from bayesdiag.models import model_spec
from bayesdiag.models.priors import PriorType
from bayesdiag.results.posterior import summarise_draws
from bayesdiag.results.record import Record

if TYPE_CHECKING:
    import pymc

# The data and the arguments of one analysis. Its arrays may hold any number of data sets.
InputsT = TypeVar("InputsT")

Estimates: TypeAlias = dict[str, Estimate]

# Past this many subjects, a method that resamples them one by one takes many seconds.
MAX_BOOTSTRAP_ROWS = 10_000


class Reference(NamedTuple):
    """A source, as cited in a sentence (`short`) and in a list of references (`full`)."""

    short: str
    full: str


class MethodInfo(NamedTuple):
    """The text that describes a method to readers.

    The `label` heads a row or a legend. The `sentence` completes "… was estimated by". A `caveat`
    is a sentence that must follow the method's figures wherever they are the headline ones.
    `priors` gives the sentence on the priors, or other assumed values, that it had in a result.
    `resampled_quantity` is set if the method draws its resamples only when it estimates that.
    """

    label: str
    sentence: str
    reference: Reference
    caveat: str = ""
    priors: Callable[[Record], str] | None = None
    resampled_quantity: str = ""


class MethodFit(NamedTuple):
    """One method's fit to one study, from which its curve is computed.

    `groups` holds the marker's values, if there is a single marker. `get_draws` returns each
    quantity with shape (..., n_draws); a classical estimate counts as one draw. A curve should have
    about `n_draws` draws. If it needs new ones, it takes them under `priors`, from `rng`.
    """

    groups: Groups | None
    get_draws: Callable[[], Mapping[str, Array]]
    priors: dict[str, Any]
    n_draws: int
    rng: np.random.Generator

    @property
    def marker_groups(self) -> Groups:
        """`groups`, for a curve that exists only in the analysis of a single marker."""
        assert self.groups is not None
        return self.groups

    def thinned_draws(self, *names: str) -> list[Array]:
        """Every k-th draw of the named quantities, for the largest k that leaves `n_draws` or more.

        If there are fewer draws than that, all are returned.
        """
        draws = self.get_draws()
        step = max(1, max(values.shape[-1] for values in draws.values()) // self.n_draws)
        return [draws[name][..., ::step] for name in names]


# Maps a fit, and points along its analysis's axis, to named draws of shape (n_points, n_draws).
# The modules of `inference.curves` say which axis and which names.
CurveFunction: TypeAlias = Callable[[MethodFit, Array], dict[str, Array]]


@dataclass(frozen=True)
class Method(Generic[InputsT]):
    """The fields that Bayesian and classical methods share.

    - `info`: the label, description and citation.
    - `why_unsuitable`: the reason why the method cannot run on the inputs, or None if it can.
    - `skip_silently`: no note is given if it is left out, as it is meant only for some inputs.
    - `parametric`: it assumes a form for the distribution of a marker's values.
    - `at_selected_threshold`: its accuracy is that at its own estimate of the threshold, rather
      than at the unknown best threshold.
    - `is_observed`: its estimates are the data's own figures at a threshold, with no model.
    - `supported_designs`: which of counts (of identical subjects in a row), sampling weights and
      clusters it allows for. It does not run on a study that has any other.
    - `intended_designs`: if the study declares one of these, the method runs, whatever
      `why_unsuitable` says, and even if the design has no effect, as with clusters of one row.
    - `curve`: computes the method's fitted curve, if it has one.
    - `notes`: gives its notes, from the finished `Run` and the method's name in it.
    """

    info: MethodInfo
    _: KW_ONLY
    why_unsuitable: Callable[[InputsT], str | None] = lambda inputs: None
    skip_silently: bool = False
    parametric: bool = False
    at_selected_threshold: bool = False
    is_observed: bool = False
    supported_designs: frozenset[str] = frozenset()
    intended_designs: frozenset[str] = frozenset()
    curve: CurveFunction | None = None
    notes: Callable[[Any, str], Iterable[Note]] = lambda run, name: ()

    def why_design_unsupported(self, design: Collection[str]) -> str | None:
        """Why the method cannot run on a study with this design, or None if it can.

        `design` names the parts that the study has, among counts, weights and clusters.
        """
        unsupported = next((part for part in design if part not in self.supported_designs), None)
        if unsupported == COUNTS:
            return f"the counts add up to more than {MAX_EXPANDED_ROWS:,} subjects"
        return unsupported and f"the study has {unsupported}, which must be allowed for"


@dataclass(frozen=True)
class Classical(Method[InputsT]):
    """A frequentist method, with limits from a formula or from resampling.

    `estimate` takes the inputs and the keyword `level`; if the method has a default number of
    `resamples`, also the keywords `resamples` and `seed`. It returns each quantity's estimate and
    limits, by name. Past `max_subjects` it is so slow that it runs only if the user names it.
    """

    estimate: Callable[..., dict[str, Estimate]]
    resamples: int | None = None
    max_subjects: int | None = None

    def run(
        self, inputs: InputsT, level: float, resamples: int | None, rng: np.random.Generator
    ) -> dict[str, Estimate]:
        """Each quantity's estimate and limits. If `resamples` is None, the default is used."""
        if self.resamples is None:
            return self.estimate(inputs, level=level)
        n_resamples = self.resamples if resamples is None else resamples
        return self.estimate(inputs, level=level, resamples=n_resamples, seed=rng)


@dataclass(frozen=True)
class Bayesian(Method[InputsT]):
    """A Bayesian method: a posterior, with its samplers and the priors that it accepts.

    - `draw`: the direct sampler. It takes the inputs and the keywords `priors`, `draws` and
      `seed`, and returns each quantity with shape (..., n_draws).
    - `builder`: builds the same model in PyMC.
    - `draws`: the default number of draws.
    - `priors`: the type of prior accepted for each parameter.
    - `free_parameters`: which of those parameters are free in one data set; None if all are.
    - `has_direct_sampler`: if False, `draw` runs NUTS, and serves only the simulations that
      measure coverage.
    - `is_expensive`: it takes extra draws for steadier limits only if it is the main posterior.
    - `extra_arguments`: arguments for the builder beside those of the analysis.
    - `derive_quantities`: computes the quantities from the inputs, NUTS's draws of the parameters
      and a seed, which saves compiling the model's deterministics.
    - `postprocess`: takes the summaries and the draws, and returns the estimates to report.
    """

    draw: Callable[..., dict[str, Array]]
    builder: Callable[..., "pymc.Model"]
    draws: int
    priors: Mapping[str, PriorType] = field(default_factory=dict)
    free_parameters: Callable[[InputsT], Collection[str]] | None = None
    has_direct_sampler: bool = True
    is_expensive: bool = False
    extra_arguments: Callable[[InputsT], dict[str, Any]] = lambda inputs: {}
    derive_quantities: Callable[[InputsT, dict[str, Array], Seed], dict[str, Array]] | None = None
    postprocess: Callable[[Estimates, Mapping[str, Array]], Estimates] = lambda summary, _: summary

    def __post_init__(self) -> None:
        """Register the builder by name, so that a saved result can rebuild its model."""
        model_spec.register_builder(self.builder)

    def summarise_draws(
        self, draws: Mapping[str, Array], quantities: Iterable[str], level: float, hdi: bool
    ) -> Estimates:
        """The estimate and credible interval of each of the `quantities` that has draws.

        The interval is the highest-density one if `hdi`, and otherwise equal-tailed.
        """
        drawn = [name for name in quantities if name in draws]
        estimates = {name: summarise_draws(name, draws[name], level, hdi) for name in drawn}
        return self.postprocess(estimates, draws)

    def select_priors(self, priors: Mapping[str, Any]) -> dict[str, Any]:
        """Those of the `priors` that this method accepts."""
        return {name: prior for name, prior in priors.items() if name in self.priors}


MethodEntry: TypeAlias = Bayesian[InputsT] | Classical[InputsT]
MethodTable: TypeAlias = dict[str, MethodEntry[InputsT]]


def accepted_priors(table: Mapping[str, Method[Any]]) -> dict[str, PriorType]:
    """The type of prior for each parameter of any Bayesian method in a table."""
    per_method = (entry.priors for entry in table.values() if isinstance(entry, Bayesian))
    return {name: prior_type for priors in per_method for name, prior_type in priors.items()}
