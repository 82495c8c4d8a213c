"""Running an analysis's methods on one study, and gathering their estimates into a `Result`.

An `Analysis` says what to estimate, and a `Run` chooses the methods and runs them. A direct
sampler, which draws in NumPy without PyMC, is run for as many draws as it takes to make the Monte
Carlo error of the limits small. A note is a message to the user about the data or the answer. A
comparator is any method but the main posterior, whose figures lead the result.
"""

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
from bayesdiag.base.notes import Note, about_methods, as_info
from bayesdiag.base.progress import announce
from bayesdiag.base.quantities import lookup_quantity
from bayesdiag.base.terms import Terms
from bayesdiag.data.sample import Sample, get_design, get_groups, get_terms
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

# The Monte Carlo standard error sought in the limits of a probability.
_TARGET_MC_ERROR = 0.001
# The largest such error that passes without a note.
_MC_ERROR_TOLERANCE = 0.0025
# The cap on the draws taken to reach that target.
_MAX_DRAWS = 1_000_000
# The cap on the draws of all quantities together: 400 MB.
_MAX_STORED_VALUES = 50_000_000
# Past this many subjects a posterior is narrow, so fewer draws give its limits as steadily.
_LARGE_SAMPLE = 10_000
_LARGE_SAMPLE_DRAWS = 4_000
# From this many subjects on, an expensive posterior that is not the main one takes fewer draws.
_MEDIUM_SAMPLE = 500
_COMPARATOR_DRAWS = 2_000


def draw_until_precise(
    method: str,
    draw: Callable[[int], dict[str, Array]],
    n_initial: int,
    quantities: Collection[str],
    level: float,
) -> tuple[dict[str, Array], list[Note]]:
    """Draw from a direct sampler until the limits are precise, with a note if they stay imprecise.

    `draw(n)` gives n draws of each quantity. If the Monte Carlo standard error (MCSE) of a limit is
    above the target after `n_initial` draws, as in a thin tail, the sampler is run once more with
    (MCSE / target)² times as many, within the caps. Only those `quantities` count
    that `base.quantities` marks with `mc_control`. `method` names the method in the note.
    """

    def largest_mcse(draws: dict[str, Array]) -> float:
        """The largest MCSE of any limit that counts, or 0 if none does."""
        names = [name for name in quantities if name in draws and lookup_quantity(name).mc_control]
        return max((limits_mcse(draws[name], level) for name in names), default=0.0)

    draws = draw(n_initial)
    if not (mcse := largest_mcse(draws)) > _TARGET_MC_ERROR:
        return draws, []
    n_values = sum(values.size for values in draws.values())
    max_factor = min(_MAX_DRAWS // n_initial, _MAX_STORED_VALUES // n_values)
    if max_factor > 1:
        draws = draw(n_initial * min(math.ceil((mcse / _TARGET_MC_ERROR) ** 2), max_factor))
    if not (mcse := largest_mcse(draws)) > _MC_ERROR_TOLERANCE:
        return draws, []
    message = (
        f"One limit of an interval by {method} is unsteady, with a Monte Carlo error of "
        f"{mcse:.3f}. Take more draws with --draws."
    )
    return draws, [Note("few_draws", message)]


@dataclass(frozen=True)
class Analysis(Generic[InputsT]):
    """What an analysis is to estimate from one study, and by which methods.

    - `name`, `title`: the kind of analysis, and the heading of its result.
    - `inputs`: the data and arguments that each of the `methods` is given.
    - `quantities`: those to tabulate, the headline one first. `layout` gives their axes.
    - `arguments`: those of the functions that build the PyMC models. `settings` are any others
      to keep in the result.
    - `make_datasets`: makes the DataTree's groups of observed and constant data.
    - `samples`: the markers analysed, if any.
    - `brief`: the quantities to print, if not all.
    - `terms`: the file's labels for the groups, if they are not those of the first sample.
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
    terms: Terms | None = None


class Run(Generic[InputsT]):
    """The outcome of running each method that was asked for and suits the data.

    The constructor runs them. `estimates` is keyed by method and then by quantity, and `posteriors`
    by Bayesian method. `main` names the main posterior: the first Bayesian method that ran, in the
    order of the analysis's table, or None.
    """

    def __init__(self, analysis: Analysis[InputsT], options: Options) -> None:
        self.analysis, self.options = analysis, options
        self.estimates: dict[str, dict[str, Estimate]] = {}
        self.posteriors: dict[str, Posterior] = {}
        sizes = [sample.healthy.size + sample.diseased.size for sample in analysis.samples]
        self._n_subjects = max(sizes, default=0)
        self._model_specs: dict[str, ModelSpec] = {}
        self._notes: list[Note] = []
        chosen = self._select_methods()
        self.main = next((name for name in chosen if isinstance(chosen[name], Bayesian)), None)
        for name, method in chosen.items():
            announce(f"Running the method “{method.info.label}”")
            if isinstance(method, Bayesian):
                self._run_bayesian(name, method)
            else:
                self._run_classical(name, method)

    def method_notes(self) -> list[Note]:
        """The notes that each method that ran gives on its own estimates."""
        notes = []
        for name in self.estimates:
            notes += self.mark_notes(name, self.analysis.methods[name].notes(self, name))
        return notes

    @property
    def headline_method(self) -> str:
        """The method whose figures are quoted: the main posterior, or else the first that ran."""
        return self.main or next(iter(self.estimates))

    def mark_notes(self, name: str, notes: Iterable[Note]) -> list[Note]:
        """The notes, marked as about a method. Only the headline method's warnings stay such."""
        notes = [about_methods(note, name) for note in notes]
        return notes if name == self.headline_method else as_info(notes)

    def curve(
        self, name: str, points: Array, n_draws: int, sample: Sample | None = None
    ) -> dict[str, Array] | None:
        """A method's fitted curve at `points`, in about `n_draws` draws; None if it has none.

        Each named array has the shape (n_points, n_draws). A classical estimate is one draw.
        `sample` is the marker, for a curve that is computed from its values.
        """
        entry = self.analysis.methods[name]
        if entry.curve is None:
            return None
        if isinstance(entry, Bayesian):
            draws, priors = self.posteriors[name].draws, self._model_specs[name].arguments["priors"]
        else:
            draws, priors = {}, {}
            for quantity, estimate in self.estimates[name].items():
                draws[quantity] = np.asarray(estimate.estimate)[..., None]
        groups = None if sample is None else get_groups(sample)
        fit = MethodFit(groups, lambda: draws, priors, n_draws, self.options.rng_for(name))
        return entry.curve(fit, points)

    def result(
        self,
        notes: list[Note],
        curves: Callable[[], xr.Dataset] | None = None,
        fits: xr.Dataset | None = None,
    ) -> Result:
        """Gather the estimates, notes and settings into a `Result`.

        The analysis's own `notes` come after those of its sample, if it has just one. `curves`
        computes the fitted curves on demand. `fits` holds a regression's classical fits.
        """
        analysis, main, level = self.analysis, self.main, self.options.level
        rows = estimates_to_rows(analysis.quantities, analysis.layout, self.estimates, level)
        options = vars(self.options) | {"methods": list(self.estimates)}
        classical_rows = [row for row in rows if row["method"] not in self.posteriors]
        record = Record(
            analysis=analysis.name,
            title=analysis.title,
            rows=rows,
            notes=(
                *(analysis.samples[0].notes if len(analysis.samples) == 1 else ()),
                *notes,
                *self._notes,
                *self._unused_prior_notes(),
                *degenerate_interval_notes(classical_rows, "info" if main else "warning"),
            ),
            settings=analysis.arguments | analysis.settings | options,
            samples=analysis.samples,
            main=main,
            recipe=self._model_specs[main] if main else None,
            brief=analysis.brief,
            terms=analysis.terms or next(map(get_terms, analysis.samples), Terms()),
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
        posterior = self.posteriors[main]
        make_tree = partial(_build_datatree, posterior, analysis.make_datasets, provenance)
        return Result(record, make_tree, curves, fits)

    def _select_methods(self) -> MethodTable[InputsT]:
        """The methods to run, in the order of the table, with a note on those left out.

        It is an error if a method that the user named cannot run, or if none can.
        """
        table, requested = self.analysis.methods, self.options.methods
        for name in requested or ():
            if name not in table:
                raise choice_error("method", name, table)
        designs = list(map(get_design, self.analysis.samples))
        # The names of the counts, weights and clusters that have an effect; `declared` has all.
        # Reversed, so that a method is refused for clusters before weights, and for counts last.
        effective = [part for design in designs for part in design.simplify().arrays][::-1]
        declared = {part for design in designs for part in design.arrays}
        chosen, left_out = {}, dict[str, list[str]]()
        for name, method in table.items():
            if requested and name not in requested:
                continue
            reason = method.why_design_unsupported(effective)
            reason = reason or method.why_unsuitable(self.analysis.inputs)
            if method.intended_designs & declared:
                reason = None
            if reason is None and not requested and isinstance(method, Classical):
                reason = self._why_too_slow(method)
            if reason is None:
                chosen[name] = method
            elif requested:
                raise InputError(f"{name} cannot run, because {reason}. Choose another method.")
            elif not method.skip_silently:
                left_out.setdefault(reason, []).append(name)
        if not chosen:
            raise InputError(f"No method can run, because {' and '.join(left_out)}.")
        self._notes += [_left_out_note(*entry, table, chosen) for entry in left_out.items()]
        return chosen

    def _why_too_slow(self, method: Classical[InputsT]) -> str | None:
        """The reason to leave a slow method out of a large study, or None."""
        if method.max_subjects is None or self._n_subjects <= method.max_subjects:
            return None
        return f"past {method.max_subjects:,} subjects a slow method runs only if it is named"

    def _run_classical(self, name: str, method: Classical[InputsT]) -> None:
        """Run a classical method. If it resamples, note too few or unusable resamples."""
        options, rng = self.options, self.options.rng_for(name)
        estimates = method.run(self.analysis.inputs, options.level, options.resamples, rng)
        self.estimates[name] = estimates
        if method.resamples is not None:
            n_resamples = options.resamples or method.resamples
            unusable = [estimate.unusable for estimate in estimates.values()]
            worst = max((np.max(value) for value in unusable if value is not None), default=None)
            notes = monte_carlo_notes(name, n_resamples, options.level, worst)
            self._notes += self.mark_notes(name, notes)

    def _run_bayesian(self, name: str, method: Bayesian[InputsT]) -> None:
        """Sample a posterior, directly if possible or else by NUTS, and summarise its draws."""
        analysis, options, inputs = self.analysis, self.options, self.analysis.inputs
        parameters = method.free_parameters(inputs) if method.free_parameters else method.priors
        priors = {key: prior for key, prior in options.priors.items() if key in parameters}
        arguments = analysis.arguments | method.extra_arguments(inputs) | {"priors": priors}
        self._model_specs[name] = ModelSpec(method.builder.__name__, arguments)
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
            notes = monte_carlo_notes(name, posterior.n_draws, options.level)
            self._notes += self.mark_notes(name, notes)

    def _sample_direct(
        self, name: str, method: Bayesian[InputsT], priors: dict[str, Any]
    ) -> Posterior | None:
        """The posterior by the method's direct sampler, or None if NUTS must be used instead.

        Unless the user set the number of draws, or the method is an expensive comparator, it draws
        until the limits are precise.
        """
        analysis, options, level = self.analysis, self.options, self.options.level
        if options.sampler == "direct" and not method.has_direct_sampler:
            raise InputError(f'{name} has no direct sampler. Use the sampler "auto" or "nuts".')
        if options.sampler == "nuts" or not method.has_direct_sampler:
            return None

        def draw(n_draws: int) -> dict[str, Array]:
            """New draws from the start of the method's random stream, replacing any earlier."""
            seed = options.rng_for(name)
            return method.draw(analysis.inputs, priors=priors, draws=n_draws, seed=seed)

        try:
            if options.draws is not None:
                return Posterior(draw(self._n_draws(method.draws)), analysis.layout, "direct")
            if method.is_expensive and name != self.main:
                n_draws = _COMPARATOR_DRAWS if self._n_subjects >= _MEDIUM_SAMPLE else method.draws
                return Posterior(draw(n_draws), analysis.layout, "direct")
            n_draws = _LARGE_SAMPLE_DRAWS if self._n_subjects > _LARGE_SAMPLE else method.draws
            draws, notes = draw_until_precise(name, draw, n_draws, analysis.quantities, level)
        except NeedsNutsError:  # The direct sampler cannot take one of the user's priors.
            if options.sampler == "direct":
                raise
            return None
        self._notes += self.mark_notes(name, notes)
        return Posterior(draws, analysis.layout, "direct")

    def _sample_nuts(self, name: str, method: Bayesian[InputsT]) -> Posterior:
        """The posterior by NUTS on the method's PyMC model, noting any failure to converge."""
        analysis, layout, rng = self.analysis, self.analysis.layout, self.options.rng_for(name)
        model = self._model_specs[name].build(analysis.samples)
        n_draws = self._n_draws(nuts.DRAWS if method.has_direct_sampler else method.draws)
        seed, deterministics = int(rng.integers(2**31)), method.derive_quantities is None
        posterior, notes = nuts.sample_nuts(name, model, layout, n_draws, seed, deterministics)
        self._notes += self.mark_notes(name, notes)
        if method.derive_quantities is None:
            return posterior
        draws = method.derive_quantities(analysis.inputs, posterior.draws, rng)
        return replace(posterior, draws=draws)

    def _n_draws(self, default: int) -> int:
        """The user's number of draws or else `default`, rounded up to give chains of one length."""
        return -(-(self.options.draws or default) // N_CHAINS) * N_CHAINS

    def _unused_prior_notes(self) -> list[Note]:
        """A note if the user gave a prior that no model used."""
        used = {name for spec in self._model_specs.values() for name in spec.arguments["priors"]}
        unused = [name for name in self.options.priors if name not in used]
        listed = quote_list(unused)
        message = f"The prior on {listed} was not used, as no model that was run estimates it."
        return [Note("unused_prior", message)] if unused else []


def _left_out_note(
    reason: str, names: list[str], table: MethodTable[Any], chosen: MethodTable[Any]
) -> Note:
    """The note on methods that could not run. It is about them alone, unless one would have led."""

    def leader(candidates: Collection[str]) -> str:
        """The first posterior among them, in the order of the table, or else the first method."""
        ordered = (name for name in table if name in candidates)
        return min(ordered, key=lambda name: not isinstance(table[name], Bayesian))

    listed = " and ".join(filter(None, [", ".join(names[:-1]), names[-1]]))
    subject = f"The methods {listed} were" if names[1:] else f"The method {listed} was"
    message = f"{subject} left out, because {reason}."
    if leader([*names, *chosen]) in chosen:
        return about_methods(Note("method_left_out", message), *names)
    return Note("method_left_out", f"{message} The main figures come from {leader(chosen)}.")


def _build_datatree(
    posterior: Posterior, make_data: Callable[[], dict[str, xr.Dataset]], provenance: dict[str, Any]
) -> xr.DataTree:
    """A result's `idata`. This is not a lambda, so that a result can be pickled."""
    return posterior.to_datatree(make_data(), provenance)
