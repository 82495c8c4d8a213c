"""This section presents the positive and negative predictive values at a stated prevalence."""

from collections.abc import Iterator

from bayesdiag.analyses.post_test import METHODS
from bayesdiag.analyses.predictive_values import predictive_values_at
from bayesdiag.base.errors import InputError
from bayesdiag.inference.curves.sliders import SliderData, binary_slider_data
from bayesdiag.inference.options import Options
from bayesdiag.reporting import phrases
from bayesdiag.reporting.request import ReportItem, ReportRequest
from bayesdiag.reporting.section import PlotSpec, Section
from bayesdiag.results.result import Result


def _findings(result: Result) -> Iterator[str]:
    """A sentence with the prevalence and both predictive values."""
    prevalence = phrases.format_prevalence(result.settings["prevalence"])
    ppv, npv = phrases.estimate_text(result, "ppv"), phrases.estimate_text(result, "npv")
    yield (
        f"At a prevalence of {prevalence}, a positive result means disease with probability "
        f"{ppv}, and a negative result means health with probability {npv}."
    )


def _plots(result: Result) -> Iterator[PlotSpec]:
    """Both predictive values against the prevalence or, with no posterior, the PPV's intervals."""
    if result.main_method:
        yield PlotSpec("prevalence", "The predictive values at other prevalences.")
    else:
        yield PlotSpec("ppv", "The positive predictive value by each method.")


def _sliders(result: Result) -> SliderData | None:
    """The data of the page's prevalence slider, which starts at the posterior's estimate."""
    if not result.main_method:
        return None
    return binary_slider_data(result, result.interval("prevalence").estimate)


def _run_for_marker(request: ReportRequest) -> Iterator[ReportItem]:
    """The predictive values at the report's threshold, if the report was given a prevalence."""
    if request.prevalence is None:
        return
    if request.threshold_result is None:
        raise InputError("Predictive values need a threshold: add a method of cutoff.")
    options = Options.validate(request.methods, **request.options)
    result = predictive_values_at(request.threshold_result, request.prevalence, options)
    # These are listed among the other estimates, but are not quoted here.
    hidden = ("sensitivity", "specificity", "prevalence", "lr_positive", "lr_negative")
    prevalence = request.prevalence_value
    yield ReportItem("post_test", result, prevalence=prevalence, hidden_quantities=hidden)


SECTION = Section(
    "Predictive values",
    "The predictive values were",
    headlines=lambda result: phrases.headlines(result, "ppv", "npv", "lr_positive", "lr_negative"),
    findings=_findings,
    plots=_plots,
    sliders=_sliders,
    method_table=METHODS,
    run_for_marker=_run_for_marker,
    order=3,
)
