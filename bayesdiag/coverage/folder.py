"""A study's folder, which keeps finished chunks. `docs/coverage.md` describes its format."""

import json
import os
from pathlib import Path
from typing import Any

from bayesdiag.coverage.chunk import Chunk, Outcome
from bayesdiag.coverage.study import Scenario
from bayesdiag.data.errors import InputError
from bayesdiag.data.files import DRAFT, atomic

FORMAT = 1


class Folder:
    """Opening a folder claims it for one study, or checks that it belongs to that study."""

    def __init__(self, path: str | os.PathLike[str], scenarios: list[Scenario]) -> None:
        self.path = Path(path)
        manifest, self._chunks = self.path / "study.json", self.path / "chunks"
        definitions = json.loads(json.dumps([scenario.definition() for scenario in scenarios]))
        try:
            self.path.mkdir(parents=True, exist_ok=True)
            if manifest.exists():
                self._check(manifest, definitions)
            elif any(not entry.name.startswith(DRAFT) for entry in self.path.iterdir()):
                raise InputError(f"{self.path} holds other files. Give a new or an empty folder.")
            else:
                _write(manifest, {"format": FORMAT, "scenarios": definitions})
            self._chunks.mkdir(exist_ok=True)
        except OSError as error:
            raise InputError(f"Cannot use {self.path} as a folder: {error.strerror}.") from None

    def finished(self, chunk: Chunk) -> Outcome | None:
        """The chunk's stored outcome. One that cannot be read is simply run again."""
        try:
            outcome = Outcome(**json.loads((self._chunks / f"{chunk.key}.json").read_bytes()))
        except (OSError, TypeError, ValueError):
            return None
        return outcome if outcome.key == chunk.key else None

    def keep(self, outcome: Outcome) -> None:
        _write(self._chunks / f"{outcome.key}.json", outcome._asdict())

    def _check(self, manifest: Path, definitions: list[dict[str, Any]]) -> None:
        try:
            stored = json.loads(manifest.read_bytes())
            if stored["format"] > FORMAT:
                raise InputError(f"{self.path} has format {stored['format']}. Upgrade bayesdiag.")
            difference = _difference(stored["scenarios"], definitions)
        except InputError:
            raise
        except (KeyError, TypeError, ValueError):
            raise InputError(f"{manifest} is damaged. Give another folder.") from None
        if difference:
            raise InputError(
                f"{self.path} belongs to a different study: {difference}. Undo the change, or "
                "give another folder."
            )


def _difference(stored: list[dict[str, Any]], given: list[dict[str, Any]]) -> str | None:
    if len(stored) != len(given):
        return f"the number of scenarios was {len(stored)} and is now {len(given)}"
    for old, new in zip(stored, given, strict=True):
        for key in old | new:
            if old.get(key) != new.get(key):
                return f"in {old['name']!r}, {key} was {old.get(key)} and is now {new.get(key)}"
    return None


def _write(path: Path, content: dict[str, Any]) -> None:
    with atomic(path) as draft:
        draft.write_text(json.dumps(content), encoding="utf-8")
