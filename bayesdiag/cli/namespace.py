"""`CliArgs` holds the parsed command line and turns it into the arguments of the analyses."""

from argparse import Namespace
from collections.abc import Callable, Collection, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from bayesdiag.analyses import example_calls
from bayesdiag.base.errors import InputError, quote_list
from bayesdiag.base.files import check_parent_folder, numbered_names
from bayesdiag.base.notes import quote_name
from bayesdiag.base.terms import Terms
from bayesdiag.cli import samples
from bayesdiag.cli.errors import Fix, OptionError, join_words, to_flags
from bayesdiag.data.formula import FormulaLike
from bayesdiag.data.sample import Sample
from bayesdiag.reading.column_names import MissingColumnError
from bayesdiag.reading.columns import ReadOptions
from bayesdiag.reporting.writing import check_report_path

_FIGURE_SUFFIXES = (".png", ".pdf", ".svg")


class CliArgs(Namespace):
    """The parsed options, each an attribute as in any `Namespace`.

    Every command's module is imported to build the parser, so --help would be slow if one imported
    NumPy, as `samples.py` does. They therefore import this class only for type checking, and reach
    `samples.py` through the instance that they are given once the arguments have been parsed.
    """

    def select(self, *names: str) -> dict[str, Any]:
        """The named options as keyword arguments, leaving out those that are None or False."""
        values = ((name, getattr(self, name, None)) for name in names)
        return {name: value for name, value in values if value is not None and value is not False}

    def common_kwargs(self) -> dict[str, Any]:
        """The keyword arguments that the analyses share, leaving out most that were not set.

        They are level, hdi, seed, sampler, draws, resamples and priors, and always methods.
        """
        shared = self.select("level", "hdi", "seed", "sampler", "draws", "resamples")
        priors = {"priors": dict(self.prior)} if self.select("prior") else {}
        return shared | {"methods": self.method} | priors

    def check(self) -> None:
        """Refuse options that do not go together, without reading any data."""
        if hasattr(self.module, "check"):
            self.module.check(self)
        for unit in getattr(self, "unit", None) or [None]:
            Terms().updated(["marker"], unit, getattr(self, "subjects", None))

    def describe(self) -> str:
        """What the command gives with these options, in words that can follow "To get"."""
        describe = getattr(self.module, "describe", None)
        return str(describe(self) if describe else self.module.SUMMARY)

    def reject(self, names: Collection[str], when: str, *fixes: Fix) -> None:
        """Raise if any of the named options was given. `when` is like "with --test".

        The error proposes leaving those options out, and any other `fixes`.
        """
        if flags := to_flags(self.select(*names)):
            message = f"{join_words(flags)} {'have' if flags[1:] else 'has'} no meaning {when}."
            raise OptionError(message, Fix(flags), *fixes)

    def check_markers(self, several: bool = False) -> int:
        """Check the options that describe the markers, and return how many markers there are."""
        return samples.check_markers(self, several)

    def read_sample(self) -> Sample:
        """The data of a command that takes one marker, from its file or example."""
        return self.read_samples()[0]

    def read_samples(self) -> list[Sample]:
        """A sample for each marker, or for each file if there are several."""
        return samples.load_samples(self)

    def file_kwargs(self) -> dict[str, Any]:
        """Those of sheet, decimal, encoding, separator and join_by that the user set."""
        return samples.file_kwargs(self)

    @contextmanager
    def expecting_columns(
        self, required: Sequence[str], advice: Callable[["CliArgs"], str]
    ) -> Iterator[None]:
        """Give the `advice` if the FILE proves not to be the kind with the `required` columns."""
        try:
            yield
        except MissingColumnError as error:
            if not (problem := error.describe_missing(required)):
                raise
            listed = f"The file's columns are {quote_list(error.header)}."
            raise InputError(f"{problem} {listed}\n\n{advice(self)}") from None

    def guess_columns(self) -> tuple[str, str, str | None]:
        """The FILE's likely columns of a yes/no test, of the status, and of any measurement."""
        _, columns = example_calls.preview_table(self.file, ReadOptions(**self.file_kwargs()))
        test, status = example_calls.guess_test_and_status(columns)
        return test, status, example_calls.guess_measurement(columns)

    def read_formula(self) -> FormulaLike | None:
        """The --formula options as one formula, or a dict of them by model parameter, or None."""
        return samples.formula_argument(self)

    def read_covariate_values(self) -> dict[str, list[str]] | None:
        """The values of --at by covariate, as {'age': ['30', '45']}, or None."""
        return samples.covariate_values(self)

    def output_paths(self) -> dict[str, str]:
        """The paths of the files to write, keyed by the option that names each."""
        return self.select("save", "plot", "points", "curves", "output")

    def check_output_paths(self) -> None:
        """Refuse bad output paths before any work is done.

        A path must have a suitable ending and folder, and differ from the inputs and other outputs.
        """
        files, targets = getattr(self, "file", None) or [], self.output_paths()
        inputs = {Path(file).resolve() for file in ([files] if isinstance(files, str) else files)}
        written: dict[Path, str] = {}
        for name, path in targets.items():
            if (target := Path(path).resolve()) in inputs:
                raise InputError(
                    f"--{name} would overwrite the input file, {quote_name(path)}. They must be "
                    "different files."
                )
            if (earlier := written.setdefault(target, name)) != name:
                raise InputError(
                    f"--{earlier} and --{name} would both write {quote_name(path)}. They must be "
                    "different files."
                )
        if (plot := targets.get("plot")) and Path(plot).suffix.lower() not in _FIGURE_SUFFIXES:
            suffixes = join_words(_FIGURE_SUFFIXES, "or")
            raise InputError(f"The file for --plot must end in {suffixes}, but is {plot!r}.")
        if "output" in targets:
            check_report_path(targets["output"])
        for path in targets.values():
            check_parent_folder(Path(path))

    @staticmethod
    def unused_html_path(file: str) -> str:
        """The first of NAME.html, NAME-2.html, ... beside `file` that does not exist yet."""
        path = Path(file)
        names = numbered_names(path.stem, ".html")
        return str(next(page for page in map(path.with_name, names) if not page.exists()))
