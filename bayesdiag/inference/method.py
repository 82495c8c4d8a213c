"""An entry in an analysis's table of methods. It carries all that is that method's own."""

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

if TYPE_CHECKING:
    import pymc

# The data and the arguments of one analysis. Its arrays may hold any number of data sets.
InputsT = TypeVar("InputsT")

Estimates: TypeAlias = dict[str, Estimate]

# Past this many subjects, a method that resamples them one by one takes many seconds.
MAX_BOOTSTRAP_ROWS = 10_000


class Reference(NamedTuple):
    """How a source is cited in a sentence, and in a list of references."""

    short: str
    full: str


class MethodInfo(NamedTuple):
    """A method for people.

    The `label` heads a row or a legend. The `sentence` completes "… was estimated by". A `caveat`
    is a sentence that must follow the method's figures wherever they lead.
    """

    label: str
    sentence: str
    reference: Reference
    caveat: str = ""


class MethodFit(NamedTuple):
    """What a method made of one study, from which its curve is worked out.

    `draws` gives its quantities with draws on the last axis; a classical estimate is one draw. A
    curve has about `n_draws` draws, and takes any new ones under `priors`, from `rng`.
    """

    groups: Groups | None
    get_draws: Callable[[], Mapping[str, Array]]
    priors: dict[str, Any]
    n_draws: int
    rng: np.random.Generator

    @property
    def marker_groups(self) -> Groups:
        assert self.groups is not None
        return self.groups

    def thinned_draws(self, *names: str) -> list[Array]:
        draws = self.get_draws()
        step = max(1, max(one.shape[-1] for one in draws.values()) // self.n_draws)
        return [draws[name][..., ::step] for name in names]


# From a fit, and points along its analysis's axis, to named draws of the shape (point, draw). The
# modules of `inference.curves` say which axis and which names.
CurveFunction: TypeAlias = Callable[[MethodFit, Array], dict[str, Array]]


@dataclass(frozen=True)
class Method(Generic[InputsT]):
    """What all entries have.

    `why_unsuitable` says why the method cannot run on some data. That is noted, unless it is
    `skip_silently`: meant only for some forms of the question. It is `parametric` if it assumes a
    form for a marker's values. It `at_selected_threshold` a threshold if its accuracy is that of its estimate of
    the threshold, rather than of the unknown best one. It runs on a study with counts, weights or
    clusters only if it `supported_designs` them. If it is `intended_designs` one of those, it runs even where that
    changes nothing, as with clusters of one row.
    `notes` gets the finished run and the method's name in it.
    """

    info: MethodInfo
    _: KW_ONLY
    why_unsuitable: Callable[[InputsT], str | None] = lambda question: None
    skip_silently: bool = False
    parametric: bool = False
    at_selected_threshold: bool = False
    supported_designs: frozenset[str] = frozenset()
    intended_designs: frozenset[str] = frozenset()
    curve: CurveFunction | None = None
    notes: Callable[[Any, str], Iterable[Note]] = lambda run, name: ()

    def why_design_unsupported(self, design: Collection[str]) -> str | None:
        """Why it cannot run on a study whose design has these parts."""
        unmet = next((part for part in design if part not in self.supported_designs), None)
        if unmet == COUNTS:
            return f"the counts add up to more than {MAX_EXPANDED_ROWS:,} subjects"
        return unmet and f"the study has {unmet}, which must be allowed for"


@dataclass(frozen=True)
class Classical(Method[InputsT]):
    """A method with a formula for its limits.

    `estimate` takes the question and the keyword `level`; if the method has a default number of
    `resamples`, also the keywords `resamples` and `seed`. Past `max_subjects` it is so slow that
    it runs only if named.
    """

    estimate: Callable[..., dict[str, Estimate]]
    resamples: int | None = None
    max_subjects: int | None = None

    def run(
        self, question: InputsT, level: float, resamples: int | None, rng: np.random.Generator
    ) -> dict[str, Estimate]:
        if self.resamples is None:
            return self.estimate(question, level=level)
        count = self.resamples if resamples is None else resamples
        return self.estimate(question, level=level, resamples=count, seed=rng)


@dataclass(frozen=True)
class Bayesian(Method[InputsT]):
    """A posterior.

    `draw` is its direct sampler, which takes the question and the keywords `priors`, `draws` and
    `seed`; `builder` is its PyMC definition. `priors` names all that it accepts, and `free_parameters`
    those of them that are free, given one data set, if not all are. If the posterior has no
    `has_direct_sampler` sampler, `draw` runs NUTS, and serves coverage studies only. `derive_quantities` works out the
    quantities from NUTS's draws of the parameters, which saves compiling the deterministics.
    `postprocess` changes any estimates that are not the plain summaries of the draws. Its builder
    gets any `extra_arguments` beside the analysis's. A `is_expensive`
    one takes more than its `draws` for steadier limits only if it is the main posterior.
    """

    draw: Callable[..., dict[str, Array]]
    builder: Callable[..., "pymc.Model"]
    draws: int
    priors: Mapping[str, PriorType] = field(default_factory=dict)
    free_parameters: Callable[[InputsT], Collection[str]] | None = None
    has_direct_sampler: bool = True
    is_expensive: bool = False
    extra_arguments: Callable[[InputsT], dict[str, Any]] = lambda question: {}
    derive_quantities: Callable[[InputsT, dict[str, Array], Seed], dict[str, Array]] | None = None

    postprocess: Callable[[Estimates, Mapping[str, Array]], Estimates] = lambda found, draws: found

    def __post_init__(self) -> None:
        model_spec.register_builder(self.builder)

    def summarise_draws(
        self, draws: Mapping[str, Array], quantities: Iterable[str], level: float, hdi: bool
    ) -> Estimates:
        found = {
            name: summarise_draws(name, draws[name], level, hdi)
            for name in quantities
            if name in draws
        }
        return self.postprocess(found, draws)

    def select_priors(self, given: Mapping[str, Any]) -> dict[str, Any]:
        return {name: prior for name, prior in given.items() if name in self.priors}


MethodEntry: TypeAlias = Bayesian[InputsT] | Classical[InputsT]
MethodTable: TypeAlias = dict[str, MethodEntry[InputsT]]


def accepted_priors(table: Mapping[str, Method[Any]]) -> dict[str, PriorType]:
    """The priors that any of a table's posteriors takes."""
    each = (entry.priors for entry in table.values() if isinstance(entry, Bayesian))
    return {name: takes for priors in each for name, takes in priors.items()}
