"""This section presents the sample size for a test of one AUC, or of the difference of two."""

from collections.abc import Iterator

from bayesdiag.reporting.phrases import estimate_text
from bayesdiag.reporting.section import PlotSpec, Section
from bayesdiag.results.result import Result, get_record


def _findings(result: Result) -> Iterator[str]:
    """A sentence with the numbers of diseased and of healthy subjects that the study needs."""
    if get_record(result).has_quantity("sample_size"):
        size = estimate_text(result, "sample_size")
        yield f"The study needs {size} healthy subjects, and as many diseased."
    else:
        diseased = estimate_text(result, "diseased_size")
        healthy = estimate_text(result, "healthy_size")
        yield f"The study needs {diseased} diseased subjects and {healthy} healthy ones."


SECTION = Section(
    "Sample size",
    "The sample size was",
    findings=_findings,
    plots=lambda result: [PlotSpec("power", "The power at other sizes.")],
    guideline=None,
)
