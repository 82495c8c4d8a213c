"""This module writes the methods paragraphs and the references, for the methods that ran.

An item is one analysis's result in a report. It is secondary if another item answers its question
better, and otherwise main. A part holds the items on one marker, or those that compare the markers.
The quoted methods give the estimates of the main items' findings and main tables, and the others
are comparators.
"""

import platform
from collections.abc import Iterable, Iterator
from importlib import metadata

from bayesdiag import registry
from bayesdiag._version import __version__
from bayesdiag.base.notes import escape_text
from bayesdiag.data.sample import Sample, is_verification_corrected
from bayesdiag.inference.labels import lowercase_label
from bayesdiag.inference.method import Bayesian, MethodEntry, Reference
from bayesdiag.inference.method_lookup import get_methods_run
from bayesdiag.reporting.contents import ReportContents, ReportPart
from bayesdiag.reporting.phrases import join_and
from bayesdiag.reporting.request import ReportItem
from bayesdiag.reporting.section import get_section
from bayesdiag.reporting.tables import reported_rows, summary_methods
from bayesdiag.results.formatting import format_percent
from bayesdiag.results.result import Result, get_record, get_tree


def methods_paragraph(contents: ReportContents) -> str:
    """The paragraph on the study's design and on the methods whose estimates are quoted.

    A sentence on a method names its marker unless it holds for every marker.
    """
    sentences = [f"All calculations were made with bayesdiag {__version__}."]
    sentences += _direction_sentences(contents)
    by_part = [list(_main_method_sentences(part)) for part in contents.parts]
    for part, part_sentences in zip(contents.parts, by_part, strict=True):
        name = escape_text(part.sample.marker) if part.sample else ""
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
        sentences.append(f"Bayesian estimates are posterior medians, with {intervals}.")
    return " ".join(dict.fromkeys(sentences))


def comparators_paragraph(contents: ReportContents) -> str:
    """The paragraph on the methods that are not quoted, for a manuscript's supplement."""
    sentences = (text for part in contents.all_parts for text in _comparator_sentences(part))
    already_said = {text for part in contents.all_parts for text in _main_method_sentences(part)}
    return " ".join(text for text in dict.fromkeys(sentences) if text not in already_said)


def cited_references(contents: ReportContents) -> tuple[list[Reference], list[Reference]]:
    """The sources of the summary's methods, and the further ones of the other methods, sorted."""
    main, others = set[Reference](), set[Reference]()
    for item in contents.items:
        in_summary = _summary_methods(item)
        for name, entry in _methods_used(item).items():
            (main if name in in_summary else others).add(entry.info.reference)
    return sorted(main), sorted(others - main)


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


def _direction_sentences(contents: ReportContents) -> Iterator[str]:
    """Sentences on which values of each marker point to disease, if the analysis depends on it."""
    first = contents.items[0]
    if first.analysis.startswith("agreement"):
        return
    samples = {sample.marker: sample for item in contents.items for sample in item.result.samples}
    group = get_record(first.result).terms.adjective("diseased")
    for side in ("higher", "lower"):
        if names := [escape_text(name) for name in samples if samples[name].direction == side]:
            values = f"{side.capitalize()} values of {join_and(names)}"
            yield f"{values} were taken to point to the {group} group."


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


def _summary_methods(item: ReportItem) -> list[str]:
    """The methods whose figures are in the summary. A secondary item has none."""
    return [] if item.secondary else summary_methods(item)


def _method_phrases(item: ReportItem, names: Iterable[str]) -> str:
    """The named methods, each with its source and how it was sampled, as a list in words."""
    phrases, entries = [], _methods_used(item)
    for name in names:
        entry = entries[name]
        details = [entry.info.reference.short]
        if isinstance(entry, Bayesian):
            if name == item.result.main_method and is_sampled_by_nuts(item.result):
                details.append("sampled by the No-U-Turn Sampler")
        elif entry.resamples and _drew_resamples(item, name):
            n_resamples = item.result.settings.get("resamples") or entry.resamples
            details.append(f"{n_resamples:,} resamples")
        phrases.append(f"{entry.info.sentence} ({'; '.join(details)})")
    return join_and(phrases)


def _drew_resamples(item: ReportItem, method: str) -> bool:
    """Whether a method used its resamples, which some need only for one quantity."""
    needed_for = _methods_used(item)[method].info.resampled_quantity
    quantities = (row["quantity"] for row in item.rows if row["method"] == method)
    return not needed_for or needed_for in quantities


def _prior_sentences(item: ReportItem, names: Iterable[str]) -> Iterator[str]:
    """The sentences on the priors of those of the named methods that are posteriors."""
    entries = _methods_used(item)
    describers = filter(None, (entries[name].info.priors for name in names))
    return (describe(get_record(item.result)) for describe in describers)


def _main_method_sentences(part: ReportPart) -> Iterator[str]:
    """For each main item: its quoted methods, their priors, its section's sentences, and then the
    classical methods that stand beside them."""
    for item in part.main_items:
        section = get_section(item.analysis)
        quoted = list(dict.fromkeys(row["method"] for row in reported_rows(item)))
        if quoted:
            methods = _method_phrases(item, quoted)
            yield f"{section.sentence_subject} {section.sentence_verb} by {methods}."
        yield from _prior_sentences(item, quoted)
        yield from section.method_sentences(item.shown_result)
        if beside := [name for name in summary_methods(item) if name not in quoted]:
            yield f"For comparison, we also used {_method_phrases(item, beside)}."


def _comparator_sentences(part: ReportPart) -> Iterator[str]:
    """Sentences on the methods that are not in the summary, and on their priors.

    A secondary item with extra columns, such as the cut-off by another criterion, says only
    'the same methods' if earlier main items have described them all.
    """
    described = set[str]()
    for item in part.ordered_items:
        section, used = get_section(item.analysis), _methods_used(item)
        described |= set() if item.secondary else used.keys()
        in_summary = _summary_methods(item)
        if not (names := [name for name in used if name not in in_summary]):
            continue
        subject = lowercase_label(item.heading or section.heading)
        methods = _method_phrases(item, names)
        if not item.secondary:
            yield f"{section.sentence_subject} also {section.sentence_verb} by {methods}."
        elif item.extra_columns and used.keys() <= described:
            yield f"The {subject} was found by the same methods."
        else:
            yield f"The {subject} was found by {methods}."
            yield from section.method_sentences(item.result)
        yield from _prior_sentences(item, names)
