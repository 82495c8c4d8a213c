"""The methods paragraphs, from the words of the methods that ran."""

import platform
from collections.abc import Iterator
from importlib import metadata

from bayesdiag import registry
from bayesdiag._version import __version__
from bayesdiag.base.notes import printable
from bayesdiag.data.sample import Sample, has_status, is_corrected
from bayesdiag.inference.entries import entries_of
from bayesdiag.inference.labels import in_a_sentence
from bayesdiag.inference.method import Bayesian, Entry, Reference
from bayesdiag.reporting.contents import Contents, Part
from bayesdiag.reporting.request import Item
from bayesdiag.reporting.section import section_named
from bayesdiag.reporting.tables import quoted_rows
from bayesdiag.reporting.words import listed
from bayesdiag.results.digits import percent
from bayesdiag.results.result import Result, record_of, tree_of


def paragraph(contents: Contents) -> str:
    """Of the figures to quote."""
    sentences = [f"The data were analysed with bayesdiag {__version__}."]
    each = [list(_sentences(part)) for part in contents.parts]
    for part, own in zip(contents.parts, each, strict=True):
        name = printable(part.sample.marker) if part.sample else ""
        if part.sample and has_status(part.sample):
            side = "above" if part.sample.direction == "higher" else "below"
            sentences.append(f"A value of {name} {side} the threshold counted as positive.")
        samples = (one for item in part.items for one in item.result.samples)
        sentences += [sentence for one in samples for sentence in _design_sentences(one)]
        sentences += [
            one if all(one in other for other in each) else f"For {name}: {one[0].lower()}{one[1:]}"
            for one in own
        ]
    sentences += _sentences(contents.joint) if contents.joint else ()
    settings = contents.items[0].result.settings
    if any(item.result.main_method for item in contents.items):
        kind = "highest-density" if settings.get("hdi") else "equal-tailed"
        sentences.append(
            f"Posteriors are summarised by their medians and {percent(settings['level'])} {kind} "
            "credible intervals."
        )
    return " ".join(dict.fromkeys(sentences))


def of_comparators(contents: Contents) -> str:
    """Of the other methods, which a manuscript can leave to its supplement."""
    each = (sentence for part in contents.every for sentence in _comparator_sentences(part))
    return " ".join(dict.fromkeys(each))


def references(contents: Contents) -> list[Reference]:
    return sorted(
        {one.words.reference for item in contents.items for one in _entries(item).values()}
    )


def versions(contents: Contents) -> str:
    packages = ["numpy", "scipy", "arviz-stats"]
    if any(by_nuts(item.result) for item in contents.items):
        packages += ["pymc", "nutpie"]
    each = (f"{name} {metadata.version(name)}" for name in packages)
    return ", ".join([f"bayesdiag {__version__}", f"Python {platform.python_version()}", *each])


def by_nuts(result: Result) -> bool:
    return result.main_method is not None and tree_of(result).attrs.get("sampler") == "nuts"


def _design_sentences(sample: Sample) -> Iterator[str]:
    if is_corrected(sample):
        yield (
            "Verified subjects were weighted by the inverse of the share verified among subjects "
            "with like values, which assumes that the marker alone decided who was verified."
        ) + " These estimated weights were taken as known." * (sample.cluster is not None)
    elif sample.weight is not None:
        yield "Subjects were weighted by the inverse of their chance of being included."
    if sample.cluster is not None:
        yield "The cluster, not the single observation, was taken as the independent unit."


def _entries(item: Item) -> dict[str, Entry[object]]:
    record, used = record_of(item.result), {row["method"] for row in item.rows}
    if not registry.module_for(record.analysis, "analysis"):
        return {}
    return {name: entry for name, entry in entries_of(record).items() if name in used}


def _phrases(item: Item) -> tuple[list[str], list[str]]:
    """For the methods whose figures are quoted, and for the others."""
    quoted = set() if item.aside else {row["method"] for row in quoted_rows(item)}
    first, others = list[str](), list[str]()
    for name, entry in _entries(item).items():
        details = [entry.words.reference.short]
        if isinstance(entry, Bayesian):
            details += ["sampled by NUTS"] * (
                name == item.result.main_method and by_nuts(item.result)
            )
        elif entry.resamples:
            resamples = item.result.settings.get("resamples") or entry.resamples
            details.append(f"{resamples:,} resamples")
        phrase = f"{entry.words.sentence} ({'; '.join(details)})"
        (first if name in quoted else others).append(phrase)
    return first, others


def _sentences(part: Part) -> Iterator[str]:
    for item in (one for one in part.told if not one.aside):
        section = section_named(item.analysis)
        if phrases := _phrases(item)[0]:
            yield f"{section.subject} estimated by {listed(phrases)}."
        yield from section.methods(item.result)


def _comparator_sentences(part: Part) -> Iterator[str]:
    told = set[str]()
    for item in part.told:
        section, phrases = section_named(item.analysis), _phrases(item)[1]
        if not item.aside:
            told |= _entries(item).keys()
            if phrases:
                yield f"{section.subject} also estimated by {listed(phrases)}."
        elif phrases:
            same = item.columns and _entries(item).keys() <= told
            subject = in_a_sentence(item.heading or section.heading)
            yield f"The {subject} was found by {'the same methods' if same else listed(phrases)}."
            if not same:
                yield from section.methods(item.result)
