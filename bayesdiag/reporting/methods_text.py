"""The methods paragraphs, from the words of the methods that ran."""

import platform
from collections.abc import Iterator
from importlib import metadata

from bayesdiag import registry
from bayesdiag._version import __version__
from bayesdiag.base.notes import escape_text
from bayesdiag.data.sample import Sample, has_status, is_verification_corrected
from bayesdiag.inference.labels import lowercase_label
from bayesdiag.inference.method import Bayesian, MethodEntry, Reference
from bayesdiag.inference.method_lookup import get_methods_run
from bayesdiag.reporting.contents import ReportContents, ReportPart
from bayesdiag.reporting.phrases import join_and
from bayesdiag.reporting.request import ReportItem
from bayesdiag.reporting.section import get_section
from bayesdiag.reporting.tables import reported_rows
from bayesdiag.results.formatting import format_percent
from bayesdiag.results.result import Result, get_record, get_tree


def methods_paragraph(contents: ReportContents) -> str:
    """Of the figures to quote."""
    sentences = [f"The data were analysed with bayesdiag {__version__}."]
    each = [list(_main_method_sentences(part)) for part in contents.parts]
    for part, own in zip(contents.parts, each, strict=True):
        name = escape_text(part.sample.marker) if part.sample else ""
        if part.sample and has_status(part.sample):
            side = "above" if part.sample.direction == "higher" else "below"
            sentences.append(f"A value of {name} {side} the threshold counted as positive.")
        samples = (one for item in part.items for one in item.result.samples)
        sentences += [sentence for one in samples for sentence in _design_sentences(one)]
        sentences += [
            one if all(one in other for other in each) else f"For {name}: {one[0].lower()}{one[1:]}"
            for one in own
        ]
    sentences += _main_method_sentences(contents.comparison) if contents.comparison else ()
    settings = contents.items[0].result.settings
    if any(item.result.main_method for item in contents.items):
        kind = "highest-density" if settings.get("hdi") else "equal-tailed"
        sentences.append(
            f"Posteriors are summarised by their medians and {format_percent(settings['level'])} {kind} "
            "credible intervals."
        )
    return " ".join(dict.fromkeys(sentences))


def comparators_paragraph(contents: ReportContents) -> str:
    """Of the other methods, which a manuscript can leave to its supplement."""
    each = (sentence for part in contents.all_parts for sentence in _comparator_sentences(part))
    return " ".join(dict.fromkeys(each))


def cited_references(contents: ReportContents) -> list[Reference]:
    return sorted(
        {one.info.reference for item in contents.items for one in _methods_used(item).values()}
    )


def format_versions(contents: ReportContents) -> str:
    packages = ["numpy", "scipy", "arviz-stats"]
    if any(is_sampled_by_nuts(item.result) for item in contents.items):
        packages += ["pymc", "nutpie"]
    each = (f"{name} {metadata.version(name)}" for name in packages)
    return ", ".join([f"bayesdiag {__version__}", f"Python {platform.python_version()}", *each])


def is_sampled_by_nuts(result: Result) -> bool:
    return result.main_method is not None and get_tree(result).attrs.get("sampler") == "nuts"


def _design_sentences(sample: Sample) -> Iterator[str]:
    if is_verification_corrected(sample):
        yield (
            "Verified subjects were weighted by the inverse of the share verified among subjects "
            "with like values, which assumes that the marker alone decided who was verified."
        ) + " These estimated weights were taken as known." * (sample.cluster is not None)
    elif sample.weight is not None:
        yield "Subjects were weighted by the inverse of their chance of being included."
    if sample.cluster is not None:
        yield "The cluster, not the single observation, was taken as the independent unit."


def _methods_used(item: ReportItem) -> dict[str, MethodEntry[object]]:
    record, used = get_record(item.result), {row["method"] for row in item.rows}
    if not registry.module_for(record.analysis, "analysis"):
        return {}
    return {name: entry for name, entry in get_methods_run(record).items() if name in used}


def _method_phrases(item: ReportItem) -> tuple[list[str], list[str]]:
    """For the methods whose figures are quoted, and for the others."""
    quoted = set() if item.secondary else {row["method"] for row in reported_rows(item)}
    first, others = list[str](), list[str]()
    for name, entry in _methods_used(item).items():
        details = [entry.info.reference.short]
        if isinstance(entry, Bayesian):
            details += ["sampled by NUTS"] * (
                name == item.result.main_method and is_sampled_by_nuts(item.result)
            )
        elif entry.resamples:
            resamples = item.result.settings.get("resamples") or entry.resamples
            details.append(f"{resamples:,} resamples")
        phrase = f"{entry.info.sentence} ({'; '.join(details)})"
        (first if name in quoted else others).append(phrase)
    return first, others


def _main_method_sentences(part: ReportPart) -> Iterator[str]:
    for item in (one for one in part.ordered_items if not one.secondary):
        section = get_section(item.analysis)
        if phrases := _method_phrases(item)[0]:
            yield f"{section.sentence_subject} estimated by {join_and(phrases)}."
        yield from section.method_sentences(item.result)


def _comparator_sentences(part: ReportPart) -> Iterator[str]:
    told = set[str]()
    for item in part.ordered_items:
        section, phrases = get_section(item.analysis), _method_phrases(item)[1]
        if not item.secondary:
            told |= _methods_used(item).keys()
            if phrases:
                yield f"{section.sentence_subject} also estimated by {join_and(phrases)}."
        elif phrases:
            same = item.extra_columns and _methods_used(item).keys() <= told
            subject = lowercase_label(item.heading or section.heading)
            yield f"The {subject} was found by {'the same methods' if same else join_and(phrases)}."
            if not same:
                yield from section.method_sentences(item.result)
