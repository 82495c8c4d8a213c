"""`FormHints` says how an option looks in the app's form. They are keywords of `add_argument`."""

from argparse import Action
from collections.abc import Callable, Mapping
from typing import Any, Literal, NamedTuple


class FormHints(NamedTuple):
    """What a form needs to know of an option, beyond what argparse does. All are optional.

    label: the field's name, if the words of its flag will not do.
    common: whether it is in view. The others are folded away, unless they are required.
    needs: the data with which it is offered: the user's own "file", any "table" (a file or an
        example), or "no table". An option whose metavar is COLUMN needs a table.
    several: False if this command takes the option once, although it may be repeated in others.
    each: the option, such as "marker", for each of whose values this one is given once.
    blank: with `each`, what stands for a value that is left out.
    labels_of: the option that names the columns whose labels this one takes.
    is_column: whether it names a column when there is a table, whatever its metavar.
    offered: the values to list, each with the words to show for it.
    hidden: whether it is left out, since it concerns only a terminal or this computer, or is
        another name for an option that has a field.
    """

    label: str = ""
    common: bool = False
    needs: Literal["", "file", "table", "no table"] = ""
    several: bool = True
    each: str = ""
    blank: str | None = None
    labels_of: str = ""
    is_column: bool = False
    offered: Mapping[str, str] = {}
    hidden: bool = False


def accepting_hints(action_class: Callable[..., Action]) -> Callable[..., Action]:
    """A constructor of argparse's `action_class` that also takes the fields of `FormHints`."""

    def construct(**keywords: Any) -> Action:
        hints = {name: keywords.pop(name) for name in FormHints._fields if name in keywords}
        action = action_class(**keywords)
        vars(action)["form_hints"] = FormHints(**hints)
        return action

    return construct


def get_hints(action: Action) -> FormHints:
    """The hints with which an option was declared."""
    return getattr(action, "form_hints", FormHints())
