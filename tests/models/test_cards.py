"""The cards' measured tables are those that today's studies and methods give."""

import cards
import pandas as pd
import pytest
import update_cards
from fingerprints import changed_methods, fingerprint, fingerprints, representative_scenarios
from layouts import STUDIES, beside_classical

from bayesdiag.coverage.study import read_toml

STUDY = """
analysis = "range_ratio"
replicates = 20
draws = 200

[[scenario]]
name = "one range"
range = [0, 1]
healthy = { distribution = "norm", size = 20 }
diseased = { distribution = "norm", loc = 1.5, size = 20 }
"""


def test_every_table_is_current():
    studies, stale = [cards.MODELS / name for name in STUDIES], {}
    for name, study, found in zip(STUDIES, studies, fingerprints(studies), strict=True):
        for label in STUDIES[name]:
            for fault in cards.stale_reasons(
                cards.card_path(study), label, cards.Stamp.from_study(study, found)
            ):
                stale.setdefault(name.removesuffix(".toml"), []).append(f"{label!r}: {fault}")
    if stale:
        lines = [f"{name}, table {fault}" for name, faults in stale.items() for fault in faults]
        command = f'make cards CARDS="{" ".join(stale)}"'
        pytest.fail("\n".join([f"Run {command}, and reread the text.", *lines]), pytrace=False)


def test_every_study_and_table_has_a_layout():
    assert {cards.MODELS / name for name in STUDIES} == set(cards.MODELS.glob("*/*.toml"))
    for card in cards.MODELS.glob("*/README.md"):
        own = [name for name in STUDIES if cards.card_path(cards.MODELS / name) == card]
        assert sorted(cards.table_labels(card)) == sorted(
            one for name in own for one in STUDIES[name]
        )


def test_a_fingerprint_meets_every_setting_of_its_study():
    chosen = representative_scenarios(study := read_toml(cards.MODELS / "cutoff" / "study.toml"))
    grid = study["scenario"][0]["grid"]
    assert sorted(one["criterion"] for one in chosen) == sorted(grid["criterion"])
    assert {one["healthy"]["size"] for one in chosen} == set(grid["n"])


def test_a_fingerprint_names_the_method_that_changed(monkeypatch):
    study = cards.MODELS / "smooth" / "area.toml"
    before = fingerprint(study)
    assert changed_methods(before, fingerprint(study)) == []
    monkeypatch.setattr("bayesdiag.models.smooth_gp._PROPOSAL_TEMPERING", 0.79)
    assert changed_methods(before, fingerprint(study)) == ["bayes_smooth"]


def test_lengths_are_set_against_those_of_the_same_scenario():
    rows = pd.DataFrame(
        {
            "scenario": ["a", "a", "b", "b"],
            "method": ["bayes", "delong", "bayes", "delong"],
            "coverage": 0.95,
            "mean_length": [0.3, 0.2, 0.1, 0.4],
        }
    )
    table = beside_classical(rows.assign(quantity="auc", bias=0.0), "auc")
    assert table[["scenario", "ratio"]].to_numpy().tolist() == [["a", "1.500"], ["b", "0.250"]]


def test_cards_and_studies_are_chosen_by_name():
    assert update_cards.select_studies([]) == list(STUDIES)
    assert update_cards.select_studies(["smooth/hard", "latent"]) == [
        "smooth/hard.toml",
        "latent/study.toml",
        "latent/ignored.toml",
    ]
    with pytest.raises(SystemExit, match="no card or study 'cut'"):
        update_cards.select_studies(["cut"])


@pytest.mark.slow
def test_a_table_is_stale_until_it_is_written_and_after_any_change(tmp_path, monkeypatch):
    name = "likelihood_ratio/ranges.toml"
    (study := tmp_path / name).parent.mkdir()
    study.write_text(STUDY)
    (card := cards.card_path(study)).write_text("Before.\n\n<!-- table: ranges -->\n\nAfter.\n")
    monkeypatch.setattr(cards, "MODELS", tmp_path)
    monkeypatch.setattr(update_cards, "CACHE_ROOT", kept := tmp_path / "kept")
    found = fingerprint(study)

    def faults(**moved):
        return list(
            cards.stale_reasons(card, "ranges", cards.Stamp.from_study(study, found | moved))
        )

    assert faults() == ["it is empty"]
    update_cards.main(["likelihood_ratio/ranges", "--jobs=1"])
    text = card.read_text()
    assert text.startswith("Before.\n") and text.endswith(" |\n\nAfter.\n")
    assert "| scenario | bayes_jeffreys | gart_nam |" in text
    assert faults() == faults(gart_nam=found["gart_nam"] + 1e-6) == []
    assert faults(gart_nam=found["gart_nam"] + 1e-3) == ["the output of gart_nam has changed"]
    assert faults(added=1.0) == ["the output of added has changed"]

    stamp = cards.Stamp.from_study(study, found)
    assert list(kept.glob("*/*/*")) == [update_cards.cache_folder(name, stamp)]
    other = stamp._replace(fingerprint=found | {"gart_nam": 0.0})
    assert not update_cards.cache_folder(name, other).exists()

    study.write_text(f"# A comment.{STUDY}")
    assert faults() == []
    study.write_text(STUDY.replace("replicates = 20", "replicates = 21"))
    assert faults() == ["ranges.toml has changed"]
    assert not update_cards.cache_folder(name, cards.Stamp.from_study(study, found)).exists()
