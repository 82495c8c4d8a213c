"""Rewords the command line's help and errors for a form, which has fields in place of flags."""

import re
from argparse import Action
from collections.abc import Mapping

from bayesdiag.app.questions import Question
from bayesdiag.base.notes import QUOTED_NAME, capitalise
from bayesdiag.cli.form_hints import get_hints

# What a message may mention. A user's name in quotes is matched first, so that it is passed over.
_MENTION = re.compile(
    rf"""{QUOTED_NAME}
    | (?P<python>\s\(in\sPython,\s(?:{QUOTED_NAME}|[^()]|\([^()]*\))*+\))
    | (?P<line>:\n\s+bayesdiag\s(?P<suggested>[\w-]+).*)
    | `bayesdiag\s(?P<command>[\w-]+)`
    | (?<![\w-])(?P<flag>--[a-z][a-z-]*)
    | (?P<term>\bFILE\b|(?<=This\s)command)""",
    re.VERBOSE,
)
_TERMS = {"FILE": "file", "command": "analysis"}
# The parts of an option's help that are about typing it, and what a form says in their place.
_HELP_REWORDINGS = {
    r"; give it (once|unless|again|by)[^;]*|, or - to read standard input": "",
    "; may be repeated": "; one to a box",
    "give it twice": "choose two",
    "%%": "%",
}


def field_label(action: Action) -> str:
    """The name of an option's field: its declared label, or else the words of its flag."""
    name = (action.option_strings or ["file"])[-1]
    return get_hints(action).label or capitalise(_flag_words(name))


def field_help(action: Action, question: Question) -> str:
    """An option's help as a sentence, followed by any group's text that is only about it."""
    text = action.help or ""
    for pattern, replacement in _HELP_REWORDINGS.items():
        text = re.sub(pattern, replacement, text)
    if get_hints(action).offered:  # The field lists what would follow a colon.
        text = text.partition(":")[0]
    parts = [text and f"{capitalise(text)}."]
    for _, description, actions in question.parser.groups:
        if (
            not actions
            and (flags := mentioned_flags(description))
            and flags[0] in action.option_strings
        ):
            parts.append(re.sub(f" *{flags[0]} ", "", description))
    return reword_help(" ".join(parts), question)


def reword_help(text: str, question: Question) -> str:
    """Help for a form. Its examples lose their quotes, which only a shell needs."""
    return reword(re.sub(r"(?<!\w)'([^']*)'", r"\1", text), question, {})


def reword(text: str, question: Question, questions: Mapping[str, Question]) -> str:
    """The text with fields for its flags, `questions` for its commands, and nothing on Python."""

    def replacement(match: re.Match[str]) -> str:
        if flag := match["flag"]:
            action = question.parser.flags.get(flag)
            return f"“{field_label(action) if action else capitalise(_flag_words(flag))}”"
        if (name := match["command"]) in questions:
            return f"the question “{questions[name].title}”"
        if (name := match["suggested"]) in questions and name != question.name:
            return f". For that, ask “{questions[name].title}”"
        if term := match["term"]:
            return _TERMS[term]
        return "." if match["line"] else "" if match["python"] else match[0]

    return _MENTION.sub(replacement, text)


def mentioned_flags(text: str) -> list[str]:
    """The flags in a message, in order, including those in a command that it suggests."""
    flags: list[str] = []
    for match in _MENTION.finditer(text):
        flags += (
            mentioned_flags(match["line"][1:]) if match["line"] else filter(None, [match["flag"]])
        )
    return flags


def _flag_words(flag: str) -> str:
    return flag.lstrip("-").replace("-", " ")
