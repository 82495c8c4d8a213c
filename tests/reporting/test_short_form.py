"""What every command says by default: one screen in the terminal, and a manuscript in Word."""

import io
import json
import re
import shlex
from contextlib import redirect_stderr, redirect_stdout
from functools import cache
from itertools import takewhile
from pathlib import Path
from typing import NamedTuple
from unittest import mock

import docx
import numpy as np
import pandas as pd
import pytest
from helpers import QUICK, every_table, slow_but

import bayesdiag as bd
from bayesdiag.base.notes import Note, first_sentence, note_methods, prefix_note, quote_name
from bayesdiag.base.quantities import QUANTITIES
from bayesdiag.base.terms import Terms
from bayesdiag.cli.main import build_parser, main
from bayesdiag.inference.labels import method_labels
from bayesdiag.reporting import terminal
from bayesdiag.reporting.contents import ReportContents
from bayesdiag.results.result import get_record

PATIENTS = "{patients} --status diagnosis --positive Sepsis"
DIRTY = "{dirty} --status outcome --positive Poor --cluster ward"
PAIR = "--marker procalcitonin --marker crp"
COUNTS = "--tp 36 --fn 4 --fp 8 --tn 152"
MARKERS = {
    "example": "--example elisa_c",
    "patients": f"{PATIENTS} --marker procalcitonin",
    "dirty": f"{DIRTY} --marker troponin",
}
# For each command line, the quantity that answers its question.
_MARKER_COMMANDS = {
    "report": "auc",
    "roc": "auc",
    "cutoff": "sensitivity",
    "youden": "youden",
    "sensitivity --specificity 0.9": "sensitivity",
}
CASES = {
    f"{command.split()[0]} {name}": (f"{command} {source}", quantity)
    for command, quantity in _MARKER_COMMANDS.items()
    for name, source in MARKERS.items()
} | {
    "report prevalence": ("report --example elisa_c --prevalence 0.05", "ppv"),
    "report fixed": (f"report {MARKERS['patients']} --threshold 0.5 --unit ng/mL", "sensitivity"),
    "report pair": (f"report {PATIENTS} {PAIR}", "auc_difference"),
    "report dirty pair": (f"report {DIRTY} --marker troponin --marker copeptin", "auc_difference"),
    "roc reversed": ("roc --example elisa_c --direction lower", "auc"),
    "cutoff zone": ("cutoff --example elisa_c --zone 0.95", "zone_share_healthy"),
    "cutoff ranges": ("cutoff --example elisa_c --lr-range 0.2,0.5", "likelihood_ratio"),
    "compare example": ("compare --example elisa_ab", "auc"),
    "compare patients": (f"compare {PATIENTS} {PAIR} --specificity 0.9", "auc_difference"),
    "compare dirty": (f"compare {DIRTY} --marker troponin --marker copeptin", "auc_difference"),
    "compare readings": ("compare --example elisa_ab --agreement", "bias"),
    "compare grades": (
        "compare --example elisa_ab --agreement --threshold 1.2,1.5",
        "kappa_healthy",
    ),
    "ppv": (f"ppv {COUNTS} --prevalence 0.05", "ppv"),
    "binary counts": (f"binary {COUNTS}", "sensitivity"),
    "binary readers": ("binary --example tb_readers", "youden"),
    "binary pair": (f"binary {PATIENTS} --test rapid_test --test smear", "sensitivity"),
    "binary unverified": (
        f"binary {COUNTS} --unverified-positive 20 --unverified-negative 140",
        "sensitivity",
    ),
    "benefit counts": (f"benefit {COUNTS} --risk-threshold 0.1", "net_benefit"),
    "benefit patients": (f"benefit {PATIENTS} --marker risk --risk-threshold 0.2", "net_benefit"),
    "prevalence": (
        "prevalence --positives 50/3330 --sensitivity 103/122 --specificity 399/401",
        "prevalence",
    ),
    "latent": (
        "latent --example tuberculin --test mantoux --test tine --count count --population group",
        "sensitivity",
    ),
    "sample-size": (
        "sample-size --sensitivity 0.9 --prevalence 0.2 --half-width 0.05",
        "total_size",
    ),
}

INFINITIES = (np.inf, -np.inf)
_NAMES = {*QUANTITIES, *(name for _, table in every_table() for name in table)}
# The other names are ordinary words too, such as "sensitivity" and "exact".
_NOT_WORDS = {"auc", "ppv", "npv", "youden", "delong", "wilson", "mcnemar", "wald", "bca", "bayes"}
CODE_NAMES = {name for name in _NAMES if not name.isalpha()} | _NOT_WORDS

_VERBS = (
    "add|ask|avoid|check|choose|compare|consider|do not|give|leave|name|pass|prefer|publish|quote|"
    "read|report|run|say|see|set|state|take|treat|try|use|write"
)
# A verb is an imperative at the start of a sentence or a clause.
ADVICE = re.compile(rf"\byour?\b|(?:^|[.:;] |, (?:so |then |or )?|\bthen )(?:{_VERBS}) ", re.I)


class Output(NamedTuple):
    """What a command printed, and the results behind it."""

    out: str
    err: str
    contents: ReportContents | None

    @property
    def text(self):
        return " ".join(f"{self.out} {self.err}".split())


def dirty_table():
    """Two markers in 12 wards, with empty cells and with values below a detection limit."""
    rng = np.random.default_rng(3)
    is_ill, ward = np.arange(120) % 3 == 0, rng.integers(12, size=120)
    table = pd.DataFrame({"ward": ward, "outcome": np.where(is_ill, "Poor", "Good")})
    for marker, shift in (("troponin", 1.5), ("copeptin", 0.8)):
        values = rng.lognormal(-2.3 + shift * is_ill + 0.05 * ward).round(2)
        table[marker] = [f"{value:g}" if value >= 0.05 else "<0.05" for value in values]
    table.loc[[4, 9, 50], "troponin"] = ["", "NA", ""]
    table.loc[[7, 31], "outcome"] = ""
    return table


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("short")
    dirty_table().to_csv(folder / "dirty.csv", index=False)
    return folder


@pytest.fixture(scope="module")
def run(folder):
    paths = {
        "patients": Path(__file__).parents[2] / "docs" / "data" / "patients.csv",
        "dirty": folder / "dirty.csv",
    }
    commands = build_parser().commands

    @cache
    def runner(case, *flags):
        words = [word.format(**paths) for word in shlex.split(CASES[case][0])]
        for name, value in QUICK.items():
            is_refused = name == "resamples" and "--agreement" in words
            if f"--{name}" in commands[words[0]].format_help() and not is_refused:
                words += [f"--{name}", str(value)]
        with (
            redirect_stdout(io.StringIO()) as out,
            redirect_stderr(io.StringIO()) as err,
            mock.patch.object(terminal, "short_form", wraps=terminal.short_form) as spy,
        ):
            assert main([*words, *flags]) == 0, err.getvalue()
        return Output(out.getvalue(), err.getvalue(), spy.call_args and spy.call_args.args[0])

    return runner


def json_of(run, case):
    return json.loads(run(case, "--format", "json").out)


def is_printed(message, output):
    """Whether a note's first sentence is there, with any label in place of a name in code."""
    parts = re.split(r"(\w+)", first_sentence(message).removesuffix("."))
    pattern = "".join(f"(?:{part}|“.*?”)" if part in _NAMES else re.escape(part) for part in parts)
    return bool(re.search(pattern, output.text))


def notes_by_subject(output):
    """The notes on the data or on a method in view, and those on other methods alone."""
    in_view, others = [], []
    for item in output.contents.items:
        labels = method_labels(get_record(item.result))
        shown = {name for name, label in labels.items() if label in output.out}
        shown.add(item.result.main_method)
        for note in item.shown_notes:
            if note_methods(note) and shown.isdisjoint(note_methods(note)):
                others.append(note)
            elif not item.secondary:
                in_view.append(note)
    return in_view, others


def test_every_command_has_a_case():
    # `meta` needs NUTS, and `coverage` prints a table of methods and no findings.
    commands = {line.split()[0] for line, _ in CASES.values()}
    assert set(build_parser().commands) - commands == {"meta", "coverage", "show", "app"}


@pytest.mark.parametrize("case", CASES)
def test_the_answer_fits_one_screen(run, case):
    lines = (run(case).out + run(case).err).splitlines()
    assert len(lines) <= 40 and max(map(len, lines)) <= 80, "\n".join(lines)


@pytest.mark.parametrize("case", slow_but(["youden dirty", "binary pair"], "binary pair"))
def test_a_saved_result_is_shown_as_it_was_printed(run, folder, capsys, case):
    printed = run(case, "--save", path := str(folder / f"{case}.nc"))
    assert main(["show", path]) == 0
    shown = capsys.readouterr()
    assert (shown.out, shown.err.partition("Wrote ")[0]) == (printed.out, printed.err)


def test_a_wrapped_label_and_a_wrapped_p_value_share_a_line(run):
    assert re.search(r"^ +copeptin +p = 0\.\d+$", run("report dirty pair").out, re.MULTILINE)


@pytest.mark.parametrize("case", CASES)
def test_the_answer_has_no_name_from_the_code(run, case):
    # A command or an option is there to be typed.
    text = re.sub(r"bayesdiag [\w-]+|--method \w+|--[\w-]+|\w+=\S*", "", run(case).text)
    assert CODE_NAMES.isdisjoint(re.findall(r"\w+", text)), text
    columns = {"elisa_a", "elisa_b", "elisa_c", "rapid_test"}
    assert set(re.findall(r"\w+_\w+|\[\w+\]", text)) <= columns


@pytest.mark.parametrize("case", CASES)
def test_every_warning_on_the_data_or_a_shown_method_is_printed(run, case):
    _, others = notes_by_subject(run(case))
    for note in json_of(run, case)["notes"]:
        is_other = any(note["message"].endswith(other.message) for other in others)
        if note["severity"] == "warning" and not is_other:
            assert is_printed(note["message"], run(case)), note


@pytest.mark.parametrize("case", CASES)
def test_a_note_on_another_method_waits_for_the_details(run, case):
    in_view, others = notes_by_subject(run(case))
    messages = [note["message"] for note in json_of(run, case)["notes"]]
    for note in set(others) - set(in_view):
        assert not is_printed(note.message, run(case)), note
        assert any(message.endswith(note.message) for message in messages)
        assert f"[{note.code}]" in run(case, "--details").err
        assert is_printed(note.message, run(case, "--details")), note


def test_the_cases_have_notes_of_both_kinds(run):
    notes = [notes_by_subject(run(case)) for case in CASES]
    assert sum(any(note.severity == "warning" for note in own) for own, _ in notes) >= 3
    assert sum(bool(others) for _, others in notes) >= 5


@pytest.mark.parametrize("case", CASES)
def test_the_details_have_every_method_and_note(run, case):
    details, answer = run(case, "--details"), json_of(run, case)
    # A long result lists the quantities that it leaves to CSV and JSON.
    figures, _, unprinted = details.out.partition("Also in --format csv or json")
    rows = [row for row in answer["rows"] if row["quantity"] not in re.findall(r"\w+", unprinted)]
    assert rows and {row["method"] for row in rows} <= set(re.findall(r"\w+", figures))
    assert all(is_printed(note["message"], details) for note in answer["notes"])


@pytest.mark.parametrize("case", CASES)
def test_json_has_the_rows_of_the_table(run, case):
    contents = run(case).contents
    result = bd.Report(contents, "") if contents.is_report else contents.items[0].result
    # JSON has null for what is missing or infinite, and a row has only the keys that it needs.
    expected = [
        {key: value for key, value in row.items() if pd.notna(value) and value not in INFINITIES}
        for row in result.table().to_dict("records")
    ]
    rows = json_of(run, case)["rows"]
    assert [{key: v for key, v in row.items() if v is not None} for row in rows] == expected


@pytest.fixture(scope="module")
def manuscript(run, folder):
    @cache
    def written(case):
        run(case, "-o", str(path := folder / f"{case}.docx"))
        return docx.Document(path)

    return written


def under(file, heading):
    """The paragraphs from a heading to the next, as one text."""
    start = [paragraph.text for paragraph in file.paragraphs].index(heading)
    body = takewhile(lambda one: "Heading" not in one.style.name, file.paragraphs[start + 1 :])
    return " ".join(paragraph.text for paragraph in body)


def is_quoted(row, text):
    """Whether the text has a row's estimate and then its limits, as numbers or as percentages."""
    number = r"[<>]?(−?\d[\d,]*\.?\d*)%?"
    for figures in re.findall(rf"(?=(?<![\d.,−]){number}[^()]*\({number} to {number}\))", text):
        for scale in (1, 100):
            if all(
                abs(float(shown.replace("−", "-").replace(",", "")) - scale * row[key])
                <= 10.0 ** -len(shown.partition(".")[2])
                for shown, key in zip(figures, ("estimate", "lower", "upper"), strict=True)
            ):
                return True
    return False


# Drawing the figures takes seconds.
MANUSCRIPTS = slow_but(list(CASES), "report dirty", "compare example", "binary counts", "ppv")


@pytest.mark.parametrize("case", MANUSCRIPTS)
def test_a_manuscript_has_one_table_and_one_picture_before_its_supplement(manuscript, case):
    file = manuscript(case)
    (heading,) = (paragraph._p for paragraph in file.paragraphs if paragraph.text == "Supplement")
    assert len(heading.xpath("preceding::w:tbl")) == len(heading.xpath("preceding::pic:pic")) == 1


@pytest.mark.parametrize("case", MANUSCRIPTS)
def test_a_manuscript_has_its_priors_and_its_main_estimate(run, manuscript, case):
    file, rows = manuscript(case), json_of(run, case)["rows"]
    rows = [row for row in rows if row["quantity"] == CASES[case][1]]
    if case == "sample-size":  # It is calculated, with no prior and no interval.
        assert f"{rows[0]['estimate']:,.0f} subjects" in under(file, "Results")
        return
    assert re.search(r"\bpriors?\b", under(file, "Methods"))
    posteriors = [row for row in rows if row["method"].startswith("bayes")]
    assert any(is_quoted(row, under(file, "Results")) for row in posteriors), under(file, "Results")


@pytest.mark.parametrize("case", MANUSCRIPTS)
def test_a_manuscript_never_addresses_its_author(manuscript, case):
    texts = (paragraph.text for paragraph in manuscript(case).element.body.xpath("//w:p"))
    texts = [text for text in texts if not text.startswith("Command: ")]
    # Two hyphens alone are no flag, but the pattern of two negative tests.
    assert [text for text in texts if re.search(r"--\w", text) or ADVICE.search(text)] == []


def test_a_warning_is_in_the_results_and_its_advice_in_a_comment(manuscript):
    file = manuscript("roc reversed")
    assert "Warning: The observed AUC is 0.0" in under(file, "Results")
    (comment,) = (one.text for one in file.comments if one.text.startswith("The observed AUC"))
    assert "--direction" in comment and ADVICE.search(comment)


@pytest.mark.parametrize(
    "fact",
    [
        "The column 'No. of cases' was not used.",
        "The column {} was not used.".format(quote_name("Crohn's dis. score")),
        "The column {} was not used.".format(quote_name('Crohn\'s "dis". Score')),
        "The “St. Mary's” group has 3 subjects.",
        "Cohen's kappa is 0.5 at the markers' cut-offs.",
        "The rule of Zhou et al. (2002) is not met.",
        "The marker is S. aureus.",
        "The prevalence in St. Louis is near 0.",
    ],
)
def test_the_first_sentence_ends_at_its_own_full_stop(fact):
    assert first_sentence(fact) == fact
    assert first_sentence(f"{fact} Give 'x', the file's column. Or don't.") == fact


def test_a_markers_name_does_not_end_the_first_sentence_of_its_note():
    note = prefix_note("Abs. Neutrophils", Note("direction", "The AUC is 0.2. Check it."))
    assert first_sentence(note.message).endswith("The AUC is 0.2.")


def test_terms_name_the_groups_in_the_files_words_or_else_in_ours():
    own, plain = Terms("Good", "Poor", "cattle"), Terms()
    assert [own.label("healthy"), own.adjective("diseased")] == ["Good", "“Poor”"]
    assert [plain.label("healthy"), plain.adjective("diseased")] == ["Healthy", "diseased"]
    assert own.number_of(1200, "healthy") == "1,200 “Good” cattle"
    assert [own.number_of(1), plain.number_of(1)] == ["1 cattle", "1 subject"]


def test_terms_take_one_unit_for_all_markers_or_one_for_each():
    shared, each = (Terms().updated(["a", "b"], unit, None) for unit in (" mg ", ["mg", ""]))
    assert [shared.with_unit("2", "b"), shared.axis_label("b")] == ["2 mg", "b (mg)"]
    assert [each.with_unit("2", "a"), each.with_unit("2", "b")] == ["2 mg", "2"]
    assert each.axis_label("b") == "b" and Terms().units == {}
    assert shared.updated([], None, "dogs") == shared._replace(subjects="dogs")
    assert Terms(subjects="dogs").updated([], None, " ").subjects == "subjects"


@pytest.mark.parametrize(
    ("markers", "unit", "subjects", "complaint"),
    [
        ([], "mg", None, "this analysis has none"),
        (["a"], ["mg", "g"], None, r"Give the unit once\."),
        (["a", "b"], [], None, "once for each of the 2 markers"),
        (["a"], 5, None, "unit must be a text"),
        (["a"], None, "x" * 41, "subjects must be a text of at most 40"),
    ],
)
def test_terms_refuse_what_cannot_be_shown(markers, unit, subjects, complaint):
    with pytest.raises(bd.InputError, match=complaint):
        Terms().updated(markers, unit, subjects)


def test_terms_escape_control_characters():
    terms = Terms("\x1b", "\x1b", "\x1b", {"\x1b": "\x1b"})
    assert terms.number_of(2, "healthy") == r"2 “\x1b” \x1b"
    assert terms.axis_label("\x1b") == r"\x1b (\x1b)"
