"""Stores a study's finished chunks in a folder, so that an interrupted study can resume.

A chunk is a share of one scenario's data sets. Its outcome is a list of tallies, the sums that
score each method on them. docs/coverage.md describes the folder's format.
"""

import hashlib
import io
import json
import math
import os
from pathlib import Path
from typing import Any

import numpy as np

from bayesdiag.base import untrusted
from bayesdiag.base.errors import InputError
from bayesdiag.base.files import TEMP_PREFIX, write_atomic
from bayesdiag.base.notes import escape_text
from bayesdiag.coverage.chunk import Chunk, ChunkOutcome, plan_chunks, run_chunk
from bayesdiag.coverage.digest import holds_package_code
from bayesdiag.coverage.study import Scenario
from bayesdiag.coverage.tally import Tally
from bayesdiag.results.export import write_csv
from bayesdiag.results.record import Row

# Format 1 has no checksums, and formats 1 and 2 lack a tally's last sum, which gives the power.
# An older folder resumes in its own format.
FORMAT_VERSION = 3
# A larger manifest or chunk file counts as damaged, and is not read.
MAX_JSON_BYTES = 50_000_000

_CHECKSUM_KEY = "sha256"


class StudyFolder:
    """The output folder of one study: its manifest (study.json), chunks, table and page.

    Opening a new or empty folder claims it for the study. Opening any other checks that it belongs
    to the study. `scenarios` are the ones to run, but where the study names no methods or
    quantities, they have the defaults of the release that began the folder.
    """

    def __init__(self, path: str | os.PathLike[str], scenarios: list[Scenario]) -> None:
        self.path = Path(path)
        manifest, self._chunk_dir = self.path / "study.json", self.path / "chunks"
        self.scenarios = scenarios
        try:
            self.path.mkdir(parents=True, exist_ok=True)
            if manifest.exists():
                self._check_manifest(manifest)
            elif any(not entry.name.startswith(TEMP_PREFIX) for entry in self.path.iterdir()):
                raise InputError(f"{self.path} holds other files. Give a new or an empty folder.")
            else:
                self._format_version = FORMAT_VERSION
                _write_json(manifest, {"format": FORMAT_VERSION, "scenarios": self._definitions()})
            if self._chunk_dir.is_symlink():
                raise InputError(f"{self._chunk_dir} is a link. Put the folder itself there.")
            self._chunk_dir.mkdir(exist_ok=True)
        except OSError as error:
            raise InputError(f"Cannot use {self.path} as a folder: {error.strerror}.") from None

    def load_outcome(self, chunk: Chunk) -> ChunkOutcome | None:
        """The chunk's stored outcome, or None if it is missing or damaged and must be run again."""
        try:
            content = _read_json(self._chunk_dir / f"{chunk.key}.json")
            stored = untrusted.validate_type("A chunk", content, dict[str, Any])
            checksum = stored.pop(_CHECKSUM_KEY, None)
            if (checksum or self._format_version > 1) and checksum != _checksum(stored):
                return None
            outcome = ChunkOutcome(**untrusted.validate_fields(stored, ChunkOutcome))
            if self._format_version < 3:
                outcome = outcome._replace(tallies=[[*row, math.nan] for row in outcome.tallies])
            is_valid = outcome.key == chunk.key and _is_valid_outcome(outcome, chunk.scenario)
        except (OSError, OverflowError, TypeError, ValueError):
            return None
        return outcome if is_valid else None

    def save_outcome(self, outcome: ChunkOutcome) -> None:
        """Write a chunk's outcome in the folder's format."""
        if self._format_version < 3:
            outcome = outcome._replace(tallies=[row[:-1] for row in outcome.tallies])
        content = untrusted.escape_control_chars(outcome._asdict())
        if self._format_version > 1:
            content[_CHECKSUM_KEY] = _checksum(content)
        _write_json(self._chunk_dir / f"{outcome.key}.json", content)

    def save_table(self, rows: list[Row]) -> None:
        """Write the finished study's rows as table.csv."""
        write_csv(text := io.StringIO(newline=""), rows)
        content = text.getvalue().encode(errors="backslashreplace")
        write_atomic(self.path / "table.csv", content, follow=False)

    def save_page(self, html: str) -> None:
        """Write the finished study's report as index.html."""
        write_atomic(self.path / "index.html", html.encode(errors="backslashreplace"), follow=False)

    def _definitions(self) -> list[dict[str, Any]]:
        """The scenarios' definitions, as they would be read back from the manifest."""
        return untrusted.parse_json(json.dumps([scenario.to_dict() for scenario in self.scenarios]))

    def _check_manifest(self, manifest: Path) -> None:
        """Check that the manifest is this study's, and take its defaults and its format."""
        try:
            stored = _read_json(manifest)
            is_newer = untrusted.validate_type("format", stored["format"], int) > FORMAT_VERSION
            if not is_newer:
                old = stored["scenarios"]
                if len(old) == len(self.scenarios):
                    self.scenarios = list(map(Scenario.with_stored_defaults, self.scenarios, old))
                difference = _describe_difference(old, self._definitions())
                may_be_upgrade = bool(difference) and self._differs_only_in_package_code(old)
        except (KeyError, TypeError, ValueError):
            raise InputError(f"{manifest} is damaged. Give another folder.") from None
        if is_newer:
            raise InputError(f"{self.path} has format {stored['format']}. Upgrade bayesdiag.")
        self._format_version = stored["format"]
        if difference and not (may_be_upgrade and self._reproduces_stored_chunks()):
            raise InputError(
                f"{self.path} belongs to a different study: {escape_text(difference)}. Undo the "
                "change, or give another folder."
            )
        if difference:  # The new digests were accepted, and later chunks are theirs.
            _write_json(manifest, stored | {"scenarios": self._definitions()})

    def _differs_only_in_package_code(self, stored: list[dict[str, Any]]) -> bool:
        """Whether all that changed is the digests of user methods that hold bayesdiag's code.

        A digest is a hash of a function's code. It is stored in a fingerprint, "name digest". If
        the function holds bayesdiag's, it cannot tell a changed method from an upgrade.
        """
        current = self._definitions()
        for old, new, scenario in zip(stored, current, self.scenarios, strict=False):
            for index, (name, method) in enumerate(scenario.methods.items()):
                if method and holds_package_code(method.function):
                    by_name = {str(text).rpartition(" ")[0]: text for text in old["methods"]}
                    new["methods"][index] = by_name.get(name)
        return _describe_difference(stored, current) is None

    def _reproduces_stored_chunks(self) -> bool:
        """Whether each scenario's first stored chunk has the same sums when it is run again."""
        checked = set()
        for chunk in plan_chunks(self.scenarios):
            if chunk.scenario_index not in checked and (stored := self.load_outcome(chunk)):
                checked.add(chunk.scenario_index)
                # A row starts with its quantity and method. Older formats lack its last sum.
                old, new = (
                    [row[2:-1] for row in run.tallies] for run in (stored, run_chunk(chunk))
                )
                if len(old) != len(new) or not np.allclose(old, new, 1e-9, 0, equal_nan=True):
                    return False
        return True


def _describe_difference(stored: list[dict[str, Any]], current: list[dict[str, Any]]) -> str | None:
    """The first difference between two lists of scenario definitions, in words; None if equal."""
    if len(stored) != len(current):
        return f"the number of scenarios was {len(stored)} and is now {len(current)}"
    for old, new in zip(stored, current, strict=True):
        for key in old | new:
            if old.get(key) != new.get(key):
                return f"in {old['name']!r}, {key} was {old.get(key)} and is now {new.get(key)}"
    return None


def _is_valid_outcome(outcome: ChunkOutcome, scenario: Scenario) -> bool:
    """Whether each tally belongs to this scenario, appears once, and has consistent sums."""
    for quantity, method, level, has_limits, *sums in outcome.tallies:
        tally = untrusted.validate_type("A tally", sums, Tally)
        counts = tally.covered, tally.missed_above, tally.missed_below, tally.failed
        # The tests with `not` let NaN pass, which `squared_error` and `rejected` may be.
        if not (
            quantity in scenario.quantities
            and method in scenario.methods
            and level in scenario.levels
            and isinstance(has_limits, bool)
            and not any(value < 0 for value in (*counts, tally.estimated, tally.squared_error))
            and 0 < tally.total < math.inf
            and all(count <= tally.total for count in (*counts, tally.estimated))
            and not (tally.rejected < 0 or tally.rejected > tally.total)
            and math.isclose(sum(counts), tally.total)
        ):
            return False
    return len({tuple(row[:3]) for row in outcome.tallies}) == len(outcome.tallies)


def _checksum(content: dict[str, Any]) -> str:
    """The SHA-256 hash of the content as JSON."""
    return hashlib.sha256(json.dumps(content).encode()).hexdigest()


def _read_json(path: Path) -> Any:
    """A JSON file's content. Raises `ValueError` if it is missing, too large or malformed."""
    if not path.is_file() or path.stat().st_size > MAX_JSON_BYTES:
        raise ValueError(f"{path} is not a plain file of a plausible size")
    return untrusted.parse_json(path.read_bytes())


def _write_json(path: Path, content: dict[str, Any]) -> None:
    """Write a JSON file whole or not at all, and never through a link."""
    write_atomic(path, json.dumps(content).encode(), follow=False)
