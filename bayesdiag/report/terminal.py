"""The report as text."""

from bayesdiag.report.contents import Report
from bayesdiag.report.findings import data_lines, findings
from bayesdiag.results.digits import percent
from bayesdiag.results.display import table_text, wrap
from bayesdiag.results.result import record_of

# analysis: (heading, quantities shown)
_TABLES = {
    "youden": ("Youden index and threshold", ("youden", "threshold", "sensitivity", "specificity")),
    "sensitivity": ("Sensitivity at a fixed specificity", None),
    "post_test": ("Predictive values at the best threshold", ("ppv", "npv")),
}


def as_text(report: Report) -> str:
    """The data, the findings, and a table of every method for each analysis."""
    level = next(iter(report.results.values())).settings["level"]
    sections = {
        "Data": "\n".join(map(wrap, data_lines(report.sample))),
        f"Findings, with {percent(level)} intervals": "\n\n".join(map(wrap, findings(report))),
    }
    for name, result in report.results.items():
        heading, quantities = _TABLES[name]
        sections[heading] = table_text(record_of(result), quantities)
    return "\n\n".join(f"{title}\n{'-' * len(title)}\n{body}" for title, body in sections.items())
