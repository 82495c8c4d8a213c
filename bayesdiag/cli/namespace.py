"""The parsed options, as the analyses take them."""

from argparse import Namespace
from itertools import count
from pathlib import Path
from typing import Any

from bayesdiag.base.errors import InputError
from bayesdiag.base.files import check_parent_folder
from bayesdiag.cli import samples
from bayesdiag.data.formula import FormulaLike
from bayesdiag.data.sample import Sample
from bayesdiag.reporting.writing import check_report_path

_FIGURE_SUFFIXES = (".png", ".pdf", ".svg")


class CliArgs(Namespace):
    """Each option is an attribute, as in any `Namespace`."""

    def select(self, *names: str) -> dict[str, Any]:
        """Those of these options that the user gave."""
        found = {name: getattr(self, name, None) for name in names}
        return {name: one for name, one in found.items() if one is not None and one is not False}

    def common_kwargs(self) -> dict[str, Any]:
        """The keywords that all analyses take."""
        shared = self.select("level", "hdi", "seed", "sampler", "draws", "resamples")
        priors = {"priors": dict(self.prior)} if self.select("prior") else {}
        return shared | {"methods": self.method} | priors

    def reject(self, options: dict[str, Any], when: str) -> None:
        for name in options:
            raise InputError(f"--{name.replace('_', '-')} has no meaning {when}.")

    def read_sample(self) -> Sample:
        return samples.load_sample(self)

    def read_samples(self) -> list[Sample]:
        return samples.load_samples(self)

    def file_kwargs(self) -> dict[str, Any]:
        return samples.file_kwargs(self)

    def read_formula(self) -> FormulaLike | None:
        return samples.parse_formula(self)

    def read_covariate_values(self) -> dict[str, list[str]] | None:
        return samples.covariate_values(self)

    def output_paths(self) -> dict[str, str]:
        """The files to write, by option."""
        return self.select("save", "plot", "points", "curves", "output")

    def check_output_paths(self) -> None:
        """Refuse, before any work is done, to write where that would fail or do harm."""
        sources, targets = getattr(self, "file", None) or [], self.output_paths()
        read = {Path(one).resolve() for one in ([sources] if isinstance(sources, str) else sources)}
        if len(read | {Path(one).resolve() for one in targets.values()}) < len(read) + len(targets):
            options = " and ".join(f"--{name}" for name in targets)
            raise InputError(f"The input file and {options} must be different files.")
        if (plot := targets.get("plot")) and Path(plot).suffix.lower() not in _FIGURE_SUFFIXES:
            raise InputError(
                f"--plot must end in one of {', '.join(_FIGURE_SUFFIXES)}, not {plot!r}."
            )
        if "output" in targets:
            check_report_path(targets["output"])
        for path in targets.values():
            check_parent_folder(Path(path))

    @staticmethod
    def unused_html_path(file: str) -> str:
        """A page's name like the file's, which replaces nothing."""
        path = Path(file)
        names = (f"{path.stem}{f'-{number}' * (number > 1)}.html" for number in count(1))
        return str(next(one for one in map(path.with_name, names) if not one.exists()))
