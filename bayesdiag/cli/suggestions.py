"""Explains a refused command line, and shows the commands that were probably meant.

The line is tried on its own command and on the others, with its flags respelt for each, and with
the fixes that the errors propose. It is suggested only if the parser and the command's `check`
accept it, and always with a few words on what it gives. No data are read.
"""

import textwrap
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from bayesdiag.base.errors import InputError
from bayesdiag.base.notes import escape_text, quote_name
from bayesdiag.cli import spelling
from bayesdiag.cli.command_line import CommandLine
from bayesdiag.cli.errors import Fix, OptionError, join_words
from bayesdiag.cli.namespace import CliArgs
from bayesdiag.cli.options import add_common_options, add_file_options
from bayesdiag.cli.parser import Parser

# Of several commands that accept a line, these are offered first, in this order.
PREFERRED = ("roc", "cutoff", "sensitivity", "compare", "binary", "youden", "report")
# They take no file of data, so they neither replace another command nor are replaced.
_WITHOUT_DATA = ("coverage", "show", "app")
_MAX_FIXES = 2
_MAX_SUGGESTIONS = 2


class _Suggestion(NamedTuple):
    """A `line` that is accepted, what it gives, and how many flags were respelt to reach it."""

    line: CommandLine
    purpose: str
    n_respelt: int

    def __str__(self) -> str:
        left_out = f" (leaving out {join_words(self.line.left_out)})" if self.line.left_out else ""
        heading = textwrap.fill(
            f"To get {self.purpose}{left_out}, run:", 80, break_on_hyphens=False
        )
        return f"{heading}\n  {self.line}"


def explain(error: InputError, arguments: Sequence[str], parser: Parser) -> str:
    """The whole message for the `error` that the top `parser`, or a check, raised."""
    if not arguments:
        return f"Type bayesdiag COMMAND. {_list_commands(parser)}"
    advisor, first, words = _Advisor(parser), arguments[0], arguments[1:]
    if first in parser.commands:
        line = CommandLine(first, words)
        suggestions = advisor.suggest(line)
        problem = advisor.describe_unknown_flags(line, name_owners=not suggestions) or str(error)
    elif nearest := spelling.nearest_command(first, parser.commands):
        line = CommandLine(nearest[0], words)
        suggestions = advisor.suggest(line, switches=nearest[1:])
        problem = f"There is no command {quote_name(first)}."
        problem += "" if suggestions else f" Did you mean {' '.join(nearest)}?"
    else:
        # The command may have been forgotten, in which case the first word is a file or a flag.
        has_no_command = first.startswith("-") or "." in first
        problem = f"There is no command {quote_name(first)}."
        problem = "The first word must be a command." if has_no_command else problem
        line = CommandLine("report", arguments if has_no_command else words)
        if not (suggestions := advisor.suggest(line)):
            return f"{problem} {_list_commands(parser)}"
    see_help = f"For the options and an example, run:\n  bayesdiag {line.command} --help"
    return "\n\n".join([problem, *(list(map(str, suggestions)) or [see_help])])


def _list_commands(parser: Parser) -> str:
    commands = join_words(parser.commands)
    return f"The commands are {commands}.\n\nTo see what each does, run:\n  bayesdiag --help"


class _Advisor:
    """Searches the commands of the top parser for the lines nearest to a refused one."""

    def __init__(self, parser: Parser) -> None:
        self.parser, self.commands = parser, parser.commands
        self.all_flags = {
            flag: action for each in self.commands.values() for flag, action in each.flags.items()
        }
        self.switches = {flag for flag, action in self.all_flags.items() if action.nargs == 0}
        add_common_options(common := Parser())
        add_file_options(common)
        self.common_flags = set(common.flags)

    def describe_unknown_flags(self, line: CommandLine, name_owners: bool) -> str:
        """A message on the flags that the line's command lacks; '' if there are none.

        With `name_owners`, it lists the commands that do have the first of them.
        """
        if not (unknown := self._unknown_flags(line)):
            return ""
        flags = escape_text(join_words(unknown, "or"))
        problem = f"The {line.command} command has no option {flags}."
        if respelt := self._respellings(line):
            return f"{problem} Did you mean {join_words(respelt.values())}?"
        if name_owners and (meant := spelling.nearest_flag(unknown[0], self.all_flags, True)):
            owners = (name for name, each in self.commands.items() if meant in each.flags)
            return f"{problem} You can give {meant} to {join_words(owners, 'or')}."
        return problem

    def suggest(self, line: CommandLine, switches: Sequence[str] = ()) -> list[_Suggestion]:
        """The best replacements for the line. `switches` are added for its own command only.

        Those that keep all the options come first. Another command is offered only if it is nearer
        to what was typed than the line's own.
        """
        added = [switch for switch in switches if switch not in line.words]
        own = self._corrections(line._replace(words=[*line.words, *added]))
        whole = [found for found in own if not found.line.left_out]
        others = [
            found
            for name in self._other_commands(line)
            for found in self._corrections(line._replace(command=name))
            if not found.line.left_out and all(found.n_respelt < each.n_respelt for each in whole)
        ]
        fewest = min((found.n_respelt for found in others), default=0)
        ranked = [*whole, *(found for found in others if found.n_respelt == fewest), *own]
        return list({str(found.line): found for found in ranked}.values())[:_MAX_SUGGESTIONS]

    def _other_commands(self, line: CommandLine) -> list[str]:
        """The commands to try in place of the line's own, the likeliest first.

        There are none if only a value, or an option for the methods or the output, is at fault.
        """
        unknown = self._unknown_flags(line)
        if line.command in _WITHOUT_DATA or (unknown and self.common_flags.issuperset(unknown)):
            return []
        if not unknown and not isinstance(self._check(line), OptionError):
            return []
        names = dict.fromkeys([*PREFERRED, *self.commands])
        return [name for name in names if name not in (line.command, *_WITHOUT_DATA)]

    def _corrections(self, line: CommandLine) -> list[_Suggestion]:
        """The accepted lines that respelling and fixes make of this one, in the same command."""
        respelt = self._respellings(line)
        line = line.renamed(respelt)
        # The flag of another command can be left out. Of any other, it is not known whether the
        # next word is its value.
        foreign = [flag for flag in self._unknown_flags(line) if flag in self.all_flags]
        return [
            _Suggestion(fixed, args.describe(), len(respelt))
            for fixed, args in self._apply_fixes(
                line.fixed(Fix(foreign), self.switches), _MAX_FIXES
            )
        ]

    def _apply_fixes(self, line: CommandLine, limit: int) -> Iterator[tuple[CommandLine, CliArgs]]:
        """The line if it is accepted, or else those that are after up to `limit` fixes."""
        outcome = self._check(line)
        if isinstance(outcome, CliArgs):
            if not self._overrides_a_value(line):
                yield line, outcome
        elif isinstance(outcome, OptionError) and limit:
            for fix in outcome.fixes:
                yield from self._apply_fixes(line.fixed(fix, self.switches), limit - 1)

    def _check(self, line: CommandLine) -> CliArgs | InputError:
        """The line's parsed options, or the error that refuses them."""
        if any(flag == "--help" or flag.startswith("-h") for flag in line.flags):
            return InputError("To parse this line would print the help and exit.")
        try:
            args = CliArgs(**vars(self.parser.parse([line.command, *line.words])))
            args.check()
        except InputError as error:
            return error
        return args

    def _overrides_a_value(self, line: CommandLine) -> bool:
        """Whether an option that holds one value is repeated, so that only the last would count."""
        repeated = (flag for flag in line.flags if line.flags.count(flag) > 1)
        return any(map(self.commands[line.command].holds_one_value, repeated))

    def _unknown_flags(self, line: CommandLine) -> list[str]:
        """The flags that the line's command lacks. A short flag may have its value joined on."""
        known = self.commands[line.command].flags
        return [flag for flag in dict.fromkeys(line.flags) if not {flag, flag[:2]} & known.keys()]

    def _respellings(self, line: CommandLine) -> dict[str, str]:
        """The command's own flag for each unknown one that stands for it."""
        respelt = {}
        for flag in self._unknown_flags(line):
            is_misspelt = flag not in self.all_flags
            meant = spelling.nearest_flag(flag, self.commands[line.command].flags, is_misspelt)
            # Whoever typed both --test and --marker meant two different things by them.
            if meant and (is_misspelt or meant not in line.flags):
                respelt[flag] = meant
        return respelt
