"""`Parser` is argparse's parser, with errors in plain words and help that can hold an example."""

import re
import textwrap
from argparse import Action, ArgumentParser, HelpFormatter, Namespace, _StoreAction
from collections.abc import Sequence
from typing import Any, NoReturn

from bayesdiag.base.errors import InputError, quote_list
from bayesdiag.base.notes import Note, escape_text, quote_name
from bayesdiag.cli.errors import Fix, OptionError
from bayesdiag.cli.form_hints import accepting_hints

# Patterns of argparse's messages, and their plain forms. The first that matches is used.
_REWORDINGS = {
    r"the following arguments are required: (.*)": r"This command needs \1",
    r"one of the arguments (\S+) (\S+) is required": r"This command needs either \1 or \2",
    r"argument (\S+): expected one argument": (
        r"\1 needs a value. If the value starts with a minus sign, put = in place of the space"
    ),
    r"argument (\S+): ignored explicit argument .*": r"\1 takes no value",
    r"argument (\S+): invalid int value: (.*)": r"\1: \2 is not a whole number",
    r"argument (\S+): invalid float value: (.*)": r"\1: \2 is not a single number",
    r"argument (\S+): invalid choice: (.*) \(choose from (.*)\)": (
        r"\1 cannot be \2. Choose from \3"
    ),
    r"argument (.*)": r"\1",
}


class _Formatter(HelpFormatter):
    """Wraps each line of a description by itself, and keeps an indented line whole for pasting."""

    def _fill_text(self, text: str, width: int, indent: str) -> str:
        wrapper = textwrap.TextWrapper(width, indent, indent, break_on_hyphens=False)
        lines = text.splitlines()
        return "\n".join(line if line.startswith(" ") else wrapper.fill(line) for line in lines)


class Parser(ArgumentParser):
    """A parser that raises an `InputError` where argparse would print its usage and exit.

    Its `add_argument`, and that of its groups, also takes the keywords of `FormHints`.
    """

    # The parser of each command, by name. Only the top parser has any.
    commands: dict[str, "Parser"]

    def __init__(self, **kwargs: Any) -> None:
        # No abbreviations: a new option could make one that a script relies on ambiguous.
        super().__init__(**kwargs, allow_abbrev=False, formatter_class=_Formatter)
        for name in (None, "store", "store_true", "append", "extend"):
            self.register("action", name, accepting_hints(self._registry_get("action", name)))
        # The text and the value of each use of an option that holds one value, by its flag.
        self._uses: dict[str, list[tuple[str, object]]] = {}

    @property
    def flags(self) -> dict[str, Action]:
        """The parser's options, by each of their flags."""
        return self._option_string_actions

    @property
    def actions(self) -> list[Action]:
        """The parser's options and positional arguments, in the order of their declaration."""
        return self._actions

    @property
    def groups(self) -> list[tuple[str, str, list[Action]]]:
        """The title, description and options of each group. Options outside one have no title."""
        untitled = (self._positionals, self._optionals)
        return [
            ("" if group in untitled else group.title or "", group.description or "", actions)
            for group in self._action_groups
            if (actions := group._group_actions) or group.description
        ]

    def holds_one_value(self, flag: str) -> bool:
        """Whether the option keeps only the last value, if it is given several times."""
        return isinstance(self.flags.get(flag), _StoreAction)

    def shorten_usage(self) -> None:
        """Leave the options out of the usage line, since the help lists them below it."""
        files = (
            str(action.metavar) if action.nargs is None else f"[{action.metavar}]"
            for action in self._get_positional_actions()
        )
        self.usage = " ".join([self.prog, *files, "[options]"])

    def parse(self, arguments: Sequence[str]) -> Namespace:
        """Parse the arguments, all of which must be understood."""
        args, unexpected = self.parse_known_args(arguments)
        if unexpected:
            raise InputError(
                f"It is not clear what {escape_text(' '.join(unexpected))} refers to. Put each "
                "value after its own option, and put quotes around a value that has spaces."
            )
        return args

    def parse_known_args(self, args: Any = None, namespace: Any = None) -> Any:
        """Parse as argparse does, forgetting the options of any earlier line."""
        self._uses = {}
        return super().parse_known_args(args, namespace)

    def _get_values(self, action: Action, arg_strings: list[str]) -> Any:
        """Convert an option's text as argparse does, and keep both for `repeat_notes`."""
        if action.option_strings and arg_strings == ["--"]:
            # Older Pythons drop the value of --missing=--, as if it were the end of the options.
            self._check_value(action, value := self._get_value(action, "--"))
        else:
            value = super()._get_values(action, arg_strings)
        if action.option_strings and self.holds_one_value(flag := action.option_strings[-1]):
            self._uses.setdefault(flag, []).append((" ".join(arg_strings), value))
        return value

    def repeat_notes(self) -> list[Note]:
        """A warning for each option of the line just parsed whose last value overrode another."""
        notes = []
        for flag, (*earlier, (last_text, last_value)) in self._uses.items():
            if ignored := [text for text, value in earlier if value != last_value]:
                message = (
                    "An option that takes one value was given more than once, so only its last "
                    f"value was used. For {flag}, {quote_name(last_text)} was used in place of "
                    f"{quote_list(dict.fromkeys(ignored))}. To use each value, run the command "
                    "once for each."
                )
                notes.append(Note("repeated_option", message, "warning"))
        return notes

    def error(self, message: str) -> NoReturn:
        """Raise argparse's `message` in plain words."""
        if pair := re.fullmatch(r"argument (\S+): not allowed with argument (\S+)", message):
            fixes = (Fix([flag]) for flag in pair.groups())
            raise OptionError(f"{pair[2]} and {pair[1]} cannot be used together.", *fixes)
        for pattern, plain in _REWORDINGS.items():
            if match := re.fullmatch(pattern, message):
                message = match.expand(plain)
                break
        raise InputError(f"{escape_text(message).removesuffix('.')}.")
