"""This module writes and checks the tables of simulation results in the model cards.

A card is the README.md in a model's folder. Each of its tables follows a line of the form
`<!-- table: LABEL -->`. Writing a table adds a stamp to that line, from which a test can tell
whether the table is out of date.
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
# A table's comment line, with its label and its stamp if it has one, and then its Markdown rows.
_TABLE = re.compile(
    r"^<!-- table: (?P<label>[^{\n]+?)(?: (?P<stamp>\{.*\}))? -->\n(?P<rows>(?:\|.*\n)*)", re.M
)


class Stamp(NamedTuple):
    """A record of what a table was computed from. The field names are keys in the cards.

    `study` is the study file's name, `digest` a hash of its settings, and `fingerprint` a checksum
    of each method's output (see fingerprints.py).
    """

    study: str
    digest: str
    fingerprint: Fingerprint

    @classmethod
    def from_study(cls, study: Path, fingerprint: Fingerprint) -> "Stamp":
        """The stamp of a study file. Only its parsed settings count, so its comments may change."""
        return cls(study.name, digest(read_toml(study)), fingerprint)


def digest(content: Any) -> str:
    """The first 12 hexadecimal digits of the SHA-256 hash of `content`, written as JSON."""
    return hashlib.sha256(json.dumps(content).encode()).hexdigest()[:12]


def card_path(study: Path) -> Path:
    """The path of the card that reports this study file."""
    return study.with_name("README.md")


def table_labels(card: Path) -> list[str]:
    """The labels of the card's tables, in order and with any repeats."""
    return [table["label"] for table in _TABLE.finditer(card.read_text("utf-8"))]


def write_tables(card: Path, tables: Mapping[str, pd.DataFrame], stamp: Stamp) -> None:
    """Replace the tables that have these labels, and leave the rest of the card as it is."""

    def replacement(match: re.Match[str]) -> str:
        if (label := match["label"]) not in tables:
            return match[0]
        return f"<!-- table: {label} {json.dumps(stamp._asdict())} -->\n{_markdown(tables[label])}"

    write_atomic(card, _TABLE.sub(replacement, card.read_text("utf-8")).encode())


def stale_reasons(card: Path, label: str, current: Stamp) -> Iterator[str]:
    """Yield the reason why the labelled table is out of date, or nothing if it is current."""
    table = {match["label"]: match for match in _TABLE.finditer(card.read_text("utf-8"))}[label]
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
    """The table in Markdown, with numbers rounded to 3 decimals and missing values left blank."""
    body = table.round(3).fillna("").astype(str).to_numpy().tolist()
    lines = [list(table.columns), ["---"] * table.shape[1], *body]
    return "".join(f"| {' | '.join(line)} |\n" for line in lines)
