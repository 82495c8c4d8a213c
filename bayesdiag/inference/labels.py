"""What people call a result's quantities and methods.

Quantities are declared in `base.quantities`. An analysis from outside the package cannot add to
that table, so its module may have `LABELS`, and name in `SHARES` those that read as percentages.
"""

from bayesdiag import registry
from bayesdiag.base.notes import escape_text
from bayesdiag.base.quantities import lookup_quantity
from bayesdiag.inference.method_lookup import get_method_table
from bayesdiag.results.record import Record


def quantity_label(record: Record, quantity: str) -> str:
    """A quantity's label in this result. That of the Youden index depends on the settings."""
    if (
        quantity == "youden"
        and record.analysis == "cutoff"
        and record.has_quantity("youden_adopted")
    ):
        if record.settings["criterion"] != "youden":
            return "Youden index of the criterion's best threshold"
        return "Youden index of the best threshold"
    if quantity == "youden" and record.is_weighted_youden:
        return "Youden index at the weighted threshold"
    module = registry.module_for(record.analysis, "analysis")
    declared = lookup_quantity(quantity, record.analysis)
    label = getattr(module, "LABELS", {}).get(quantity, declared.label)
    base = declared.base and quantity_label(record, declared.base)
    return label.format(base, lower=lowercase_label(base)) if base else label


def is_proportion(record: Record, quantity: str) -> bool:
    """Whether a quantity is written as a percentage. A difference or a ratio of two is not."""
    module, declared = registry.module_for(record.analysis, "analysis"), lookup_quantity(quantity)
    if declared.digits == "percent" or quantity in getattr(module, "SHARES", ()):
        return True
    return bool(declared.base) and not declared.contrast and is_proportion(record, declared.base)


def method_labels(record: Record) -> dict[str, str]:
    """For each method on offer. A coverage study keeps its own, and may run users' methods."""
    used = dict.fromkeys(row["method"] for row in record.rows)
    if registry.module_for(record.analysis, "analysis"):
        known = {name: entry.info.label for name, entry in get_method_table(record).items()}
    else:
        known = record.settings.get("labels", {})
    return known | {name: escape_text(str(known.get(name, name))) for name in used}


def lowercase_label(label: str) -> str:
    """A label without its first capital, unless it starts with a proper name."""
    is_proper = label.startswith(("Youden", "Cohen", "Box", "ROC"))
    return label if is_proper else label[0].lower() + label[1:]
