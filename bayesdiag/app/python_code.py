"""Writes the Python that does what a command did, by recording the calls that the command made.

A command therefore needs no code for this, and its script cannot differ from what it does.
"""

import inspect
import math
import shlex
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any
from unittest.mock import patch

import bayesdiag as bd
from bayesdiag.base.files import UploadedFile
from bayesdiag.cli import samples
from bayesdiag.cli.namespace import CliArgs

# A longer call has a line for each argument.
_MAX_LINE_LENGTH = 80


class _Name(str):
    """A variable of the script."""


class RecordedArgs(CliArgs):
    """Parsed options that can give a `script` of what their command does while `recording`."""

    @contextmanager
    def recording(self) -> Iterator[None]:
        """Record the calls that the command's module makes to the public functions, as `bd.roc`."""
        self._recorder = _Recorder()
        with patch.object(self.module, "bd", self._recorder, create=True):
            yield

    def read_samples(self) -> list[bd.Sample]:
        """The markers' samples. The recorder is told how a script would read them."""
        loaded = super().read_samples()
        if self.example:
            for sample in loaded:
                self._recorder.add_call(sample, "load_example", [self.example, sample.marker], {})
        elif len(tables := samples.table_keywords(self)) == 1:
            self._recorder.table = loaded, *tables[0]
        else:
            for sample, (file, keywords) in zip(loaded, tables, strict=True):
                self._recorder.add_call(sample, "read_sample", [file], keywords)
        return loaded

    def script(self, is_report: bool, page_name: str) -> str:
        """A script that prints the result, and writes its page."""
        lines = list(self._recorder.lines)
        if not lines:  # The analysis is no public function, so the script runs the command.
            return f"import subprocess\n\nsubprocess.run({shlex.split(self.typed)!r}, check=True)"
        lines[-1] = f"result = {lines[-1].partition(' = ')[2]}"
        if not is_report and (labels := self.select("unit", "subjects")):
            lines.append(_format_call("result = result.with_labels", [], labels))
        lines.append("print(result)")
        if values := getattr(self, "classify", None):
            lines.append(f"print(result.classify({values!r}))")
        lines.append(f"result.{'save' if is_report else 'html'}({page_name!r})")
        return "\n".join(["import bayesdiag as bd", "", *lines])


class _Recorder:
    """Stands in for the module `bayesdiag`. Each call through it adds an assignment to `lines`.

    `table` is the samples that were read from one file, that file, and the keywords that read it.
    An analysis of those samples is written as one of the file.
    """

    def __init__(self) -> None:
        self.lines: list[str] = []
        self.table: tuple[list[bd.Sample], object, dict[str, Any]] | None = None
        self._variables: list[tuple[object, _Name]] = []

    def __getattr__(self, name: str) -> Any:
        function: Callable[..., Any] = getattr(bd, name)

        def call_and_record(*args: Any, **kwargs: Any) -> Any:
            self.add_call(value := function(*args, **kwargs), name, args, kwargs)
            return value

        return call_and_record if inspect.isfunction(function) else function

    def add_call(
        self, value: object, name: str, args: Sequence[Any], kwargs: Mapping[str, Any]
    ) -> None:
        """Add the line in which the function of this `name` gives the `value`."""
        if self.table and args:
            loaded, file, keywords = self.table
            if args[0] is loaded or args[0] is loaded[0]:
                args = [file, *args[1 if args[0] is loaded else len(loaded) :]]
                kwargs = keywords | dict(kwargs)
        parameters = inspect.signature(getattr(bd, name)).parameters
        changed = {
            key: argument
            for key, argument in kwargs.items()
            if key not in parameters or repr(argument) != repr(parameters[key].default)
        }
        args = [] if len(args) == 1 and args[0] is None else list(map(self._refer_to, args))
        variable = _Name(f"data_{len(self.lines) + 1}" if self.lines else "data")
        self.lines.append(_format_call(f"{variable} = bd.{name}", args, changed))
        self._variables.append((value, variable))

    def _refer_to(self, value: object) -> object:
        """The variable that holds this value, if there is one, or else the value."""
        if isinstance(value, list):
            return list(map(self._refer_to, value))
        return next((name for stored, name in self._variables if stored is value), value)


def _format_call(start: str, args: Sequence[object], kwargs: Mapping[str, object]) -> str:
    parts = [*map(_literal, args), *(f"{key}={_literal(value)}" for key, value in kwargs.items())]
    if len(line := f"{start}({', '.join(parts)})") <= _MAX_LINE_LENGTH:
        return line
    return "\n".join([f"{start}(", *(f"    {part}," for part in parts), ")"])


def _literal(value: object) -> str:
    """Python source for a value, with every digit. Text is always quoted, so it stays text."""
    match value:
        case _Name():
            return str(value)
        case UploadedFile():
            return repr(value.name)
        case float():
            return repr(float(value)) if math.isfinite(value) else f"float('{value}')"
        case list():
            return f"[{', '.join(map(_literal, value))}]"
        case tuple():
            return f"({', '.join(map(_literal, value))}{',' * (len(value) == 1)})"
        case dict():
            items = (f"{_literal(key)}: {_literal(item)}" for key, item in value.items())
            return f"{{{', '.join(items)}}}"
        case bd.Prior():
            return _format_call("bd.Prior", [value.distribution], value.parameters)
    return repr(value)
