"""`Form` is a command's form as the user has filled it in. It gives the command line to run."""

import re
from argparse import Action
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from bayesdiag.app import wording
from bayesdiag.app.fields import (
    Choices,
    Field,
    Table,
    chosen_values,
    is_left_out,
    is_list_in_one_word,
    make_fields,
    takes_upload,
)
from bayesdiag.app.questions import Question
from bayesdiag.app.uploads import Upload
from bayesdiag.base.errors import InputError, QuestionError
from bayesdiag.base.notes import capitalise, quote_name
from bayesdiag.cli.form_hints import get_hints
from bayesdiag.data.binary_counts import CELLS
from bayesdiag.reading.columns import ReadOptions
from bayesdiag.reading.reader import DesignSpec

# The options that say how a study was run. To ignore one may make the answer wrong.
_DESIGN_OPTIONS = (
    *DesignSpec._fields,
    *("unverified_positive", "unverified_negative"),
    *("indeterminate_diseased", "indeterminate_healthy"),
)
# The options that say what the data are, as against what is asked of them.
_DATA_OPTIONS = {
    *("file", "example", "marker", "test", "status", "positive", "test_positive", "indeterminate"),
    *("direction", "unit", "spike", "grades", "missing", "below_limit", "above_limit", "subjects"),
    *CELLS,
    *_DESIGN_OPTIONS,
    *ReadOptions.__annotations__,
}
# A count such as 1.000, alone or in a fraction, in which the point may separate thousands.
_THOUSANDS = re.compile(r"(?<![\d.])[1-9]\d{0,2}\.000(?!\d)")


class Section(NamedTuple):
    """Fields under a title. `uploads` are the options among them that take a file."""

    title: str
    description: str
    uploads: list[Action]
    fields: list[Field]


class Problem(NamedTuple):
    """A message, and the `field` at which to show it, if any.

    `answers` are choices to offer with it, each as 'option=value' with the words to show.
    """

    text: str
    field: Field | None
    answers: Mapping[str, str] = {}


class Form:
    """The fields that a question has for this `table`, with the user's `choices` in them.

    `uploads` are the files that were given, by the name of their option. The sections `in_view`
    hold the common fields, and the `folded` ones the rest.
    """

    def __init__(
        self,
        question: Question,
        choices: Choices,
        uploads: Mapping[str, list[Upload]],
        table: Table,
    ) -> None:
        self.question, self.choices, self.uploads, self.table = question, choices, uploads, table
        self.in_view: list[Section] = []
        self.folded: list[Section] = []
        for title, description, actions in question.parser.groups:
            self._add_group(capitalise(title), wording.reword_help(description, question), actions)
        self.fields = [field for section in self.in_view + self.folded for field in section.fields]

    @property
    def needs_table(self) -> bool:
        """Whether nothing can be run until a file or an example is given."""
        hints = list(map(get_hints, actions := self.question.parser.actions))
        can_be_typed = any(hint.needs == "no table" or hint.is_column for hint in hints)
        has_file = any(action.dest == "file" for action in actions)
        return has_file and self.table.source == "none" and not can_be_typed

    def command_words(self) -> list[str]:
        """The command line, after `bayesdiag`. It has only what the form's own fields hold."""
        words = [self.question.name]
        for action in sorted(
            self.question.parser.actions, key=lambda action: action.dest != "file"
        ):
            flag = "".join(action.option_strings[-1:])
            for value in self._values(action):
                if not flag or action.nargs == 0:
                    words.append(flag or value)
                else:
                    words += [f"{flag}={value}"] if value.startswith("-") else [flag, value]
        return words

    def data_choices(self) -> Choices:
        """The choices that describe the data, and so hold for any other question about them."""
        return {
            name: values
            for name, values in self.choices.items()
            if name.partition(":")[0] in _DATA_OPTIONS
        }

    def unusable_design(self) -> list[str]:
        """The design options that were set for another question, but have no field in this one."""
        offered = {action.dest for action in self.question.parser.actions}
        has_data = self.uploads or any(field.value for field in self.fields if field.name in CELLS)
        declared = [name for name in _DESIGN_OPTIONS if name in self.choices and has_data]
        return [name for name in declared if name not in offered]

    def locate(self, error: Exception, questions: Mapping[str, Question]) -> Problem:
        """The error in the form's words, at the first empty field among those it is about."""
        text, answers = str(error), {}
        fields = self.fields_mentioned_in(text)
        if isinstance(error, QuestionError) and error.question:
            text = error.question
            fields = [field for field in self.fields if field.action.dest == error.option]
            answers = {f"{name}={error.value}": words for name, words in error.meanings.items()}
        elif isinstance(error, InputError) and not fields:
            # The analyses' own checks begin with the argument's name.
            fields = [field for field in self.fields if text.startswith(f"{field.action.dest} ")]
            if fields:
                text = f"“{wording.field_label(fields[0].action)}” {text.partition(' ')[2]}"
        fields = _narrow_to_quoted(fields, text)
        field = next((field for field in fields if not field.value), fields[0] if fields else None)
        if text.startswith("--") and fields:  # This option has a value, and that is at fault.
            field = fields[0]
        return Problem(wording.reword(text, self.question, questions), field, answers)

    def fields_mentioned_in(self, text: str) -> list[Field]:
        """The fields of the flags in a message, in the message's order."""
        flags = dict.fromkeys(wording.mentioned_flags(text))
        return [
            field for flag in flags for field in self.fields if flag in field.action.option_strings
        ]

    def _add_group(self, title: str, description: str, actions: Sequence[Action]) -> None:
        """Add the fields of one of the parser's groups, as up to two sections."""
        common, others = (
            Section(title or fallback, description, [], []) for fallback in ("", "Other")
        )
        for action in actions:
            if is_left_out(action) or action.dest == "example":
                continue
            is_choice_of_sheet = action.dest == "sheet" and len(self.table.sheets) > 1
            is_common = get_hints(action).common or action.required or action.dest == "file"
            section = common if is_common else others
            if takes_upload(action):
                section.uploads.append(action)
                continue
            fields = make_fields(action, self.question, self.table, self.choices)
            if is_choice_of_sheet:  # It decides what the columns are, so it comes before them.
                self.in_view[0].fields[:0] = fields
            else:
                section.fields.extend(fields)
        for sections, section in ((self.in_view, common), (self.folded, others)):
            if section.uploads or section.fields:
                sections.append(section)

    def _values(self, action: Action) -> Iterator[str]:
        """The value of each use of an option in the command line."""
        if takes_upload(action):
            yield from (upload.name for upload in self.uploads.get(action.dest, ()))
        elif action.dest == "example" and self.table.source == "example":
            yield self.choices["example"][0]
        fields = [field for field in self.fields if field.action is action]
        hints = get_hints(action)
        for field in fields:
            is_count = field.items is None and (action.metavar == "N" or "/" in field.value)
            if is_count and (match := _THOUSANDS.search(field.value)):
                flag = action.option_strings[-1]
                raise InputError(f"{flag}: {match[0]} is ambiguous. Write a count with no point.")
        if not hints.each:
            yield from (field.value for field in fields if field.value)
        elif any(field.is_changed for field in fields):
            by_name = {field.name: field.value or hints.blank for field in fields}
            for column in chosen_values(self.choices, hints.each, self.question):
                if (value := by_name[f"{action.dest}:{column}"]) is None:
                    flag = action.option_strings[-1]
                    raise InputError(f"Give {flag} for each {hints.each}, or for none of them.")
                # A decimal comma would make two values of one, and shift the others.
                if "," in value and is_list_in_one_word(action):
                    raise InputError(f"{action.option_strings[-1]} takes one number, such as 0.5.")
                yield value


def _narrow_to_quoted(fields: list[Field], text: str) -> list[Field]:
    """Of each option's fields, those whose column or value the text quotes, or else all."""
    quoted = [
        field
        for field in fields
        for word in (field.name.partition(":")[2], field.value)
        if word and quote_name(word) in text
    ]
    narrowed = {field.action for field in quoted}
    return [field for field in fields if field in quoted or field.action not in narrowed]
