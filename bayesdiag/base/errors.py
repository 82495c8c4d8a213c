"""The exceptions that bayesdiag raises on purpose, and help in wording them."""

import difflib
from collections.abc import Iterable, Mapping

from bayesdiag.base.notes import quote_name

# The number of names that an error message lists before it says how many more there are.
_MAX_LISTED = 20


class InputError(ValueError):
    """The input cannot be analysed. The message names the cause and the remedy."""


class QuestionError(InputError):
    """The data cannot be read until the user answers a question, by giving an option.

    The message tells a program's user which argument to give, and `question` asks the same of
    someone who is filling in a form. The answer is a value for `option`. Or, if there are
    `meanings` (by option), it is which of those options is to be given `value`.
    """

    def __init__(
        self,
        message: str,
        question: str = "",
        option: str = "",
        meanings: Mapping[str, str] | None = None,
        value: str = "",
    ) -> None:
        super().__init__(message)
        self.question, self.option = question, option
        self.meanings, self.value = meanings or {}, value


class RunError(RuntimeError):
    """The input was sound, but the machine failed the computation, as by killing a worker."""


def quote_list(names: Iterable[object]) -> str:
    """Names in quotes, with control characters escaped and a long list cut short."""
    texts = list(map(quote_name, names))
    n_hidden = len(texts) - _MAX_LISTED
    return ", ".join(texts[:_MAX_LISTED]) + (f" and {n_hidden} more" if n_hidden > 0 else "")


def choice_error(noun: str, name: object, choices: Iterable[object]) -> InputError:
    """The error for a name that is not among the choices, suggesting the nearest.

    `noun` says what was sought, as in "There is no method 'wilsn'."
    """
    names = [str(choice) for choice in choices]
    by_casefold = {choice.casefold(): choice for choice in names}
    nearest = difflib.get_close_matches(str(name).casefold(), by_casefold, n=1)
    hint = f" Did you mean {quote_name(by_casefold[nearest[0]])}?" if nearest else ""
    problem = f"There is no {noun} {quote_name(name)}."
    return InputError(f"{problem}{hint} Choose from {quote_list(names)}.")
