"""The labels under which a result's quantities and methods are shown to readers.

Quantities are declared in `base.quantities`. An analysis from outside the package cannot add to
that table, so its module may label its quantities in `LABELS`, and list in `SHARES` those that are
written as percentages. A `Record` is all of a result but its draws and curves.
"""

from bayesdiag import registry
from bayesdiag.base.notes import escape_text
from bayesdiag.base.quantities import lookup_quantity
from bayesdiag.inference.method_lookup import get_method_table
from bayesdiag.results.record import Record


def quantity_label(record: Record, quantity: str) -> str:
    """A quantity's label in this result. That of the Youden index depends on the settings.

    A derived quantity, such as a difference, has the label of its base quantity within its own.
    """
    is_cutoff = record.analysis == "cutoff"
    # Beside the index at the recommended ("adopted") threshold, say which threshold this is of.
    if quantity == "youden" and is_cutoff and record.has_quantity("youden_adopted"):
        if record.settings["criterion"] != "youden":
            return "Youden index at the criterion's true optimum"
        return "Highest achievable Youden index"
    if quantity == "youden" and record.is_weighted_youden:
        return "Youden index at the weighted cut-off"
    module = registry.module_for(record.analysis, "analysis")
    declared = lookup_quantity(quantity, record.analysis)
    label = getattr(module, "LABELS", {}).get(quantity, declared.label)
    base_label = declared.base and quantity_label(record, declared.base)
    return label.format(base_label, lower=lowercase_label(base_label)) if base_label else label


def is_proportion(record: Record, quantity: str) -> bool:
    """Whether a quantity is written as a percentage. A difference or a ratio of two is not."""
    module, declared = registry.module_for(record.analysis, "analysis"), lookup_quantity(quantity)
    if declared.digits == "percent" or quantity in getattr(module, "SHARES", ()):
        return True
    return bool(declared.base) and not declared.contrast and is_proportion(record, declared.base)


def method_labels(record: Record) -> dict[str, str]:
    """The label of each method that the result's analysis offers or that its rows name.

    A coverage study stores its labels in its settings, and may have run users' own methods. So the
    labels of the methods used are escaped, and a method with no label goes by its name.
    """
    used = dict.fromkeys(row["method"] for row in record.rows)
    if registry.module_for(record.analysis, "analysis"):
        labels = {name: entry.info.label for name, entry in get_method_table(record).items()}
    else:
        labels = record.settings.get("labels", {})
    return labels | {name: escape_text(str(labels.get(name, name))) for name in used}


def lowercase_label(label: str) -> str:
    """A label without its first capital, unless it starts with a proper name or an acronym."""
    is_proper = label.startswith(("Youden", "Cohen", "Box")) or label[:2].isupper()
    return label if is_proper else label[0].lower() + label[1:]
