"""Finds the command or the flag that a misspelt word, or another word for the same thing, means."""

import difflib
from collections.abc import Collection

# Each command, with any switch that it needs, and the other words that people try for it.
_COMMAND_SYNONYMS = {
    "report": "summary analyse analyze all",
    "roc": "auc auroc curve",
    "cutoff": "threshold cutpoint cut-off lr likelihood-ratio",
    "sensitivity": "specificity",
    "ppv": "npv post-test predictive-values",
    "compare": "delong",
    "compare --agreement": "agreement kappa bland-altman",
    "binary": "2x2 accuracy mcnemar",
    "meta": "meta-analysis sroc",
    "benefit": "dca decision-curve net-benefit",
    "prevalence": "true-prevalence",
    "latent": "lca latent-class hui-walter",
    "sample-size": "power",
}
_FLAG_SYNONYMS = {
    "--threshold": "cutoff cut-off cutpoint cut-point thresholds",
    "--status": "outcome truth reference gold gold-standard disease response",
    "--marker": "test predictor score biomarker",
    "--test": "marker",
    "--positive": "positives case diseased",
    "--positives": "positive",
    "--weight": "weights",
    "--formula": "covariate covariates adjust",
    "--level": "ci conf-level confidence",
    "--sensitivity": "se tpr",
    "--specificity": "sp",
    "--false-positive-rate": "fpr",
    "--resamples": "bootstrap",
}


def nearest_command(word: str, commands: Collection[str]) -> list[str]:
    """The command that `word` stands for, followed by any switch that it needs; [] if none."""
    meanings = {name: name for name in commands}
    for meaning, synonyms in _COMMAND_SYNONYMS.items():
        meanings |= dict.fromkeys(synonyms.split(), meaning)
    return meanings.get(_nearest(_normalise(word), meanings, 0.65), "").split()


def nearest_flag(flag: str, flags: Collection[str], is_misspelt: bool) -> str:
    """The one of `flags` that `flag` stands for, or ''.

    A flag that some command has is not misspelt, and can only stand for a synonym.
    """
    meanings = {name[2:]: name for name in flags if name.startswith("--")}
    for meaning, synonyms in _FLAG_SYNONYMS.items():
        if meaning in flags:
            meanings = dict.fromkeys(synonyms.split(), meaning) | meanings
    word = _normalise(flag)
    return meanings.get(_nearest(word, meanings, 0.8) if is_misspelt else word, "")


def _nearest(word: str, choices: Collection[str], min_similarity: float) -> str:
    """The choice that `word` nearly spells, or else the only one that it abbreviates, or ''."""
    # The first letters must match, or "paired" would be taken for its opposite, "unpaired".
    alike = [choice for choice in choices if choice[0] == word[:1]]
    if nearest := difflib.get_close_matches(word, alike, 1, min_similarity):
        return nearest[0]
    longer = [choice for choice in alike if choice.startswith(word)]
    return longer[0] if len(longer) == 1 else ""


def _normalise(word: str) -> str:
    return word.lstrip("-").casefold().replace("_", "-")
