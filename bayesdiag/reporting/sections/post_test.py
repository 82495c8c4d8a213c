"""Predictive values."""

from collections.abc import Iterator

from bayesdiag.analyses.post_test import METHODS
from bayesdiag.analyses.predictive_values import predictive_values_at
from bayesdiag.base.errors import InputError
from bayesdiag.inference.curves.sliders import SliderData, binary_slider_data
from bayesdiag.inference.options import Options
from bayesdiag.reporting import phrases
from bayesdiag.reporting.phrases import estimate_text
from bayesdiag.reporting.request import ReportItem, ReportRequest
from bayesdiag.reporting.section import PlotSpec, Section
from bayesdiag.results.result import Result


def _findings(result: Result) -> Iterator[str]:
    yield (
        f"At a prevalence of {phrases.format_prevalence(result.settings['prevalence'])}, a positive "
        f"result means disease with probability {estimate_text(result, 'ppv')}, and a negative result "
        f"means health with probability {estimate_text(result, 'npv')}."
    )


def _plots(result: Result) -> Iterator[PlotSpec]:
    if result.main_method:
        yield PlotSpec("prevalence", "The predictive values at other prevalences.")
    else:
        yield PlotSpec("ppv", "The positive predictive value by each method.")


def _sliders(result: Result) -> SliderData | None:
    return (
        binary_slider_data(result, result.interval("prevalence").estimate)
        if result.main_method
        else None
    )


def _run_for_marker(request: ReportRequest) -> Iterator[ReportItem]:
    if request.prevalence is None:
        return
    if request.threshold_result is None:
        raise InputError("Predictive values need a threshold: add a method of cutoff.")
    options = Options.validate(request.methods, **request.options)
    result = predictive_values_at(request.threshold_result, request.prevalence, options)
    hidden = ("sensitivity", "specificity", "prevalence", "lr_positive", "lr_negative")
    yield ReportItem(
        "post_test", result, prevalence=request.prevalence_value, hidden_quantities=hidden
    )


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
