"""An entry in an analysis's table of methods. It carries all that is that method's own."""

from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import KW_ONLY, dataclass, field
from typing import TYPE_CHECKING, Any, Generic, NamedTuple, TypeAlias, TypeVar

import numpy as np

from bayesdiag.base.checks import Array, Seed
from bayesdiag.base.notes import Note
from bayesdiag.data.design import COUNTS, MOST_WRITTEN_OUT
from bayesdiag.data.groups import Groups
from bayesdiag.measures.estimate import Estimate
from bayesdiag.models import recipe
from bayesdiag.models.priors import Takes
from bayesdiag.results.posterior import summarise

if TYPE_CHECKING:
    import pymc

# The data and the arguments of one analysis. Its arrays may hold any number of data sets.
Question = TypeVar("Question")

Estimates: TypeAlias = dict[str, Estimate]

# Past this many subjects, a method that resamples them one by one takes many seconds.
SLOW = 10_000


class Reference(NamedTuple):
    """How a source is cited in a sentence, and in a list of references."""

    short: str
    full: str


class Words(NamedTuple):
    """A method for people.

    The `label` heads a row or a legend. The `sentence` completes "… was estimated by". A `caveat`
    is a sentence that must follow the method's figures wherever they lead.
    """

    label: str
    sentence: str
    reference: Reference
    caveat: str = ""


class Fit(NamedTuple):
    """What a method made of one study, from which its curve is worked out.

    `draws` gives its quantities with draws on the last axis; a classical estimate is one draw. A
    curve has about `size` draws, and takes any new ones under `priors`, from `rng`.
    """

    groups: Groups | None
    draws: Callable[[], Mapping[str, Array]]
    priors: dict[str, Any]
    size: int
    rng: np.random.Generator

    @property
    def marker(self) -> Groups:
        assert self.groups is not None
        return self.groups

    def thinned(self, *names: str) -> list[Array]:
        draws = self.draws()
        step = max(1, max(one.shape[-1] for one in draws.values()) // self.size)
        return [draws[name][..., ::step] for name in names]


# From a fit, and points along its analysis's axis, to named draws of the shape (point, draw). The
# modules of `inference.curves` say which axis and which names.
Curve: TypeAlias = Callable[[Fit, Array], dict[str, Array]]


@dataclass(frozen=True)
class Method(Generic[Question]):
    """What all entries have.

    `why_unsuitable` says why the method cannot run on some data. That is noted, unless it is
    `occasional`: meant only for some forms of the question. It is `parametric` if it assumes a
    form for a marker's values. It `adopts` a threshold if its accuracy is that of its estimate of
    the threshold, rather than of the unknown best one. It runs on a study with counts, weights or
    clusters only if it `honours` them. If it is `meant_for` one of those, it runs even where that
    changes nothing, as with clusters of one row.
    `notes` gets the finished run and the method's name in it.
    """

    words: Words
    _: KW_ONLY
    why_unsuitable: Callable[[Question], str | None] = lambda question: None
    occasional: bool = False
    parametric: bool = False
    adopts: bool = False
    honours: frozenset[str] = frozenset()
    meant_for: frozenset[str] = frozenset()
    curve: Curve | None = None
    notes: Callable[[Any, str], Iterable[Note]] = lambda run, name: ()

    def why_not_for(self, design: Collection[str]) -> str | None:
        """Why it cannot run on a study whose design has these parts."""
        unmet = next((part for part in design if part not in self.honours), None)
        if unmet == COUNTS:
            return f"the counts add up to more than {MOST_WRITTEN_OUT:,} subjects"
        return unmet and f"the study has {unmet}, which must be allowed for"


@dataclass(frozen=True)
class Classical(Method[Question]):
    """A method with a formula for its limits.

    `estimate` takes the question and the keyword `level`; if the method has a default number of
    `resamples`, also the keywords `resamples` and `seed`. Past `most_subjects` it is so slow that
    it runs only if named.
    """

    estimate: Callable[..., dict[str, Estimate]]
    resamples: int | None = None
    most_subjects: int | None = None

    def run(
        self, question: Question, level: float, resamples: int | None, rng: np.random.Generator
    ) -> dict[str, Estimate]:
        if self.resamples is None:
            return self.estimate(question, level=level)
        count = self.resamples if resamples is None else resamples
        return self.estimate(question, level=level, resamples=count, seed=rng)


@dataclass(frozen=True)
class Bayesian(Method[Question]):
    """A posterior.

    `draw` is its direct sampler, which takes the question and the keywords `priors`, `draws` and
    `seed`; `builder` is its PyMC definition. `priors` names all that it accepts, and `parameters`
    those of them that are free, given one data set, if not all are. If the posterior has no
    `direct` sampler, `draw` runs NUTS, and serves coverage studies only. `derive` works out the
    quantities from NUTS's draws of the parameters, which saves compiling the deterministics.
    `revise` changes any estimates that are not the plain summaries of the draws. Its builder
    gets any `own_arguments` beside the analysis's. A `costly`
    one takes more than its `draws` for steadier limits only if it is the main posterior.
    """

    draw: Callable[..., dict[str, Array]]
    builder: Callable[..., "pymc.Model"]
    draws: int
    priors: Mapping[str, Takes] = field(default_factory=dict)
    parameters: Callable[[Question], Collection[str]] | None = None
    direct: bool = True
    costly: bool = False
    own_arguments: Callable[[Question], dict[str, Any]] = lambda question: {}
    derive: Callable[[Question, dict[str, Array], Seed], dict[str, Array]] | None = None

    revise: Callable[[Estimates, Mapping[str, Array]], Estimates] = lambda found, draws: found

    def __post_init__(self) -> None:
        recipe.admit(self.builder)

    def estimates(
        self, draws: Mapping[str, Array], quantities: Iterable[str], level: float, hdi: bool
    ) -> Estimates:
        found = {
            name: summarise(name, draws[name], level, hdi) for name in quantities if name in draws
        }
        return self.revise(found, draws)

    def priors_among(self, given: Mapping[str, Any]) -> dict[str, Any]:
        return {name: prior for name, prior in given.items() if name in self.priors}


Entry: TypeAlias = Bayesian[Question] | Classical[Question]
MethodTable: TypeAlias = dict[str, Entry[Question]]


def accepted_priors(table: Mapping[str, Method[Any]]) -> dict[str, Takes]:
    """The priors that any of a table's posteriors takes."""
    each = (entry.priors for entry in table.values() if isinstance(entry, Bayesian))
    return {name: takes for priors in each for name, takes in priors.items()}
