"""Running an analysis's methods on one study, and gathering what they give into a Result."""

import math
from collections.abc import Callable, Collection, Iterable
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any, Generic

import numpy as np
import xarray as xr

from bayesdiag._version import __version__
from bayesdiag.base.checks import Array
from bayesdiag.base.errors import InputError, choice_error, quote_list
from bayesdiag.base.notes import Note, as_info
from bayesdiag.base.quantities import lookup_quantity
from bayesdiag.data.sample import Sample, get_design, get_groups
from bayesdiag.inference import nuts
from bayesdiag.inference.method import Bayesian, Classical, InputsT, MethodFit, MethodTable
from bayesdiag.inference.notes.intervals import degenerate_interval_notes, monte_carlo_notes
from bayesdiag.inference.options import Options
from bayesdiag.measures.estimate import Estimate
from bayesdiag.models.model_spec import ModelSpec
from bayesdiag.models.priors import NeedsNutsError
from bayesdiag.results.layout import Layout, estimates_to_rows
from bayesdiag.results.posterior import N_CHAINS, Posterior, limits_mcse
from bayesdiag.results.record import Record
from bayesdiag.results.result import Result

# MERGED: Running a direct sampler for as many draws as steady limits take.

# The Monte Carlo error sought in a probability's limits, and the most that passes without a note.
_TARGET_MC_ERROR, _MC_ERROR_TOLERANCE = 0.001, 0.0025
_MAX_DRAWS = 1_000_000
# Draws of all quantities together: 400 MB.
_MAX_STORED_VALUES = 50_000_000


def draw_until_precise(
    method: str,
    draw: Callable[[int], dict[str, Array]],
    first: int,
    quantities: Collection[str],
    level: float,
) -> tuple[dict[str, Array], list[Note]]:
    """`first` draws, or a multiple of that if a limit lies in a thin tail."""

    def error(draws: dict[str, Array]) -> float:
        shown = [name for name in quantities if name in draws and lookup_quantity(name).mc_control]
        return max((limits_mcse(draws[name], level) for name in shown), default=0.0)

    draws = draw(first)
    if not (found := error(draws)) > _TARGET_MC_ERROR:
        return draws, []
    room = min(_MAX_DRAWS // first, _MAX_STORED_VALUES // sum(one.size for one in draws.values()))
    if room > 1:
        draws = draw(first * min(math.ceil((found / _TARGET_MC_ERROR) ** 2), room))
    if not (found := error(draws)) > _MC_ERROR_TOLERANCE:
        return draws, []
    message = (
        f"A limit of {method} lies where the posterior is very thin, and has a Monte Carlo error "
        f"of {found:.3f}. More draws make it steadier."
    )
    return draws, [Note("few_draws", message)]


# A large sample's posterior is narrow, so fewer draws give its limits as steadily.
_LARGE_SAMPLE, _LARGE_SAMPLE_DRAWS = 10_000, 4_000
_MEDIUM_SAMPLE, _COMPARATOR_DRAWS = 500, 2_000


@dataclass(frozen=True)
class Analysis(Generic[InputsT]):
    """One question about one study.

    `quantities` are those to tabulate, the headline one first. `arguments` go to the model
    builders, and `settings` are any others worth keeping. `data` makes the DataTree's groups of
    observed and constant data. `brief` is as in a `Record`.
    """

    name: str
    title: str
    inputs: InputsT
    methods: MethodTable[InputsT]
    quantities: tuple[str, ...]
    arguments: dict[str, Any]
    make_datasets: Callable[[], dict[str, xr.Dataset]]
    samples: tuple[Sample, ...] = ()
    layout: Layout = field(default_factory=dict)
    brief: tuple[str, ...] = ()
    settings: dict[str, Any] = field(default_factory=dict)


class Run(Generic[InputsT]):
    """The outcome of each method that was asked for and suits the data.

    The main posterior is the first in the table of methods that ran.
    """

    def __init__(self, analysis: Analysis[InputsT], options: Options) -> None:
        self.analysis, self.options = analysis, options
        self.estimates: dict[str, dict[str, Estimate]] = {}
        self.posteriors: dict[str, Posterior] = {}
        self._n_subjects = max(
            (one.healthy.size + one.diseased.size for one in analysis.samples), default=0
        )
        self._model_specs: dict[str, ModelSpec] = {}
        self._notes: list[Note] = []
        chosen = self._select_methods()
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
            note
            for name in self.estimates
            for note in self.demote_notes(name, table[name].notes(self, name))
        ]

    @property
    def headline_method(self) -> str:
        """The method whose figures are quoted."""
        return self.main or next(iter(self.estimates))

    def demote_notes(self, name: str, notes: Iterable[Note]) -> list[Note]:
        """Notes on one method. Only those on the leading one can be warnings."""
        return list(notes) if name == self.headline_method else as_info(notes)

    def curve(
        self, name: str, points: Array, count: int, sample: Sample | None = None
    ) -> dict[str, Array] | None:
        """A method's own curve, if it has one, in about `count` draws."""
        entry = self.analysis.methods[name]
        if entry.curve is None:
            return None
        if isinstance(entry, Bayesian):
            draws, priors = self.posteriors[name].draws, self._model_specs[name].arguments["priors"]
        else:
            found = self.estimates[name].items()
            draws, priors = {key: np.asarray(one.estimate)[..., None] for key, one in found}, {}
        groups = None if sample is None else get_groups(sample)
        fit = MethodFit(groups, lambda: draws, priors, count, self.options.rng_for(name))
        return entry.curve(fit, points)

    def result(
        self,
        notes: list[Note],
        curves: Callable[[], xr.Dataset] | None = None,
        fits: xr.Dataset | None = None,
    ) -> Result:
        """The Result, with the analysis's own `notes` after those of a single sample."""
        analysis, main = self.analysis, self.main
        rows = estimates_to_rows(
            analysis.quantities, analysis.layout, self.estimates, self.options.level
        )
        classical = [row for row in rows if row["method"] not in self.posteriors]
        record = Record(
            analysis=analysis.name,
            title=analysis.title,
            rows=rows,
            notes=(
                *(analysis.samples[0].notes if len(analysis.samples) == 1 else ()),
                *notes,
                *self._notes,
                *self._unused_prior_notes(),
                *degenerate_interval_notes(classical, "info" if main else "warning"),
            ),
            settings=analysis.arguments
            | analysis.settings
            | vars(self.options)
            | {"methods": list(self.estimates)},
            samples=analysis.samples,
            main=main,
            recipe=self._model_specs[main] if main else None,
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
        tree = partial(_build_datatree, self.posteriors[main], analysis.make_datasets, provenance)
        return Result(record, tree, curves, fits)

    def _select_methods(self) -> MethodTable[InputsT]:
        table, named = self.analysis.methods, self.options.methods
        for name in named or ():
            if name not in table:
                raise choice_error("method", name, table)
        designs = list(map(get_design, self.analysis.samples))
        design = [part for one in designs for part in one.simplify().arrays][::-1]
        declared = {part for one in designs for part in one.arrays}
        chosen, left_out = {}, dict[str, list[str]]()
        for name, method in table.items():
            if named and name not in named:
                continue
            reason = method.why_design_unsupported(design) or method.why_unsuitable(
                self.analysis.inputs
            )
            if method.intended_designs & declared:
                reason = None
            if reason is None and not named and isinstance(method, Classical):
                reason = self._why_too_slow(method)
            if reason is None:
                chosen[name] = method
            elif named:
                raise InputError(f"{name} cannot run, because {reason}. Choose another method.")
            elif not method.skip_silently:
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

    def _why_too_slow(self, method: Classical[InputsT]) -> str | None:
        if method.max_subjects is None or self._n_subjects <= method.max_subjects:
            return None
        return f"past {method.max_subjects:,} subjects a slow method runs only if you name it"

    def _run_classical(self, name: str, method: Classical[InputsT]) -> None:
        options = self.options
        self.estimates[name] = method.run(
            self.analysis.inputs, options.level, options.resamples, options.rng_for(name)
        )
        if method.resamples is not None:
            count = options.resamples or method.resamples
            shares = [one.unusable for one in self.estimates[name].values()]
            unusable = max((np.max(one) for one in shares if one is not None), default=None)
            self._notes += self.demote_notes(
                name, monte_carlo_notes(name, count, options.level, unusable)
            )

    def _run_bayesian(self, name: str, method: Bayesian[InputsT]) -> None:
        analysis, options = self.analysis, self.options
        parameters = (
            method.free_parameters(analysis.inputs) if method.free_parameters else method.priors
        )
        priors = {key: prior for key, prior in options.priors.items() if key in parameters}
        self._model_specs[name] = ModelSpec(
            method.builder.__name__,
            analysis.arguments | method.extra_arguments(analysis.inputs) | {"priors": priors},
        )
        posterior = self._sample_direct(name, method, priors) or self._sample_nuts(name, method)
        if any(np.isnan(draws).any() for draws in posterior.draws.values()):
            raise InputError(
                f"{name} has undefined draws: the priors or the values are too extreme for "
                "floating-point numbers."
            )
        self.posteriors[name] = posterior
        self.estimates[name] = method.summarise_draws(
            posterior.draws, analysis.quantities, options.level, options.hdi
        )
        if posterior.n_draws > 1:
            self._notes += self.demote_notes(
                name, monte_carlo_notes(name, posterior.n_draws, options.level)
            )

    def _sample_direct(
        self, name: str, method: Bayesian[InputsT], priors: dict[str, Any]
    ) -> Posterior | None:
        analysis, options = self.analysis, self.options
        if options.sampler == "direct" and not method.has_direct_sampler:
            raise InputError(f'{name} has no direct sampler. Use the sampler "auto" or "nuts".')
        if options.sampler == "nuts" or not method.has_direct_sampler:
            return None

        def draw(count: int) -> dict[str, Array]:
            seed = options.rng_for(name)
            return method.draw(analysis.inputs, priors=priors, draws=count, seed=seed)

        try:
            if options.draws is not None:
                return Posterior(draw(self._n_draws(method.draws)), analysis.layout, "direct")
            if method.is_expensive and name != self.main:
                count = _COMPARATOR_DRAWS if self._n_subjects >= _MEDIUM_SAMPLE else method.draws
                return Posterior(draw(count), analysis.layout, "direct")
            first = _LARGE_SAMPLE_DRAWS if self._n_subjects > _LARGE_SAMPLE else method.draws
            draws, notes = draw_until_precise(name, draw, first, analysis.quantities, options.level)
        except NeedsNutsError:
            if options.sampler == "direct":
                raise
            return None
        self._notes += self.demote_notes(name, notes)
        return Posterior(draws, analysis.layout, "direct")

    def _sample_nuts(self, name: str, method: Bayesian[InputsT]) -> Posterior:
        analysis, rng = self.analysis, self.options.rng_for(name)
        posterior, notes = nuts.sample_nuts(
            name,
            self._model_specs[name].build(analysis.samples),
            analysis.layout,
            self._n_draws(nuts.DRAWS if method.has_direct_sampler else method.draws),
            seed=int(rng.integers(2**31)),
            deterministics=method.derive_quantities is None,
        )
        self._notes += self.demote_notes(name, notes)
        if method.derive_quantities is None:
            return posterior
        return replace(
            posterior, draws=method.derive_quantities(analysis.inputs, posterior.draws, rng)
        )

    def _n_draws(self, default: int) -> int:
        """The number of draws, rounded up so that the chains are equally long."""
        return -(-(self.options.draws or default) // N_CHAINS) * N_CHAINS

    def _unused_prior_notes(self) -> list[Note]:
        used = {
            name for recipe in self._model_specs.values() for name in recipe.arguments["priors"]
        }
        unused = [name for name in self.options.priors if name not in used]
        message = (
            f"No model that was run has a free parameter for the prior on {quote_list(unused)}."
        )
        return [Note("unused_prior", message)] if unused else []


def _build_datatree(
    posterior: Posterior, data: Callable[[], dict[str, xr.Dataset]], provenance: dict[str, Any]
) -> xr.DataTree:
    return posterior.to_datatree(data(), provenance)
