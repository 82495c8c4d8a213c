"""Makes the fields of a form from the options of a command, and from the table that was given."""

import math
from argparse import Action, _AppendAction, _ExtendAction
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Literal, NamedTuple, TypeAlias

from bayesdiag.app import wording
from bayesdiag.app.questions import Question
from bayesdiag.base.notes import capitalise, escape_text, pluralise
from bayesdiag.cli.form_hints import get_hints
from bayesdiag.reading.column_roles import LIKELY
from bayesdiag.reading.preview import ColumnSummary

# What the user has entered, by the name of each field. Only a repeated field has several values.
Choices: TypeAlias = Mapping[str, Sequence[str]]
Source: TypeAlias = Literal["file", "example", "none"]

# The metavars of the options that take an upload, and of those that would reach beyond the app.
_FILE_METAVARS = ("FILE", "STUDY")
_OUTSIDE_METAVARS = ("PATH", "FOLDER", "DIR", "ADDRESS", "URL")
# The lists that an analysis needs a choice from, if it has them. The others can be left alone.
_ASKED = ("marker", "status", "positive", "test", "test_positive", "sheet")
# In a list of columns, one with more labels than this is shown by its name alone.
_MAX_LABELS_BESIDE = 4


class ListItem(NamedTuple):
    """An entry of a list to choose from. `group` is the heading under which it stands."""

    value: str
    text: str
    group: str = ""


class Field(NamedTuple):
    """One input of a form, for the option `action`. It is a list if it has `items`.

    `name` is that of its `Choices`, and `number` tells the repeats of one name apart.
    """

    action: Action
    name: str
    number: int
    label: str
    help: str
    items: list[ListItem] | None
    value: str
    default: str

    @property
    def is_switch(self) -> bool:
        return self.action.nargs == 0

    @property
    def has_nothing_to_offer(self) -> bool:
        """Whether it is a list with only a blank, as that of columns is until a sheet is chosen."""
        return self.items is not None and not any(item.value for item in self.items)

    @property
    def is_changed(self) -> bool:
        return self.value not in ("", self.default)


class Table(NamedTuple):
    """What is known of the data: their `source`, their `columns` by name, and any `sheets`."""

    source: Source
    columns: Mapping[str, ColumnSummary] = {}
    sheets: Sequence[str] = ()


def takes_upload(action: Action) -> bool:
    """Whether the option names a file to read."""
    return action.metavar in _FILE_METAVARS


def is_left_out(action: Action) -> bool:
    """Whether the app never offers the option, as one that names a path or an address."""
    names_a_place = action.metavar in _OUTSIDE_METAVARS or action.type is Path
    return names_a_place or get_hints(action).hidden or action.dest == "help"


def make_fields(
    action: Action, question: Question, table: Table, choices: Choices
) -> Iterator[Field]:
    """An option's fields: none if it does not suit the data, and several if it is repeated."""
    hints, label = get_hints(action), wording.field_label(action)
    needs = hints.needs or ("table" if action.metavar == "COLUMN" else "")
    sources = {"file": ["file"], "table": ["file", "example"], "no table": ["none"]}
    if table.source not in sources.get(needs, [table.source]):
        return
    if (
        action.dest == "sheet"
        and table.columns
        and len(table.sheets) < 2
        and not choices.get("sheet")
    ):
        return
    help_text = wording.field_help(action, question)

    def field(name: str, number: int, label: str, columns: Sequence[str]) -> Field:
        labelled = [table.columns[column] for column in columns if column in table.columns]
        items = _list_items(action, question, table, labelled)
        default = (action.choices and hints.blank) or ""
        values = choices.get(name) or [default or _usual_label(action, labelled)]
        value = values[number] if number < len(values) else ""
        if items is not None:
            # A choice is never dropped, even if the table has changed. The reader will refuse it.
            if value and value not in (item.value for item in items):
                items.append(ListItem(value, f"{escape_text(value)} (not in this list)"))
            is_asked = action.dest in _ASKED and not number
            blank = "Choose…" if is_asked else "Default" if hints.offered else "Not set"
            items = items if default else [ListItem("", blank), *items]
        return Field(action, name, number, label, help_text * (not number), items, value, default)

    if hints.each:
        columns = chosen_values(choices, hints.each, question)
        for column in dict.fromkeys(columns):
            suffix = f" ({escape_text(column)})" if columns[1:] else ""
            yield field(
                f"{action.dest}:{column}", 0, label + suffix, [column] * bool(hints.labels_of)
            )
        return
    columns = chosen_values(choices, hints.labels_of, question) if hints.labels_of else []
    if hints.labels_of and not columns:
        return
    filled = [number for number, value in enumerate(choices.get(action.dest, ()), 1) if value]
    for number in range(max(filled, default=0) + 1 if _is_repeated(action) else 1):
        yield field(
            action.dest, number, f"{label} {number + 1} (optional)" if number else label, columns
        )


def chosen_values(choices: Choices, name: str, question: Question) -> list[str]:
    """The values that were entered for the command's option of this name, without blanks."""
    action = question.parser.flags[f"--{name}"]
    return [
        value for value in choices.get(name, ())[: None if _is_repeated(action) else 1] if value
    ]


def is_list_in_one_word(action: Action) -> bool:
    """Whether the option takes several values at once, with commas between them."""
    return isinstance(action, _ExtendAction)


def _is_repeated(action: Action) -> bool:
    is_appended = isinstance(action, _AppendAction) and not is_list_in_one_word(action)
    return is_appended and get_hints(action).several


def _list_items(
    action: Action, question: Question, table: Table, labelled: list[ColumnSummary]
) -> list[ListItem] | None:
    """What the option can be, or None if it is to be typed. `labelled` has its labels' columns."""
    hints = get_hints(action)
    if action.metavar == "COLUMN" or (hints.is_column and table.source != "none"):
        return _column_items(action.dest, table)
    if labelled and all(column.labels for column in labelled):
        counts = sum((Counter(column.labels) for column in labelled), Counter[str]())
        noun = "result" if labelled[1:] else "row"
        return [
            ListItem(text, f"{escape_text(text)} ({pluralise(n, noun)})")
            for text, n in counts.items()
        ]
    if action.dest == "sheet" and table.sheets:
        return [ListItem(title, escape_text(title)) for title in table.sheets]
    if action.dest == "method" and (methods := question.methods):
        return [ListItem(name, f"{label} ({name})") for name, label in methods.items()]
    if hints.offered:
        return [ListItem(value, capitalise(text)) for value, text in hints.offered.items()]
    return [ListItem(str(choice), str(choice)) for choice in action.choices or ()] or None


def _column_items(role: str, table: Table) -> list[ListItem]:
    """The table's columns, with those that seem to suit the option of this name first."""
    ranked = sorted(table.columns.values(), key=lambda column: -column.roles.get(role, -math.inf))
    likely = [column for column in ranked if column.roles.get(role, 0) >= LIKELY]
    others = ranked[len(likely) :]
    groups = {"Likely columns": likely, "Other columns" * bool(likely): others}
    return [
        ListItem(column.name, _describe_column(column), group)
        for group, columns in groups.items()
        for column in columns
    ]


def _describe_column(column: ColumnSummary) -> str:
    """A column's name, and the count of each label if it has few."""
    if not 0 < len(column.labels) <= _MAX_LABELS_BESIDE:
        return escape_text(column.name)
    counts = [f"{label} ({n:,})" for label, n in column.labels.items()]
    missing = [f"missing ({column.n_missing:,})"] * bool(column.n_missing)
    return escape_text(f"{column.name}: {', '.join(counts + missing)}")


def _usual_label(action: Action, columns: list[ColumnSummary]) -> str:
    """The label, such as yes, that the reader would take as positive in all these columns, or ''.

    The form starts with it chosen, so that the user sees it.
    """
    labels = {column.usual_positive for column in columns}
    return (labels.pop() or "") if len(labels) == 1 and action.dest.endswith("positive") else ""
