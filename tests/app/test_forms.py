"""The forms come from the commands' own declarations, and never speak of flags."""

import ast
import html
import io
import re
import struct
from functools import cache
from pathlib import Path

import pandas as pd
import pytest
from app_in_process import Forms
from file_makers import readstat, saved

import bayesdiag as bd
from bayesdiag import registry
from bayesdiag.app import wording
from bayesdiag.cli.commands import roc
from bayesdiag.cli.main import build_parser

FORMS = Forms()
FLAG = r"(?<![\w-])--[a-z]"
ABOUT_TYPING = rf"{FLAG}|[Ii]n Python|`bayesdiag|\n *bayesdiag "

# These name a path or an address, or concern only a terminal or this computer.
LEFT_OUT = {
    "--help", "--output", "--plot", "--save", "--points", "--curves", "--scheduler", "--jobs",
    "--format", "--details",
}  # fmt: skip
# Other names for options that do have a field.
SYNONYMS = {"latent": {"--positive"}}

TABLE = pd.DataFrame({
    "crp": [1.2, 2.5, 0.7, 3.1, 4.4, 9.0, 6.3, 2.8],
    "dip": ["red", "blue", "blue", "blue", "red", "red", "blue", "red"],
    "scan": ["low", "mid", "low", "low", "high", "mid", "high", "high"],
    "outcome": ["Good"] * 4 + ["Poor"] * 4,
    "ill": [0] * 4 + [1] * 4,
    "n": [3, 1, 2, 2, 1, 4, 2, 1],
})  # fmt: skip


def csv_file(table=TABLE, **options):
    return "data.csv", table.to_csv(index=False, **options).encode()


@cache
def two_sheets():
    def write(file):
        with pd.ExcelWriter(file, engine="openpyxl") as book:
            TABLE.to_excel(book, sheet_name="Pilot", index=False)
            TABLE.to_excel(book, sheet_name="Main", index=False)

    return "data.xlsx", saved(write)


def weighted_spss_file():
    content = bytearray(readstat("sav", TABLE))
    struct.pack_into("<i", content, 76, list(TABLE).index("n") + 1)  # The header's WEIGHT BY.
    return "data.sav", bytes(content)


def forms_of(command):
    """The command's form with no data, with each of its examples, and with two kinds of file."""
    columns = {"marker": ["crp", "scan"], "test": ["dip", "ill"], "status": "outcome"}
    sources = [
        {},
        *({"example": name} for name in FORMS.questions[command].example_tables),
        {"file": csv_file()} | columns,
        {"file": two_sheets(), "sheet": "Main"} | columns,
    ]
    return [FORMS.load(command, entries).form for entries in sources]


def texts_of(form):
    yield form.question.title
    for section in form.in_view + form.folded:
        yield from (section.title, section.description)
        for action in section.uploads:
            yield from (wording.field_label(action), wording.field_help(action, form.question))
        for field in section.fields:
            yield from (field.label, field.help, *(item.text for item in field.items or ()))


def test_every_analysis_command_is_listed_on_the_first_page(app):
    links = re.findall(r'href="[^"]*/ask/([\w-]+)"', app.request("").text)
    assert sorted(links) == sorted(set(build_parser().commands) - {"app"})


@pytest.mark.parametrize("command", FORMS.questions)
def test_every_option_is_a_field_unless_it_is_left_out_on_purpose(command):
    question, offered = FORMS.questions[command], set()
    for form in forms_of(command):
        offered |= {field.action for field in form.fields}
        offered |= {action for part in form.in_view + form.folded for action in part.uploads}
    if question.example_tables:
        offered.add(question.parser.flags["--example"])

    def names(actions):
        return {(action.option_strings or [action.dest])[-1] for action in actions}

    assert names(offered) == names(question.parser.actions) - LEFT_OUT - SYNONYMS.get(
        command, set()
    )


@pytest.mark.parametrize("command", FORMS.questions)
def test_an_option_that_is_left_out_cannot_be_sent(command):
    entries = {flag.removeprefix("--"): "elsewhere" for flag in [*LEFT_OUT, "folder"]}
    assert FORMS.load(command, entries).form.command_words() == [command]


def test_a_new_command_appears_and_runs(monkeypatch):
    toy = registry.Registration("coin", package="toy")
    monkeypatch.setattr(registry, "ANALYSES", [*registry.ANALYSES, toy])
    run = Forms().run("coin", {"heads": 25, "tosses": 100})
    (section,) = run.form.in_view
    assert [field.label for field in section.fields] == ["Heads", "Tosses"]
    assert run.form.question.title == "How often a coin shows heads"
    assert run.form.question.methods == {"flat": "Flat coin"}
    assert b"up in 25% (" in run.outcome.page
    assert run.outcome.command == "bayesdiag coin --heads 25 --tosses 100 -o report.html"
    assert "['bayesdiag', 'coin', '--heads', '25'," in run.outcome.python


def test_a_new_option_appears_and_runs(monkeypatch):
    def add_options(parser, add_usual=roc.add_options):
        add_usual(parser)
        parser.add_argument("--up-to", type=float, help="in place of --partial-fpr, its upper end")

    def analyse(args):
        return roc.bd.roc(args.read_sample(), partial_fpr=(0, args.up_to), methods=args.method)

    monkeypatch.setattr(roc, "add_options", add_options)
    monkeypatch.setattr(roc, "analyse", analyse)
    run = Forms().run("roc", {"example": "elisa_c", "up_to": 0.25, "method": "binormal"})
    (field,) = [field for field in run.form.fields if field.name == "up_to"]
    assert field.label == "Up to"
    assert re.fullmatch("In place of “.+”, its upper end.", field.help)
    assert "--up-to 0.25" in run.outcome.command
    assert "partial_fpr=(0, 0.25)" in run.outcome.python


@pytest.mark.parametrize("command", FORMS.questions)
def test_no_form_speaks_of_flags_or_python_or_metavars(command):
    actions = [
        action for question in FORMS.questions.values() for action in question.parser.actions
    ]
    metavars = {
        word for action in actions for word in re.findall("[A-Z]{2,}", action.metavar or "")
    }
    pattern = rf"{ABOUT_TYPING}|\b({'|'.join(metavars - {'AUC'})})\b"
    texts = {text for form in forms_of(command) for text in texts_of(form)}
    assert [text for text in texts if re.search(pattern, text)] == []


def strings_in(node):
    """The strings in some source, but for docstrings, with x for whatever an f-string inserts."""
    match node:
        case ast.Expr(ast.Constant()):
            return
        case ast.Constant(str(text)):
            yield text
        case ast.JoinedStr(parts):
            yield "".join(part.value if isinstance(part, ast.Constant) else "x" for part in parts)
        case _:
            for child in ast.iter_child_nodes(node):
                yield from strings_in(child)


def test_no_message_in_the_source_keeps_a_flag():
    """Errors are often put together from parts, so this takes every string, not only theirs."""
    package = Path(bd.__file__).parent
    messages = {
        text
        for path in package.rglob("*.py")
        if path.parent != package / "app"
        for text in strings_in(ast.parse(path.read_text(encoding="utf-8")))
        if re.search(FLAG, text) and " " in text and not text.startswith("Example")
    }
    assert len(messages) > 150
    # A form that lacks a flag's option must do without the flag too, and this one has few.
    reworded = (wording.reword(text, FORMS.questions["show"], FORMS.questions) for text in messages)
    assert [text for text in reworded if re.search(ABOUT_TYPING, text)] == []


@pytest.mark.parametrize(
    "name", ["--marker", "it's --marker", "a \"b\" 'c' --status", "x (in Python, y)", "FILE"]
)
def test_a_users_own_name_is_left_as_it_is(name):
    entries = {"file": csv_file(TABLE.rename(columns={"outcome": name})), "status": name}
    problem = problem_of("roc", entries | {"marker": "crp"})
    assert repr(name) in problem.text
    assert problem.field.name == f"positive:{name}"


def problem_of(command, entries):
    form, _, error = FORMS.load(command, entries)
    error = error or FORMS.run(command, entries).error
    assert error, "The form has no fault."
    return form.locate(error, FORMS.questions)


CRP = {"file": csv_file(), "marker": "crp", "status": "ill", "method": "delong"}
WITH_CODE = csv_file(TABLE.assign(crp=["BLQ", *TABLE.crp[1:]]))
AMBIGUOUS = csv_file(TABLE.assign(crp=[f"{n},250" for n in range(1, 9)]), sep="\t")
DIP = {"file": csv_file(), "test": "dip", "status": "ill", "method": "wilson"}
COUNTS = {"tp": 36, "fn": 4, "fp": 8, "tn": 152, "method": "wilson"}

# A command, a faulty form, the field that is to ask, and an answer to it.
QUESTIONS = {
    "positive": ("roc", CRP | {"status": "outcome"}, "positive:outcome", "Poor"),
    "absent label": ("roc", CRP | {"positive:ill": "Poor"}, "positive:ill", "1"),
    "sheet": ("roc", CRP | {"file": two_sheets()}, "sheet", "Main"),
    "decimal": ("roc", CRP | {"file": AMBIGUOUS}, "decimal", ","),
    "below limit": ("roc", CRP | {"file": WITH_CODE}, "below_limit", "BLQ"),
    "grades": ("roc", CRP | {"marker": "scan"}, "grades:scan", "low,mid,high"),
    "second marker's grades": (
        "compare", CRP | {"marker": ["crp", "scan"]}, "grades:scan", "low,mid,high"
    ),
    "no status": ("roc", CRP | {"status": ""}, "status", "ill"),
    "WEIGHT BY": ("roc", CRP | {"file": weighted_spss_file()}, "count", "n"),
    "test positive": ("binary", DIP, "test_positive:dip", "red"),
    "second test's positive": ("binary", DIP | {"test": ["n2", "dip"], "method": "tango",
        "file": csv_file(TABLE.assign(n2=[0, 1, 0, 0, 1, 1, 1, 0]))}, "test_positive:dip", "red"),
    "latent positive": ("latent", {"file": csv_file(TABLE.assign(smear=list("CCRCRRCR"))),
        "test": ["dip", "smear"], "draws": 400, "prior": ["sensitivity=9,1", "specificity=9,1"],
        "test_positive:dip": "red"}, "test_positive:smear", "R"),
    "not a number": ("binary", COUNTS | {"fn": "four"}, "fn", "4"),
    "negative count": ("binary", COUNTS | {"fp": "-8"}, "fp", "8"),
    "missing count": ("binary", COUNTS | {"tn": ""}, "tn", "152"),
    "not a probability": ("roc", CRP | {"level": "high"}, "level", "0.9"),
    "out of range": ("roc", CRP | {"level": "95"}, "level", "95%"),
    "second marker's limit": ("compare", CRP | {"marker": ["n", "crp"], "spike:crp": "low"},
        "spike:crp", "0.7"),
    "one cut-off of two": ("compare", CRP | {"marker": ["n", "crp"], "agreement": "on",
        "method": "cohen", "threshold:n": 2}, "threshold:crp", "3"),
}  # fmt: skip


@pytest.mark.parametrize("name", QUESTIONS)
def test_an_error_is_asked_at_its_field_and_the_answer_settles_it(name):
    command, entries, field_name, answer = QUESTIONS[name]
    problem = problem_of(command, entries)
    assert problem.field and problem.field.name == field_name, problem.text
    assert not re.search(ABOUT_TYPING, problem.text)
    if problem.field.items:
        assert answer in [item.value for item in problem.field.items]
    run = FORMS.run(command, entries | {field_name: answer})
    assert run.error is None


def test_a_file_of_subjects_with_no_columns_chosen_asks_for_the_test():
    problem = problem_of("binary", {"file": csv_file()})
    assert problem.field.name == "test"
    assert not re.search(ABOUT_TYPING, problem.text)


def test_an_unknown_code_is_a_question_whose_answer_is_kept(app):
    choices = CRP | {"file": app.upload(*WITH_CODE), "missing": "999"}
    asked = app.run("roc", choices)
    assert "'BLQ'" in asked.element("problem-text")
    assert not re.search(ABOUT_TYPING, asked.element("problem-text"))
    answers = list(map(html.unescape, re.findall(r'name="answer" value="([^"]*)"', asked.text)))
    assert answers == ["below_limit=BLQ", "above_limit=BLQ", "missing=BLQ"]
    command = app.run("roc", choices | {"answer": answers[-1]}).element("command")
    assert "--missing 999 --missing BLQ" in command


@pytest.mark.parametrize(
    ("name", "text"), [("tn", "1.000"), ("tn", "12.000"), ("prevalence", "5/10.000")]
)
def test_a_count_with_a_point_for_thousands_is_asked_about(name, text):
    run = (forms := Forms()).run("ppv", {"tp": 45, "fn": 5, "fp": 12, "tn": 88} | {name: text})
    problem = run.form.locate(run.error, forms.questions)
    assert problem.field.name == name and "ambiguous" in problem.text


def test_a_design_that_another_question_cannot_use_is_not_dropped_in_silence(app):
    key = app.upload("eyes.csv", "patient,value,result,ill\n1,2,0,0\n1,5,1,1\n2,3,0,0\n2,7,1,1\n")
    assert "“Cluster”" in app.follow(f"ask/binary?file={key}&cluster=patient").text
    assert "“Unverified positive”" in app.follow("ask/ppv?tp=9&unverified_positive=5").text
    for address in (f"ask/binary?file={key}", f"ask/roc?file={key}&cluster=patient"):
        assert 'id="unusable"' not in app.follow(address).text


def test_a_cut_off_is_not_carried_over_to_another_marker():
    for command in ("report", "cutoff", "benefit"):
        for marker, is_used in (("crp", True), ("n", False)):
            form = FORMS.load(command, CRP | {"marker": marker, "threshold:crp": 2}).form
            assert ("--threshold" in form.command_words()) == is_used


def test_the_other_sheets_stay_on_offer_beside_one_that_cannot_be_read():
    with pd.ExcelWriter(content := io.BytesIO()) as book:
        for title in ("2023", "2024"):
            pd.DataFrame({"value": [1, 2], "ill": [0, 1]}).to_excel(book, sheet_name=title)
    loaded = Forms().load("roc", {"file": ("a.xlsx", content.getvalue()), "sheet": "2022"})
    (field,) = [field for field in loaded.form.fields if field.name == "sheet"]
    assert loaded.error and {"2023", "2024"} < {item.value for item in field.items}
