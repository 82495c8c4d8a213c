"""Running an analysis's methods on one study, and gathering what they give into a Result."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any, Generic

import numpy as np
import xarray as xr

from bayesdiag._version import __version__
from bayesdiag.base.checks import Array
from bayesdiag.base.errors import InputError, listing, unknown
from bayesdiag.base.notes import Note, as_info
from bayesdiag.data.sample import Sample, design_of, groups_of
from bayesdiag.inference import nuts
from bayesdiag.inference.direct import draw_enough
from bayesdiag.inference.method import Bayesian, Classical, Fit, MethodTable, Question
from bayesdiag.inference.notes.intervals import interval_notes, precision_notes
from bayesdiag.inference.options import Options
from bayesdiag.measures.estimate import Estimate
from bayesdiag.models.priors import NeedsNutsError
from bayesdiag.models.recipe import Recipe
from bayesdiag.results.layout import Layout, tabulate
from bayesdiag.results.posterior import CHAINS, Posterior
from bayesdiag.results.record import Record
from bayesdiag.results.result import Result

# A large sample's posterior is narrow, so fewer draws give its limits as steadily.
_LARGE, _FIRST_IF_LARGE = 10_000, 4_000
_MIDDLING, _FOR_COMPARISON = 500, 2_000


@dataclass(frozen=True)
class Analysis(Generic[Question]):
    """One question about one study.

    `quantities` are those to tabulate, the headline one first. `arguments` go to the model
    builders, and `settings` are any others worth keeping. `data` makes the DataTree's groups of
    observed and constant data. `brief` is as in a `Record`.
    """

    name: str
    title: str
    question: Question
    methods: MethodTable[Question]
    quantities: tuple[str, ...]
    arguments: dict[str, Any]
    data: Callable[[], dict[str, xr.Dataset]]
    samples: tuple[Sample, ...] = ()
    layout: Layout = field(default_factory=dict)
    brief: tuple[str, ...] = ()
    settings: dict[str, Any] = field(default_factory=dict)


class Run(Generic[Question]):
    """The outcome of each method that was asked for and suits the data.

    The main posterior is the first in the table of methods that ran.
    """

    def __init__(self, analysis: Analysis[Question], options: Options) -> None:
        self.analysis, self.options = analysis, options
        self.estimates: dict[str, dict[str, Estimate]] = {}
        self.posteriors: dict[str, Posterior] = {}
        self._subjects = max(
            (one.healthy.size + one.diseased.size for one in analysis.samples), default=0
        )
        self._recipes: dict[str, Recipe] = {}
        self._notes: list[Note] = []
        chosen = self._choose()
        self.main = next((name for name in chosen if isinstance(chosen[name], Bayesian)), None)
        for name, method in chosen.items():
            if isinstance(method, Bayesian):
                self._run_bayesian(name, method)
            else:
                self._run_classical(name, method)

    def method_notes(self) -> list[Note]:
        """What each method that ran has to say of its own answer."""
        table = self.analysis.methods
        return [
            note for name in self.estimates for note in self.of(name, table[name].notes(self, name))
        ]

    @property
    def leading(self) -> str:
        """The method whose figures are quoted."""
        return self.main or next(iter(self.estimates))

    def of(self, name: str, notes: Iterable[Note]) -> list[Note]:
        """Notes on one method. Only those on the leading one can be warnings."""
        return list(notes) if name == self.leading else as_info(notes)

    def curve(
        self, name: str, points: Array, count: int, sample: Sample | None = None
    ) -> dict[str, Array] | None:
        """A method's own curve, if it has one, in about `count` draws."""
        entry = self.analysis.methods[name]
        if entry.curve is None:
            return None
        if isinstance(entry, Bayesian):
            draws, priors = self.posteriors[name].draws, self._recipes[name].arguments["priors"]
        else:
            found = self.estimates[name].items()
            draws, priors = {key: np.asarray(one.estimate)[..., None] for key, one in found}, {}
        groups = None if sample is None else groups_of(sample)
        fit = Fit(groups, lambda: draws, priors, count, self.options.generator(name))
        return entry.curve(fit, points)

    def result(
        self,
        notes: list[Note],
        curves: Callable[[], xr.Dataset] | None = None,
        fits: xr.Dataset | None = None,
    ) -> Result:
        """The Result, with the analysis's own `notes` after those of a single sample."""
        analysis, main = self.analysis, self.main
        rows = tabulate(analysis.quantities, analysis.layout, self.estimates, self.options.level)
        classical = [row for row in rows if row["method"] not in self.posteriors]
        record = Record(
            analysis=analysis.name,
            title=analysis.title,
            rows=rows,
            notes=(
                *(analysis.samples[0].notes if len(analysis.samples) == 1 else ()),
                *notes,
                *self._notes,
                *self._unused_priors(),
                *interval_notes(classical, "info" if main else "warning"),
            ),
            settings=analysis.arguments
            | analysis.settings
            | vars(self.options)
            | {"methods": list(self.estimates)},
            samples=analysis.samples,
            main=main,
            recipe=self._recipes[main] if main else None,
            brief=analysis.brief,
        )
        if main is None:
            return Result(record, None, curves, fits)
        provenance = {
            "inference_library": "bayesdiag",
            "inference_library_version": __version__,
            "analysis": analysis.name,
            "method": main,
            "seed": str(self.options.seed),  # It may not fit in netCDF's integers.
        }
        tree = partial(_tree, self.posteriors[main], analysis.data, provenance)
        return Result(record, tree, curves, fits)

    def _choose(self) -> MethodTable[Question]:
        table, named = self.analysis.methods, self.options.methods
        for name in named or ():
            if name not in table:
                raise unknown("method", name, table)
        designs = list(map(design_of, self.analysis.samples))
        design = [part for one in designs for part in one.simplified().parts][::-1]
        declared = {part for one in designs for part in one.parts}
        chosen, left_out = {}, dict[str, list[str]]()
        for name, method in table.items():
            if named and name not in named:
                continue
            reason = method.why_not_for(design) or method.why_unsuitable(self.analysis.question)
            if method.meant_for & declared:
                reason = None
            if reason is None and not named and isinstance(method, Classical):
                reason = self._slowness(method)
            if reason is None:
                chosen[name] = method
            elif named:
                raise InputError(f"{name} cannot run, because {reason}. Choose another method.")
            elif not method.occasional:
                left_out.setdefault(reason, []).append(name)
        if not chosen:
            raise InputError(f"No method can run, because {' and '.join(left_out)}.")
        for reason, names in left_out.items():
            listed = " and ".join(filter(None, [", ".join(names[:-1]), names[-1]]))
            message = f"Left out {listed}, because {reason}."
            if next(iter(table)) in names:
                message += f" The main posterior is {next(iter(chosen))}."
            self._notes.append(Note("method_left_out", message))
        return chosen

    def _slowness(self, method: Classical[Question]) -> str | None:
        if method.most_subjects is None or self._subjects <= method.most_subjects:
            return None
        return f"past {method.most_subjects:,} subjects a slow method runs only if you name it"

    def _run_classical(self, name: str, method: Classical[Question]) -> None:
        options = self.options
        self.estimates[name] = method.run(
            self.analysis.question, options.level, options.resamples, options.generator(name)
        )
        if method.resamples is not None:
            count = options.resamples or method.resamples
            shares = [one.unusable for one in self.estimates[name].values()]
            unusable = max((np.max(one) for one in shares if one is not None), default=None)
            self._notes += self.of(name, precision_notes(name, count, options.level, unusable))

    def _run_bayesian(self, name: str, method: Bayesian[Question]) -> None:
        analysis, options = self.analysis, self.options
        parameters = method.parameters(analysis.question) if method.parameters else method.priors
        priors = {key: prior for key, prior in options.priors.items() if key in parameters}
        self._recipes[name] = Recipe(
            method.builder.__name__,
            analysis.arguments | method.own_arguments(analysis.question) | {"priors": priors},
        )
        posterior = self._direct(name, method, priors) or self._nuts(name, method)
        if any(np.isnan(draws).any() for draws in posterior.draws.values()):
            raise InputError(
                f"{name} has undefined draws: the priors or the values are too extreme for "
                "floating-point numbers."
            )
        self.posteriors[name] = posterior
        self.estimates[name] = method.estimates(
            posterior.draws, analysis.quantities, options.level, options.hdi
        )
        if posterior.size > 1:
            self._notes += self.of(name, precision_notes(name, posterior.size, options.level))

    def _direct(
        self, name: str, method: Bayesian[Question], priors: dict[str, Any]
    ) -> Posterior | None:
        analysis, options = self.analysis, self.options
        if options.sampler == "direct" and not method.direct:
            raise InputError(f'{name} has no direct sampler. Use the sampler "auto" or "nuts".')
        if options.sampler == "nuts" or not method.direct:
            return None

        def draw(count: int) -> dict[str, Array]:
            seed = options.generator(name)
            return method.draw(analysis.question, priors=priors, draws=count, seed=seed)

        try:
            if options.draws is not None:
                return Posterior(draw(self._draws(method.draws)), analysis.layout, "direct")
            if method.costly and name != self.main:
                count = _FOR_COMPARISON if self._subjects >= _MIDDLING else method.draws
                return Posterior(draw(count), analysis.layout, "direct")
            first = _FIRST_IF_LARGE if self._subjects > _LARGE else method.draws
            draws, notes = draw_enough(name, draw, first, analysis.quantities, options.level)
        except NeedsNutsError:
            if options.sampler == "direct":
                raise
            return None
        self._notes += self.of(name, notes)
        return Posterior(draws, analysis.layout, "direct")

    def _nuts(self, name: str, method: Bayesian[Question]) -> Posterior:
        analysis, rng = self.analysis, self.options.generator(name)
        posterior, notes = nuts.sample_nuts(
            name,
            self._recipes[name].build(analysis.samples),
            analysis.layout,
            self._draws(nuts.DRAWS if method.direct else method.draws),
            seed=int(rng.integers(2**31)),
            deterministics=method.derive is None,
        )
        self._notes += self.of(name, notes)
        if method.derive is None:
            return posterior
        return replace(posterior, draws=method.derive(analysis.question, posterior.draws, rng))

    def _draws(self, default: int) -> int:
        """The number of draws, rounded up so that the chains are equally long."""
        return -(-(self.options.draws or default) // CHAINS) * CHAINS

    def _unused_priors(self) -> list[Note]:
        used = {name for recipe in self._recipes.values() for name in recipe.arguments["priors"]}
        unused = [name for name in self.options.priors if name not in used]
        message = f"No model that was run has a free parameter for the prior on {listing(unused)}."
        return [Note("unused_prior", message)] if unused else []


def _tree(
    posterior: Posterior, data: Callable[[], dict[str, xr.Dataset]], provenance: dict[str, Any]
) -> xr.DataTree:
    return posterior.tree(data(), provenance)
