"""The `Result` that every analysis returns.

Its methods hand their work to the other modules of this package. The functions after the class give
the rest of bayesdiag access to a result's private parts.

The main posterior is the first Bayesian method that could run; only its draws are kept.
`as_input_error` blames the file for an unexpected failure in a result that was loaded from one.
"""

from __future__ import annotations

import copy
import os
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple, TypeVar

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import ArrayLike

from bayesdiag.base import checks
from bayesdiag.base.checks import Array, Seed
from bayesdiag.base.errors import InputError
from bayesdiag.base.files import write_atomic
from bayesdiag.base.notes import Note
from bayesdiag.data.covariate_grid import GridLike
from bayesdiag.data.sample import Sample
from bayesdiag.models.arviz_versions import for_installed_arviz
from bayesdiag.models.targets import TargetsLike
from bayesdiag.results import display, lookup, prediction, pymc_groups, storage, thresholds
from bayesdiag.results.layout import Coordinates
from bayesdiag.results.posterior import arviz_summary
from bayesdiag.results.record import COVERAGE_ANALYSIS, Record, table_columns
from bayesdiag.results.storage import as_input_error

if TYPE_CHECKING:
    import pymc
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

T = TypeVar("T")


class Interval(NamedTuple):
    """An estimate and its limits at a `level`. Limits that a method does not give are NaN."""

    estimate: float
    lower: float
    upper: float
    level: float


class Result:
    """The outcome of one analysis: the main posterior, the other methods' intervals, and notes.

    The analyses and `load` make results; the constructor is not public.
    """

    def __init__(
        self,
        record: Record,
        make_idata: Callable[[], xr.DataTree] | None,
        make_curves: Callable[[], xr.Dataset] | None = None,
        fits: xr.Dataset | None = None,
        loaded: bool = False,
    ) -> None:
        # `record` holds the table, notes and settings. The two `make_` functions are called on
        # first use, and are None if there is no posterior, or no curves. `fits` holds a
        # regression's classical fits, for `at`. `loaded` says that the result came from a file.
        self._record = record
        self._loaded = loaded
        self._fits = fits
        self._make_idata = make_idata
        self._make_curves = make_curves

    @property
    def notes(self) -> list[Note]:
        """Whatever the reader must know about the data or the answer."""
        return list(self._record.notes)

    @property
    def main_method(self) -> str | None:
        """The method behind `idata` and `model`; None if only classical methods were run."""
        return self._record.main

    @property
    def sample(self) -> Sample | None:
        """The marker values as analysed; None unless the analysis is of one marker."""
        return self._record.sample

    @property
    def samples(self) -> tuple[Sample, ...]:
        """Every marker as analysed."""
        return self._record.samples

    @property
    def settings(self) -> dict[str, Any]:
        """The analysis's arguments, with the seed that reproduces it."""
        return copy.deepcopy(self._record.settings)

    @cached_property
    def idata(self) -> xr.DataTree:
        """The main posterior with the observed data, as a DataTree.

        ArviZ 0.23, which Python 3.11 installs, does not take a DataTree. Use `to_arviz` for ArviZ.
        """
        with as_input_error(self._loaded):
            tree = self._tree
            if self._make_curves:
                tree[storage.CURVES_GROUP] = xr.DataTree(self._curves)
            return tree

    @cached_property
    def model(self) -> pymc.Model:
        """The main posterior's PyMC model, to inspect, change and sample."""
        with as_input_error(self._loaded):
            if self._record.recipe is None:
                raise _no_posterior_error()
            return self._record.recipe.build(self.samples)

    def table(self) -> pd.DataFrame:
        """Every estimate with its interval.

        Returns
        -------
        pandas.DataFrame
            One row per quantity, method and coordinate.

        Examples
        --------
        >>> import bayesdiag as bd
        >>> result = bd.roc(bd.load_example("elisa_c"), methods="delong", seed=1)
        >>> result.table()[["quantity", "method", "estimate"]].round(2)
          quantity  method  estimate
        0      auc  delong      0.99
        """
        with as_input_error(self._loaded):
            return pd.DataFrame(self._record.rows, columns=table_columns(self._record.rows))

    def interval(
        self, quantity: str, method: str | None = None, **coordinates: float | str
    ) -> Interval:
        """The estimate and interval of one quantity: a row of the table.

        Parameters
        ----------
        quantity
            As named in the table.
        method
            By default the main posterior, or else the first method with this quantity.
        **coordinates
            Such as ``specificity=0.9``; needed only for a coordinate that has several values.
            Covariates may take values that are not in the table.

        Returns
        -------
        Interval
            The estimate, its limits and their level.

        Examples
        --------
        >>> import bayesdiag as bd
        >>> result = bd.roc(bd.load_example("elisa_c"), methods="delong", seed=1)
        >>> print("{:.2f} ({:.2f} to {:.2f})".format(*result.interval("auc")))
        0.99 (0.98 to 1.00)
        """
        with as_input_error(self._loaded):
            if self._record.analysis == COVERAGE_ANALYSIS:
                raise InputError("A coverage study has no intervals of its own: see its table().")
            record = self._ensure_covariates(coordinates)._record
            row = lookup.find_row(record, quantity, method, coordinates)
            return Interval(*(row[field] for field in Interval._fields))

    def probability(
        self,
        quantity: str,
        *,
        above: float | None = None,
        below: float | None = None,
        **coordinates: float | str,
    ) -> float:
        """The main posterior's probability that a quantity lies in a range.

        Parameters
        ----------
        quantity
            As named in the table.
        above, below
            The ends of the range, which are not part of it. Give either or both.
        **coordinates
            As for `interval`.

        Returns
        -------
        float
            The proportion of the posterior draws in the range.

        Examples
        --------
        >>> import bayesdiag as bd
        >>> result = bd.binary_test(tp=22, fn=8, fp=29, tn=71, methods="bayes_jeffreys", seed=1)
        >>> round(result.probability("sensitivity", above=0.6), 1)
        0.9
        """
        with as_input_error(self._loaded):
            draws = get_draws(self._ensure_covariates(coordinates), quantity, coordinates)
            if above is None and below is None:
                raise InputError("Give above=, below= or both.")
            inside = np.ones(draws.shape, dtype=bool)
            if above is not None:
                inside &= draws > checks.number("above", above)
            if below is not None:
                inside &= draws < checks.number("below", below)
            if above is not None and below is not None and above >= below:
                raise InputError(f"Nothing is both above {above:g} and below {below:g}.")
            return float(inside.mean())

    def at(self, values: GridLike = None, *, specificity: TargetsLike | None = None) -> Result:
        """A result of `youden` with a formula, at other covariate values; nothing is fitted anew.

        Parameters
        ----------
        values
            Like the `at` of `youden`; by default this result's own.
        specificity
            Where to give the sensitivity too; by default this result's own.

        Returns
        -------
        Result
            The same fit, tabulated at those values.

        Examples
        --------
        >>> import bayesdiag as bd
        >>> age = [31, 58, 44, 67, 25, 50, 62, 39, 71, 28, 55, 47]
        >>> sample = bd.Sample([1, 2, 3, 5, 2, 4], [4, 6, 7, 8, 9, 5], covariates={"age": age})
        >>> result = bd.youden(sample, formula="age", methods="transformed_normal", resamples=20)
        >>> result.at({"age": 45}).settings["at"]
        {'age': [45.0]}
        """
        with as_input_error(self._loaded):
            record, settings = self._record, self._record.settings
            idata = self.idata if self.main_method else None
            values = settings.get("at") if values is None else values
            specificity = settings.get("specificity") if specificity is None else specificity
            record, tree = prediction.predict_at(record, idata, self._fits, values, specificity)
            make_idata = None if tree is None else tree.copy
            return Result(record, make_idata, fits=self._fits, loaded=self._loaded)

    def curves(self) -> pd.DataFrame:
        """The fitted curves with their bands, which are also a group of `idata`.

        `roc`, `compare`, `cutoff`, `meta_analysis` and `net_benefit` have curves.

        Returns
        -------
        pandas.DataFrame
            A row per point of each curve.

        Examples
        --------
        >>> import bayesdiag as bd
        >>> result = bd.roc(bd.load_example("elisa_c"), methods="bayes_nonparametric", seed=1)
        >>> list(result.curves())
        ['marker', 'method', 'kind', 'false_positive_rate', 'estimate', 'lower', 'upper']
        """
        with as_input_error(self._loaded):
            return self._curves.to_dataframe().reset_index(drop=True)

    def points(self) -> pd.DataFrame:
        """The points of each marker's empirical ROC curve.

        Returns
        -------
        pandas.DataFrame
            A row per point, with its threshold and counts.

        Examples
        --------
        >>> import bayesdiag as bd
        >>> result = bd.roc(bd.load_example("elisa_c"), methods="delong", seed=1)
        >>> int(result.points()["tp"].max())
        25
        """
        with as_input_error(self._loaded):
            return thresholds.roc_points(self._record)

    def classify(
        self, values: ArrayLike, method: str | None = None, **coordinates: float | str
    ) -> pd.Categorical:
        """Call new values ``"negative"`` or ``"positive"`` by the threshold's estimate.

        If `cutoff` was asked for a `zone`, its two ends decide instead, and the values between them
        are ``"intermediate"``. A missing value stays missing.

        Parameters
        ----------
        values
            Results of the marker, in its own units.
        method, **coordinates
            Which method's threshold to use, and at which coordinates, as for `interval`.

        Returns
        -------
        pandas.Categorical
            The call for each value.

        Examples
        --------
        >>> import bayesdiag as bd
        >>> result = bd.cutoff(bd.load_example("elisa_c"), threshold=0.4, methods="wilson")
        >>> list(result.classify([0.2, 0.5]))
        ['negative', 'positive']
        """
        with as_input_error(self._loaded):
            if (fixed_threshold := self._record.settings.get("threshold")) is not None:
                return thresholds.classify(values, [fixed_threshold], self.samples[0])
            names = thresholds.threshold_quantities(self._record)
            ends = [self.interval(name, method, **coordinates).estimate for name in names]
            if len(ends) == 2 and ends[0] >= ends[1]:
                # The ends have crossed, so there is no zone: at any threshold between them, both
                # sensitivity and specificity reach the zone's level.
                threshold = self.interval("threshold", method).estimate
                ends = [float(np.clip(threshold, ends[1], ends[0]))]
            return thresholds.classify(values, ends, self.samples[0])

    def summary(self, var_names: str | Sequence[str] | None = None) -> pd.DataFrame:
        """ArviZ's summary of the main posterior, at the result's level.

        Parameters
        ----------
        var_names
            The variables to summarise; by default all.

        Returns
        -------
        pandas.DataFrame
            A row per variable and coordinate. The mean of a ``probability_`` row is that
            probability.

        Examples
        --------
        >>> import bayesdiag as bd
        >>> result = bd.post_test_probability(0.2, (36, 40), (4, 40), draws=400, seed=1)
        >>> list(result.summary(["ppv", "npv"]).index)
        ['ppv', 'npv']
        """
        with as_input_error(self._loaded):
            names = [var_names] if isinstance(var_names, str) else var_names
            settings = self._record.settings
            return arviz_summary(self.idata, names, settings["level"], settings["hdi"])

    def plot(
        self, panel: str | None = None, *, ax: Axes | None = None, **coordinates: Any
    ) -> Figure:
        """The analysis's figure, or one panel of it.

        Parameters
        ----------
        panel
            A panel's name. The manual's page on figures lists each analysis's panels, and so does
            the error for an unknown one.
        ax
            Axes of your own on which to draw one panel.
        **coordinates
            Which values to draw, such as ``specificity=0.9``.

        Returns
        -------
        matplotlib.figure.Figure
            The figure that was drawn on.

        Examples
        --------
        >>> from matplotlib.figure import Figure
        >>> import bayesdiag as bd
        >>> result = bd.roc(bd.load_example("elisa_c"), methods="delong", seed=1)
        >>> figure = Figure()
        >>> result.plot(ax=figure.subplots()) is figure
        True
        """
        from bayesdiag.plots.drawing import draw_figure

        with as_input_error(self._loaded):
            return draw_figure(self, panel, ax, coordinates)

    def with_labels(
        self, *, unit: str | Sequence[str] | None = None, subjects: str | None = None
    ) -> Result:
        """The same result, with your words in its text, figures and pages. They are saved with it.

        Parameters
        ----------
        unit
            The marker's unit, such as ``"ng/mL"``. Several markers may have one each.
        subjects
            What the subjects are, in the plural, such as ``"cattle"``.

        Returns
        -------
        Result
            A copy. No number changes.

        Examples
        --------
        >>> import bayesdiag as bd
        >>> result = bd.roc(bd.load_example("elisa_c"), methods="delong", seed=1)
        >>> "cattle" in result.with_labels(subjects="cattle").html()
        True
        """
        markers = [sample.marker for sample in self.samples]
        terms = self._record.terms.updated(markers, unit, subjects)
        return with_record(self, replace(self._record, terms=terms))

    def html(self, path: str | os.PathLike[str] | None = None) -> str:
        """The result as a page that needs no network.

        Parameters
        ----------
        path
            Where to write it too. The name ends in ``.html``.

        Returns
        -------
        str
            The page's text.

        Examples
        --------
        >>> import bayesdiag as bd
        >>> result = bd.roc(bd.load_example("elisa_c"), methods="delong", seed=1)
        >>> "DeLong" in result.html()
        True
        """
        from bayesdiag.reporting.writing import result_html

        with as_input_error(self._loaded):
            if path is not None and not str(path).lower().endswith((".html", ".htm")):
                raise InputError(f"The page's name must end in .html, not be {str(path)!r}.")
            page = result_html(self)
            if path is not None:
                write_atomic(path, page.encode(errors="backslashreplace"))
            return page

    def to_arviz(self) -> Any:
        """The main posterior, in the form that the installed version of ArviZ accepts.

        It has all the groups of `idata`, including any that the ``add_`` methods have added so far.
        ArviZ 0.23 cannot plot a quantity with infinite draws, as a cut-off beyond the data has. For
        that version, such a quantity is moved to the group ``posterior_infinite``, with a warning.

        Returns
        -------
        xarray.DataTree or arviz.InferenceData
            `idata` itself for ArviZ 1 and later; an InferenceData for ArviZ 0.23, on Python 3.11.

        Examples
        --------
        >>> import bayesdiag as bd
        >>> result = bd.roc(bd.load_example("elisa_c"), methods="bayes_nonparametric", seed=1)
        >>> posterior = result.to_arviz()  # For arviz.summary, arviz.plot_trace and so on.
        >>> posterior.posterior["auc"].dims
        ('chain', 'draw')
        """
        with as_input_error(self._loaded):
            return for_installed_arviz(self.idata)

    def trace(self) -> Any:
        """The posterior as PyMC's own functions take it together with `model`.

        Unlike `idata`, it has every free variable and every dimension of the model. A nonparametric
        result does not keep its subjects' weights, so its trace is a fresh set of 4,000 draws.

        Returns
        -------
        xarray.DataTree
            Under PyMC 5 it is an InferenceData instead.

        Examples
        --------
        >>> import bayesdiag as bd
        >>> result = bd.post_test_probability(0.2, (36, 40), (4, 40), draws=400, seed=1)
        >>> result.trace().posterior["sensitivity"].dims
        ('chain', 'draw')
        """
        with as_input_error(self._loaded):
            return pymc_groups.build_trace(self._record, self.idata, self.model)

    def add_log_prior(self) -> xr.DataTree:
        """Add each parameter's log prior density to `idata`.

        With `add_log_likelihood`, that is all that ArviZ's ``psense_summary`` needs.

        Returns
        -------
        xarray.DataTree
            `idata` itself, with the group ``log_prior``.

        Examples
        --------
        >>> import bayesdiag as bd
        >>> result = bd.post_test_probability(0.2, (36, 40), (4, 40), draws=400, seed=1)
        >>> sorted(result.add_log_prior()["log_prior"].data_vars)
        ['sensitivity', 'specificity']
        """
        with as_input_error(self._loaded):
            pymc_groups.add_log_prior(self.idata, self.model)
            return self.idata

    def add_log_likelihood(self) -> xr.DataTree:
        """Add the pointwise log-likelihood, on the data's own scale, to `idata`.

        Returns
        -------
        xarray.DataTree
            `idata` itself, with the group ``log_likelihood``.

        Examples
        --------
        >>> import bayesdiag as bd
        >>> result = bd.post_test_probability(0.2, (36, 40), (4, 40), draws=400, seed=1)
        >>> result.add_log_likelihood()["log_likelihood"]["successes"].dims
        ('chain', 'draw', 'rate')
        """
        with as_input_error(self._loaded):
            pymc_groups.add_log_likelihood(self.idata, self.model)
            return self.idata

    def add_posterior_predictive(
        self, draws: int | None = 1000, *, seed: Seed = None
    ) -> xr.DataTree:
        """Add studies simulated from the posterior to `idata`.

        Parameters
        ----------
        draws
            The number of studies to simulate. None means one per posterior draw.
        seed
            The source of randomness.

        Returns
        -------
        xarray.DataTree
            `idata` itself, with the group ``posterior_predictive``.

        Examples
        --------
        >>> import bayesdiag as bd
        >>> result = bd.post_test_probability(0.2, (36, 40), (4, 40), draws=400, seed=1)
        >>> "posterior_predictive" in result.add_posterior_predictive(100, seed=1)
        True
        """
        with as_input_error(self._loaded):
            pymc_groups.add_posterior_predictive(self.idata, self.model, draws, seed)
            return self.idata

    def add_prior_predictive(self, draws: int = 1000, *, seed: Seed = None) -> xr.DataTree:
        """Add prior draws, and studies simulated from them, to `idata`.

        Parameters
        ----------
        draws
            The number of prior draws, each with one simulated study.
        seed
            The source of randomness.

        Returns
        -------
        xarray.DataTree
            `idata` itself, with the groups ``prior`` and ``prior_predictive``.

        Examples
        --------
        >>> import bayesdiag as bd
        >>> result = bd.post_test_probability(0.2, (36, 40), (4, 40), draws=400, seed=1)
        >>> "prior_predictive" in result.add_prior_predictive(100, seed=1)
        True
        """
        with as_input_error(self._loaded):
            pymc_groups.add_prior_predictive(self.idata, self.model, draws, seed)
            return self.idata

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the whole result, data included, to a netCDF file that `load` reads.

        Parameters
        ----------
        path
            Where to write it, usually with the ending ``.nc``.

        Examples
        --------
        >>> import tempfile
        >>> import bayesdiag as bd
        >>> result = bd.roc(bd.load_example("elisa_c"), methods="delong", seed=1)
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     result.save(f"{folder}/roc.nc")
        """
        with as_input_error(self._loaded):
            curves = {storage.CURVES_GROUP: self._curves} if self._make_curves else {}
            tree = self.idata.copy() if self.main_method else xr.DataTree.from_dict(curves)
            if self._fits is not None:
                tree[storage.FITS_GROUP] = xr.DataTree(self._fits)
            storage.write_result(path, self._record, tree)

    def __repr__(self) -> str:
        from bayesdiag.reporting.writing import result_text

        with as_input_error(self._loaded):
            try:
                text = result_text(self)
            except Exception:
                if not self._loaded:
                    raise
                # The findings need methods and rows that this version knows. The table does not.
                text = display.render_text(self._record)
            return display.with_notes(text, self.notes)

    def _repr_html_(self) -> str:
        from bayesdiag.reporting.writing import result_findings

        with as_input_error(self._loaded):
            return display.render_html(self._record, result_findings(self))

    def __getstate__(self) -> dict[str, Any]:
        # A PyMC model does not pickle, and is rebuilt on demand. Nor does the function that makes
        # the curves, so they are computed now.
        curves = {"_make_curves": self._curves.copy if self._make_curves else None}
        return {name: value for name, value in vars(self).items() if name != "model"} | curves

    @cached_property
    def _tree(self) -> xr.DataTree:
        """The main posterior's draws and data, made on first use."""
        if self._make_idata is None:
            raise _no_posterior_error()
        return self._make_idata()

    @cached_property
    def _curves(self) -> xr.Dataset:
        """The fitted curves, computed on first use."""
        if self._make_curves is None:
            raise InputError("This result has no fitted curves.")
        return self._make_curves()

    def _ensure_covariates(self, coords: Coordinates) -> Result:
        """This result, evaluated anew if `coords` name a covariate value that its table lacks."""
        grid = self._record.settings.get("at", {})
        requested = {name: [value] for name, value in coords.items() if name in grid}
        is_tabulated = all(coords[name] in grid[name] for name in requested)
        return self if is_tabulated else self.at(grid | requested)


def get_record(result: Result) -> Record:
    """The contents of a result, for the package's own reports and figures."""
    return result._record


def has_curves(result: Result) -> bool:
    """Whether any of the methods that ran gives fitted curves."""
    return result._make_curves is not None


def with_record(result: Result, record: Record) -> Result:
    """A result with another record, and the same draws and curves."""
    changed = Result.__new__(Result)  # `copy` would compute the curves, by `__getstate__`.
    vars(changed).update(vars(result), _record=record)
    return changed


def call_with_load_errors(result: Result, function: Callable[..., T], *arguments: Any) -> T:
    """Call a function that uses `result`. If that was loaded, a failure is the file's fault."""
    with as_input_error(result._loaded):
        return function(*arguments)


def get_tree(result: Result) -> xr.DataTree:
    """The result's `idata`, without the cost of computing its curves."""
    return result._tree


def get_fits(result: Result) -> xr.Dataset:
    """A regression's classical fit to the data, followed by its fits to the resamples."""
    assert result._fits is not None
    return result._fits


def get_draws(result: Result, quantity: str, coords: Coordinates) -> Array:
    """The main posterior's draws of a tabulated quantity at `coords`, shape (n_draws,)."""
    return lookup.find_draws(result._record, result._tree, quantity, coords)


def _no_posterior_error() -> InputError:
    return InputError("This result has no posterior. Run the analysis with a Bayesian method.")
