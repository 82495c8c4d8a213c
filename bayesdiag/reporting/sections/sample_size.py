"""This section presents the sample size for a test of one AUC, or of the difference of two."""

from collections.abc import Iterator

from bayesdiag.reporting.phrases import describe_sizes
from bayesdiag.reporting.section import PlotSpec, Section, TextTable
from bayesdiag.results.formatting import format_percent
from bayesdiag.results.result import Result, get_record


def _group_sizes(result: Result) -> tuple[float, float]:
    """The numbers of diseased and of healthy subjects that the study needs."""
    is_balanced = get_record(result).has_quantity("sample_size")
    names = ("sample_size",) * 2 if is_balanced else ("diseased_size", "healthy_size")
    return result.interval(names[0]).estimate, result.interval(names[1]).estimate


def _describe_test(result: Result) -> str:
    """The power and the significance level, as '80% power at a two-sided significance level…'."""
    settings = result.settings
    power, alpha = format_percent(settings["power"]), format_percent(settings["alpha"])
    sides = "one" if settings["sides"] == 1 else "two"
    return f"{power} power at a {sides}-sided significance level of {alpha}"


def _findings(result: Result) -> Iterator[str]:
    """The statement of the sample size, as a protocol gives it."""
    aucs = result.settings["auc"]
    text = f"The study needs {describe_sizes(*_group_sizes(result), get_record(result).terms)}"
    if len(aucs) == 2:
        text += ", each measured with both markers"
        aim = "detect a difference between AUCs of {:g} and {:g}".format(*aucs)
    else:
        aim = f"show that the marker does better than chance, if its true AUC is {aucs[0]:g}"
    yield f"{text}. This gives {_describe_test(result)} to {aim}."


def _guidance(result: Result) -> Iterator[str]:
    settings, subjects = result.settings, get_record(result).terms.members()
    yield (
        "The AUC is the area under the ROC curve: 0.5 is no better than chance, and 1 is perfect. "
        "Power is the chance of a significant result if the assumptions hold. Recruit more "
        f"{subjects} if some may drop out."
    )
    if len(settings["auc"]) == 2 and not settings["correlation"]:
        yield (
            f"If each marker is measured in different {subjects}, twice as many are needed. If "
            "both are measured in the same ones, a positive --correlation lowers the number."
        )


def _key_table(result: Result) -> TextTable:
    n_diseased, n_healthy = _group_sizes(result)
    sizes = {"Diseased": n_diseased, "Healthy": n_healthy, "Total": n_diseased + n_healthy}
    rows = [[group, f"{size:,.0f}"] for group, size in sizes.items()]
    caption = f"Number of {get_record(result).terms.members()} needed for {_describe_test(result)}."
    return TextTable(caption, ["Group", "Number needed"], rows)


def _method_sentences(result: Result) -> Iterator[str]:
    """Sentences with all the assumptions of the calculation."""
    settings, terms = result.settings, get_record(result).terms
    aucs, ratio = settings["auc"], settings.get("ratio", 1)
    groups = f"equal numbers of diseased and healthy {terms.members()}"
    if ratio != 1:
        groups = f"a prevalence of {100 / (1 + ratio):.4g}% among the {terms.members()} recruited"
    if len(aucs) == 2:
        yield (
            f"The calculation assumed true AUCs of {aucs[0]:g} and {aucs[1]:g}, a correlation of "
            f"{settings['correlation']:g} between their estimates, and {groups}."
        )
    else:
        yield f"The calculation assumed a true AUC of {aucs[0]:g} and {groups}."
    null = "equal AUCs" if len(aucs) == 2 else "an AUC of 0.5"
    yield f"The null hypothesis of {null} was to be tested with {_describe_test(result)}."


SECTION = Section(
    "Sample size",
    "The sample size was",
    "calculated",
    findings=_findings,
    guidance=_guidance,
    key_table=_key_table,
    minor_notes=("per_group",),
    plots=lambda result: [
        PlotSpec("power", "Power at each sample size. The diamond marks the planned size.")
    ],
    method_sentences=_method_sentences,
    guideline=None,
)
