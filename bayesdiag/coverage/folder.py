"""A study's folder, which keeps finished chunks. `docs/coverage.md` describes its format."""

import hashlib
import io
import json
import math
import os
from pathlib import Path
from typing import Any

from bayesdiag.base.errors import InputError
from bayesdiag.base.files import TEMP_PREFIX, write_atomic
from bayesdiag.base.notes import escape_text
from bayesdiag.base.untrusted import (
    escape_control_chars,
    parse_json,
    validate_fields,
    validate_type,
)
from bayesdiag.coverage.chunk import Chunk, ChunkOutcome
from bayesdiag.coverage.study import Scenario
from bayesdiag.coverage.tally import Tally
from bayesdiag.results.export import write_csv
from bayesdiag.results.record import Row

FORMAT_VERSION = 3
MAX_JSON_BYTES = 50_000_000

_CHECKSUM_KEY = "sha256"


class StudyFolder:
    """Opening a folder claims it for one study, or checks that it belongs to that study."""

    def __init__(self, path: str | os.PathLike[str], scenarios: list[Scenario]) -> None:
        self.path = Path(path)
        manifest, self._chunk_dir = self.path / "study.json", self.path / "chunks"
        self.scenarios = scenarios
        try:
            self.path.mkdir(parents=True, exist_ok=True)
            if manifest.exists():
                self._format_version = self._check_manifest(manifest)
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
        """The chunk's stored outcome. One that is damaged is simply run again."""
        try:
            stored = validate_type(
                "A chunk", _read_json(self._chunk_dir / f"{chunk.key}.json"), dict[str, Any]
            )
            checksum = stored.pop(_CHECKSUM_KEY, None)
            if (checksum or self._format_version > 1) and checksum != _checksum(stored):
                return None
            outcome = ChunkOutcome(**validate_fields(stored, ChunkOutcome))
            if self._format_version < 3:
                outcome = outcome._replace(tallies=[[*one, math.nan] for one in outcome.tallies])
            sound = outcome.key == chunk.key and _is_valid_outcome(outcome, chunk.scenario)
        except (OSError, OverflowError, TypeError, ValueError):
            return None
        return outcome if sound else None

    def save_outcome(self, outcome: ChunkOutcome) -> None:
        if self._format_version < 3:  # Those have no sum for the power.
            outcome = outcome._replace(tallies=[one[:-1] for one in outcome.tallies])
        content = escape_control_chars(outcome._asdict())
        if self._format_version > 1:
            content[_CHECKSUM_KEY] = _checksum(content)
        _write_json(self._chunk_dir / f"{outcome.key}.json", content)

    def save_table(self, rows: list[Row]) -> None:
        write_csv(text := io.StringIO(newline=""), rows)
        content = text.getvalue().encode(errors="backslashreplace")
        write_atomic(self.path / "table.csv", content, follow=False)

    def save_page(self, html: str) -> None:
        write_atomic(self.path / "index.html", html.encode(errors="backslashreplace"), follow=False)

    def _definitions(self) -> list[dict[str, Any]]:
        return parse_json(json.dumps([scenario.to_dict() for scenario in self.scenarios]))

    def _check_manifest(self, manifest: Path) -> int:
        try:
            stored = _read_json(manifest)
            newer = validate_type("format", stored["format"], int) > FORMAT_VERSION
            if not newer and len(stored["scenarios"]) == len(self.scenarios):
                self.scenarios = list(
                    map(Scenario.with_stored_defaults, self.scenarios, stored["scenarios"])
                )
            difference = (
                None if newer else _describe_difference(stored["scenarios"], self._definitions())
            )
        except (KeyError, TypeError, ValueError):
            raise InputError(f"{manifest} is damaged. Give another folder.") from None
        if newer:
            raise InputError(f"{self.path} has format {stored['format']}. Upgrade bayesdiag.")
        if difference:
            raise InputError(
                f"{self.path} belongs to a different study: {escape_text(difference)}. Undo the "
                "change, or give another folder."
            )
        return stored["format"]


def _describe_difference(stored: list[dict[str, Any]], given: list[dict[str, Any]]) -> str | None:
    if len(stored) != len(given):
        return f"the number of scenarios was {len(stored)} and is now {len(given)}"
    for old, new in zip(stored, given, strict=True):
        for key in old | new:
            if old.get(key) != new.get(key):
                return f"in {old['name']!r}, {key} was {old.get(key)} and is now {new.get(key)}"
    return None


def _is_valid_outcome(outcome: ChunkOutcome, scenario: Scenario) -> bool:
    """Whether each tally is one of this scenario's, stands once, and adds up."""
    for quantity, method, level, has_limits, *sums in outcome.tallies:
        tally = validate_type("A tally", sums, Tally)
        shares = tally.covered, tally.missed_above, tally.missed_below, tally.failed
        if not (
            quantity in scenario.quantities
            and method in scenario.methods
            and level in scenario.levels
            and isinstance(has_limits, bool)
            and not any(one < 0 for one in (*shares, tally.estimated, tally.squared_error))
            and 0 < tally.total < math.inf
            and all(one <= tally.total for one in (*shares, tally.estimated))
            and not (tally.rejected < 0 or tally.rejected > tally.total)
            and math.isclose(sum(shares), tally.total)
        ):
            return False
    return len({tuple(one[:3]) for one in outcome.tallies}) == len(outcome.tallies)


def _checksum(content: dict[str, Any]) -> str:
    return hashlib.sha256(json.dumps(content).encode()).hexdigest()


def _read_json(path: Path) -> Any:
    if not path.is_file() or path.stat().st_size > MAX_JSON_BYTES:
        raise ValueError(f"{path} is not a plain file of a plausible size")
    return parse_json(path.read_bytes())


def _write_json(path: Path, content: dict[str, Any]) -> None:
    write_atomic(path, json.dumps(content).encode(), follow=False)
