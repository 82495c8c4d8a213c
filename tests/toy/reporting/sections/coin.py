from toy.analyses.coin import METHODS, coin

from bayesdiag.reporting.phrases import estimate_text
from bayesdiag.reporting.request import ReportItem
from bayesdiag.reporting.section import Section


def run_for_marker(request):
    sizes = request.sample.diseased.size, request.sample.healthy.size
    yield ReportItem("coin", coin(sizes[0], sum(sizes)))


SECTION = Section(
    "The coin",
    "The share of heads was",
    findings=lambda result: [f"Heads come up in {estimate_text(result, 'heads')}."],
    method_table=METHODS,
    run_for_marker=run_for_marker,
)
