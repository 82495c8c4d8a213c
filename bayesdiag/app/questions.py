"""The questions that the app answers: one for each command that is an analysis."""

import re
import shlex
import textwrap
from collections.abc import Iterator, Mapping
from types import ModuleType
from typing import NamedTuple

from bayesdiag import registry
from bayesdiag.base.notes import capitalise
from bayesdiag.cli.form_hints import get_hints
from bayesdiag.cli.main import build_parser
from bayesdiag.cli.parser import Parser
from bayesdiag.cli.suggestions import PREFERRED
from bayesdiag.inference.method_lookup import method_tables

# The heading of each topic, in the order of the first page.
TOPICS = {
    "marker": "A test that gives a number or a grade",
    "yes/no": "A test that is positive or negative",
    "no gold standard": "No test can be taken as the truth",
    "other": "Decisions, plans and saved results",
}


class Example(NamedTuple):
    """The example in a command's help: its options' values by flag, and any file that it shows."""

    values: list[tuple[str, str]]
    file_name: str
    file_text: str


class Question(NamedTuple):
    """A command, as the app presents it. `cli.commands` says what its `module` may declare."""

    name: str
    parser: Parser
    module: ModuleType

    @property
    def title(self) -> str:
        return str(getattr(self.module, "QUESTION", capitalise(self.module.SUMMARY)))

    @property
    def topic(self) -> str:
        return TOPICS[getattr(self.module, "TOPIC", "other")]

    @property
    def reads_table(self) -> bool:
        """Whether the command's file is a table, and not a study or a saved result."""
        return "--sheet" in self.parser.flags

    @property
    def methods(self) -> dict[str, str]:
        """The label of each method that the command's analyses have, by its name."""
        names = getattr(self.module, "ANALYSES", [self.module.__name__.rpartition(".")[2]])
        modules = (
            entry.import_layer("analysis") for entry in registry.ANALYSES if entry.name in names
        )
        tables = (
            table for module in filter(None, modules) for table in method_tables(module).values()
        )
        return {name: entry.info.label for table in tables for name, entry in table.items()}

    @property
    def example_tables(self) -> Mapping[str, str]:
        """A description of each bundled data set that the command takes, by its name."""
        action = self.parser.flags.get("--example")
        return get_hints(action).offered if action else {}

    @property
    def example(self) -> Example | None:
        """The example that ends the command's help, unless it needs a file that it does not show.

        The help has a heading, the indented lines of any file, and an indented command.
        """
        pattern = rf"(?s)[^\n]*\n(.*?)  bayesdiag {self.name} ((?:\\\n|[^\n])*)"
        if not (match := re.match(pattern, getattr(self.module, "EXAMPLE", ""))):
            return None
        words = shlex.split(match[2].replace("\\\n", ""))
        file_name = "" if words[0].startswith("-") else words.pop(0)
        if "bayesdiag" in match[1] or bool(file_name) != bool(match[1]):
            return None
        return Example(list(self._pair_flags(words)), file_name, textwrap.dedent(match[1]))

    def _pair_flags(self, words: list[str]) -> Iterator[tuple[str, str]]:
        for flag in (remaining := iter(words)):
            yield flag, "on" if self.parser.flags[flag].nargs == 0 else next(remaining)


def list_questions() -> dict[str, Question]:
    """The questions by their command's name, with the report and the other usual ones first."""
    parsers = build_parser().commands
    names = dict.fromkeys(["report", *PREFERRED, *parsers])
    questions = (
        Question(name, parsers[name], parsers[name].get_default("module")) for name in names
    )
    return {
        question.name: question for question in questions if hasattr(question.module, "analyse")
    }
