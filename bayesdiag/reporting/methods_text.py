"""This module writes the methods paragraphs and the references, for the methods that ran.

An item is one analysis's result in a report. It is secondary if another item answers its question
better, and otherwise main. A part holds the items on one marker, or those that compare the markers.
The quoted methods give the estimates of the main items' findings and main tables, and the others
are comparators.
"""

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
    """The paragraph on the study's design and on the methods whose estimates are quoted.

    A sentence on a method names its marker unless it holds for every marker.
    """
    sentences = [f"The data were analysed with bayesdiag {__version__}."]
    by_part = [list(_main_method_sentences(part)) for part in contents.parts]
    for part, part_sentences in zip(contents.parts, by_part, strict=True):
        name = escape_text(part.sample.marker) if part.sample else ""
        if part.sample and has_status(part.sample):
            side = "above" if part.sample.direction == "higher" else "below"
            sentences.append(f"A value of {name} {side} the threshold counted as positive.")
        samples = (sample for item in part.items for sample in item.result.samples)
        sentences += [sentence for sample in samples for sentence in _design_sentences(sample)]
        for text in part_sentences:
            is_shared = all(text in others for others in by_part)
            sentences.append(text if is_shared else f"For {name}: {text[0].lower()}{text[1:]}")
    sentences += _main_method_sentences(contents.comparison) if contents.comparison else ()
    settings = contents.items[0].result.settings
    if any(item.result.main_method for item in contents.items):
        interval_type = "highest-density" if settings.get("hdi") else "equal-tailed"
        intervals = f"{format_percent(settings['level'])} {interval_type} credible intervals"
        sentences.append(f"Posteriors are summarised by their medians and {intervals}.")
    return " ".join(dict.fromkeys(sentences))


def comparators_paragraph(contents: ReportContents) -> str:
    """The paragraph on the methods that are not quoted, for a manuscript's supplement."""
    sentences = (text for part in contents.all_parts for text in _comparator_sentences(part))
    return " ".join(dict.fromkeys(sentences))


def cited_references(contents: ReportContents) -> list[Reference]:
    """The sources of all the methods that gave a row, sorted and without repeats."""
    entries = (entry for item in contents.items for entry in _methods_used(item).values())
    return sorted({entry.info.reference for entry in entries})


def format_versions(contents: ReportContents) -> str:
    """The versions of bayesdiag, of Python and of the libraries that computed the results."""
    packages = ["numpy", "scipy", "arviz-stats"]
    if any(is_sampled_by_nuts(item.result) for item in contents.items):
        packages += ["pymc", "nutpie"]
    others = (f"{name} {metadata.version(name)}" for name in packages)
    return ", ".join([f"bayesdiag {__version__}", f"Python {platform.python_version()}", *others])


def is_sampled_by_nuts(result: Result) -> bool:
    """Whether the result has a posterior that was drawn by the No-U-Turn Sampler."""
    return result.main_method is not None and get_tree(result).attrs.get("sampler") == "nuts"


def _design_sentences(sample: Sample) -> Iterator[str]:
    """Sentences on how the sample's weights and clusters were allowed for."""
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
    """The methods that gave the item's rows, by name. It is empty for a coverage study."""
    record, used = get_record(item.result), {row["method"] for row in item.rows}
    if not registry.module_for(record.analysis, "analysis"):
        return {}
    return {name: entry for name, entry in get_methods_run(record).items() if name in used}


def _method_phrases(item: ReportItem) -> tuple[list[str], list[str]]:
    """Two lists of phrases, each a method with its source: the quoted methods, and the others."""
    quoted = set() if item.secondary else {row["method"] for row in reported_rows(item)}
    main_phrases, other_phrases = list[str](), list[str]()
    for name, entry in _methods_used(item).items():
        details = [entry.info.reference.short]
        if isinstance(entry, Bayesian):
            if name == item.result.main_method and is_sampled_by_nuts(item.result):
                details.append("sampled by NUTS")
        elif entry.resamples:
            n_resamples = item.result.settings.get("resamples") or entry.resamples
            details.append(f"{n_resamples:,} resamples")
        phrase = f"{entry.info.sentence} ({'; '.join(details)})"
        (main_phrases if name in quoted else other_phrases).append(phrase)
    return main_phrases, other_phrases


def _main_method_sentences(part: ReportPart) -> Iterator[str]:
    """For each main item, a sentence on its quoted methods, and then its section's sentences."""
    for item in (item for item in part.ordered_items if not item.secondary):
        section = get_section(item.analysis)
        if phrases := _method_phrases(item)[0]:
            yield f"{section.sentence_subject} estimated by {join_and(phrases)}."
        yield from section.method_sentences(item.result)


def _comparator_sentences(part: ReportPart) -> Iterator[str]:
    """Sentences on the main items' unquoted methods, and on the methods of the secondary items.

    A secondary item with extra columns, such as the threshold by another criterion, says only
    'the same methods' if earlier main items have described them all.
    """
    described = set[str]()
    for item in part.ordered_items:
        section, phrases = get_section(item.analysis), _method_phrases(item)[1]
        if not item.secondary:
            described |= _methods_used(item).keys()
            if phrases:
                yield f"{section.sentence_subject} also estimated by {join_and(phrases)}."
        elif phrases:
            same = item.extra_columns and _methods_used(item).keys() <= described
            subject = lowercase_label(item.heading or section.heading)
            yield f"The {subject} was found by {'the same methods' if same else join_and(phrases)}."
            if not same:
                yield from section.method_sentences(item.result)
