"""The measured tables in the cards, and the stamp that says what each was made from.

A table follows a line `<!-- table: LABEL -->`. Writing it adds to that line the study file's name
and digest, and the fingerprint of its methods.
"""

import hashlib
import json
import re
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd
from fingerprints import Fingerprint, changed_methods

from bayesdiag.base.files import write_atomic
from bayesdiag.coverage.study import read_toml

MODELS = Path(__file__).resolve().parent
_TABLE = re.compile(
    r"^<!-- table: (?P<label>[^{\n]+?)(?: (?P<stamp>\{.*\}))? -->\n(?P<rows>(?:\|.*\n)*)", re.M
)


class Stamp(NamedTuple):
    study: str
    digest: str
    fingerprint: Fingerprint

    @classmethod
    def from_study(cls, study: Path, fingerprint: Fingerprint) -> "Stamp":
        """The digest is of the study's settings, so its comments may change."""
        return cls(study.name, digest(read_toml(study)), fingerprint)


def digest(content: Any) -> str:
    return hashlib.sha256(json.dumps(content).encode()).hexdigest()[:12]


def card_path(study: Path) -> Path:
    return study.with_name("README.md")


def table_labels(card: Path) -> list[str]:
    return [table["label"] for table in _TABLE.finditer(card.read_text("utf-8"))]


def write(card: Path, tables: Mapping[str, pd.DataFrame], stamp: Stamp) -> None:
    """Replace the tables that have these labels, and leave the rest of the card as it is."""

    def renewed(old: re.Match[str]) -> str:
        if (label := old["label"]) not in tables:
            return old[0]
        return f"<!-- table: {label} {json.dumps(stamp._asdict())} -->\n{_markdown(tables[label])}"

    write_atomic(card, _TABLE.sub(renewed, card.read_text("utf-8")).encode())


def stale_reasons(card: Path, label: str, current: Stamp) -> Iterator[str]:
    """Why the table is not what its study would give."""
    table = {one["label"]: one for one in _TABLE.finditer(card.read_text("utf-8"))}[label]
    # The first two lines are the heading and its rule.
    if len(table["rows"].splitlines()) <= 2:
        yield "it is empty"
    elif not table["stamp"]:
        yield "it does not say what it was made from"
    else:
        stamp = Stamp(**json.loads(table["stamp"]))
        if (stamp.study, stamp.digest) != (current.study, current.digest):
            yield f"{current.study} has changed"
        elif methods := changed_methods(stamp.fingerprint, current.fingerprint):
            yield f"the output of {', '.join(methods)} has changed"


def _markdown(table: pd.DataFrame) -> str:
    body = table.round(3).fillna("").astype(str).to_numpy().tolist()
    lines = [list(table.columns), ["---"] * table.shape[1], *body]
    return "".join(f"| {' | '.join(line)} |\n" for line in lines)
