"""The manual and the public surface stay true to the code."""

import inspect
import re
import shlex
import shutil
from pathlib import Path

import examples
import numpy as np
import pandas as pd
import pytest
from helpers import slow_but

import bayesdiag as bd
from bayesdiag.cli.main import main

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md")), *sorted(ROOT.glob("models/**/*.md"))]


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", page.read_text("utf-8"), re.DOTALL)


@pytest.mark.parametrize(
    "page",
    slow_but([page for page in PAGES if blocks(page, "python")], PAGES[0]),
    ids=lambda page: page.name,
)
def test_python_examples_run(page, tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(ROOT / "docs" / "data", tmp_path / "data"))
    namespace = {}
    exec("\n".join(blocks(page, "python")), namespace)
    assert namespace["bd"] is bd


@pytest.mark.parametrize(
    "line",
    [
        line
        for page in PAGES
        for line in "".join(blocks(page, "sh")).splitlines()
        if line.startswith("bayesdiag") and "study.toml" not in line
    ],
)
def test_command_line_examples_run(line, tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(ROOT / "docs" / "data", tmp_path / "data"))
    rng, died = np.random.default_rng(1), np.arange(60) % 2
    columns = {"age": rng.uniform(25, 75, 60), "sex": rng.choice(["f", "m"], 60), "died": died}
    pd.DataFrame(columns | {"troponin": rng.lognormal(died)}).to_excel("data.xlsx")
    if " show " in line:
        bd.binary_test(tp=22, fn=8, fp=29, tn=1731, draws=400).save("test.nc")
    # The tests of covariates run NUTS; here it would only add its time.
    quick = ["--method", "transformed_normal"] * ("--formula" in line)
    assert main(shlex.split(line)[1:] + quick) == 0


def words_and_numbers(text):
    number = r"\d[\d,]*(?:\.\d+)?"
    return re.sub(number, "0", text).split(), re.findall(number, text)


@pytest.mark.parametrize(
    "page",
    slow_but(
        [page for page in examples.PAGES if examples.BLOCK.search(page.read_text("utf-8"))],
        *examples.PAGES[:1],
        ROOT / "docs" / "tutorial.md",
    ),
    ids=lambda page: page.name,
)
def test_the_output_in_the_manual_is_what_its_examples_print(page):
    """`make examples` renews it. Another platform's random draws may move a last digit."""
    words, numbers = words_and_numbers(page.read_text("utf-8"))
    new_words, new_numbers = words_and_numbers(examples.renewed(page))
    assert words == new_words
    for old, new in zip(numbers, new_numbers, strict=True):
        last_digit = 10.0 ** -len(old.partition(".")[2])
        expected = pytest.approx(float(old.replace(",", "")), rel=0.05, abs=1.01 * last_digit)
        assert float(new.replace(",", "")) == expected


def test_the_citation_names_this_version():
    assert f"\nversion: {bd.__version__}\n" in (ROOT / "CITATION.cff").read_text("utf-8")


def test_the_study_example_runs(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    page = ROOT / "docs" / "coverage.md"
    exact, simulated = blocks(page, "toml")
    assert exact == (ROOT / "docs" / "data" / "study.toml").read_text("utf-8")
    Path("marker-study.toml").write_text(simulated)
    assert main([*shlex.split(*blocks(page, "sh"))[1:], "--replicates", "100"]) == 0
    assert len(Path("results/table.csv").read_text().splitlines()) == 5


def test_links_lead_to_files():
    for page in PAGES:
        for target in re.findall(r"\]\(([^)#]+)", page.read_text("utf-8")):
            assert (page.parent / target).exists(), (page, target)


def test_the_architecture_page_names_files_and_definitions_that_exist():
    page = (ROOT / "docs" / "architecture.md").read_text("utf-8")
    places = re.findall(r"`([\w/]+\.py)`(?:: `(\w+)`)?", page)
    assert len(places) > 15
    for path, name in places:
        source = (ROOT / "bayesdiag" / path).read_text("utf-8")
        assert re.search(rf"^(def |class )?{name}\b", source, re.MULTILINE), (path, name)


def test_every_note_code_is_in_the_manual():
    source = "".join(path.read_text("utf-8") for path in ROOT.glob("bayesdiag/**/*.py"))
    used = set(re.findall(r'(?:Note|_add_note)\(\s*"(\w+)"', source))
    documented = set(re.findall(r"`(\w+)`", (ROOT / "docs" / "notes.md").read_text("utf-8")))
    assert "poor_fit" in used
    assert used <= documented


@pytest.mark.parametrize("module", [bd, bd.frequentist, bd.models])
def test_every_public_name_exists_and_is_documented(module):
    assert all(inspect.getdoc(getattr(module, name)) for name in module.__all__)
