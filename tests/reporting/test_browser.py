"""How pages behave in Chromium."""

import base64
import io
import itertools
import re

import numpy as np
import pytest
from browsing import UNFOLD, axe_script
from helpers import slow_but
from pages import HOSTILE, NAME, PAGES
from pytest import approx

import bayesdiag as bd
from bayesdiag.inference.rounding import format_percentages
from bayesdiag.plots.style import LINE_STYLES
from bayesdiag.reporting.explorer import natural_frequencies

pytestmark = pytest.mark.browser

# Pairs of an SVG's texts that cover each other, and texts that run off it.
COLLISIONS = """() => {
    const boxes = [...document.querySelectorAll("text")].map(one => [one.textContent, one.getBoundingClientRect()]);
    const frame = document.querySelector("svg").getBoundingClientRect(), found = [];
    boxes.forEach(([text, a], at) => {
        if (a.left < frame.left - 2 || a.right > frame.right + 2 || a.top < frame.top - 2 || a.bottom > frame.bottom + 2) found.push(text);
        for (const [other, b] of boxes.slice(at + 1))
            if (Math.min(a.right, b.right) - Math.max(a.left, b.left) > 2 && Math.min(a.bottom, b.bottom) - Math.max(a.top, b.top) > 4) found.push(`${text} | ${other}`);
    });
    return found;
}"""  # noqa: E501


@pytest.fixture(scope="module")
def address(tmp_path_factory):
    folder = tmp_path_factory.mktemp("pages")

    def of(name="report"):
        if not (path := folder / f"{name}.html").exists():
            path.write_text(PAGES[name]().html(), "utf-8")
        return path.as_uri()

    return of


def shown(page, name):
    return page.locator(f'[data-show="{name}"]').inner_text()


def numbers(text):
    return [float(number) for number in re.findall(r"-?[\d.]+", text)]


@pytest.mark.parametrize("name", slow_but(list(PAGES), "report"))
def test_a_page_is_quiet_offline_and_fits_any_width(browser, address, name):
    page, complaints, requests = browser.new_page(), [], []
    page.on("console", lambda one: complaints.append(one.text))
    page.on("pageerror", complaints.append)
    page.on("request", lambda one: requests.append(one.url))
    page.goto(address(name))
    page.evaluate(UNFOLD)
    assert complaints == []
    assert [url for url in requests if not url.startswith("data:")] == [address(name)]
    for width, media in ((375, "screen"), (1280, "screen"), (680, "print")):
        page.set_viewport_size({"width": width, "height": 800})
        page.emulate_media(media=media)
        assert page.evaluate("document.documentElement.scrollWidth") == width
    for source in page.evaluate("[...document.images].map(one => one.src)"):
        page.goto("about:blank")
        page.set_content(base64.b64decode(source.partition(",")[2]).decode())
        assert [one for one in page.evaluate(COLLISIONS) if NAME not in one] == []


@pytest.mark.parametrize("name", slow_but(list(PAGES), "report"))
def test_axe_finds_nothing_serious(browser, address, name):
    page = browser.new_page(bypass_csp=True)
    page.goto(address(name))
    page.evaluate(UNFOLD)
    page.add_script_tag(path=axe_script())
    found = page.evaluate("axe.run().then(all => all.violations.map(one => [one.impact, one.id]))")
    assert [one for one in found if one[0] in ("serious", "critical")] == []


def test_names_stay_text_and_the_first_screen_holds_the_answer(browser, address):
    page = browser.new_page(viewport={"width": 1280, "height": 800})
    page.goto(address())
    assert page.title() == page.locator("h1").inner_text() == f"Diagnostic accuracy of {NAME}"
    box = page.locator("#answer").bounding_box()
    assert box["y"] + box["height"] < 800
    images = page.evaluate("[...document.images].map(one => [one.naturalWidth, one.alt.length])")
    assert all(width > 0 and letters > 30 for width, letters in images)


def test_folded_parts_print_in_full(browser, address):
    page = browser.new_page(java_script_enabled=False)
    page.goto(address())
    height = page.locator("#comparators").bounding_box()["height"]
    page.emulate_media(media="print")
    assert height < 60 < 500 < page.locator("#comparators").bounding_box()["height"]


@pytest.mark.parametrize(("presses", "step"), [(-9, 3), (6, 30), (15, 90)])
def test_the_sliders_work_from_the_keyboard_and_agree_with_python(browser, address, presses, step):
    page = browser.new_page()
    page.goto(address())
    before = shown(page, "threshold")
    page.locator("input[name=threshold]").focus()
    for _ in range(abs(presses)):
        page.keyboard.press("ArrowRight" if presses > 0 else "ArrowLeft")
    page.locator("input[name=prevalence]").fill(str(step))
    threshold, prevalence = float(shown(page, "threshold")), {3: 0.001, 30: 0.25, 90: 0.85}[step]
    assert shown(page, "threshold") != before and numbers(shown(page, "prevalence")) == [
        100 * prevalence
    ]
    assert numbers(shown(page, "found")) == [np.sum(HOSTILE.diseased < threshold)]
    curves = bd.cutoff(HOSTILE, methods="bayes_smooth", draws=400, seed=1).curves()
    own = curves[curves.method == "bayes_smooth"]
    there = own[np.abs(own.threshold - threshold) == np.abs(own.threshold - threshold).min()]
    rates = there.set_index("quantity").estimate[["sensitivity", "specificity"]]
    for name, rate in rates.items():
        assert numbers(shown(page, name))[0] == approx(100 * rate, abs=1.5)
    people = natural_frequencies(prevalence, *rates)
    for cell in ("tp", "fn", "fp", "tn"):
        count = float(page.locator(f'[data-people="{cell}"]').inner_text().replace(",", ""))
        assert count == approx(people[cell], abs=people["people"] / 80)
        assert page.locator(f".icons .{cell}").count() == approx(
            1000 * count / people["people"], abs=1
        )
    assert numbers(shown(page, "ppv"))[0] == approx(
        100 / (1 + (1 / prevalence - 1) * (1 - rates.iloc[1]) / rates.iloc[0]), rel=0.12
    )


def test_the_script_rounds_as_python_does(browser, address):
    page = browser.new_page()
    page.goto(address())
    for lower, estimate, upper in np.sort(
        np.random.default_rng(0).beta(0.3, 0.3, (150, 3)) ** 3
    ).tolist():
        three = [estimate, lower, upper]
        texts = format_percentages(three)
        expected = texts[0] if texts[1] == texts[2] else "{} ({} to {})".format(*texts)
        assert page.evaluate("three => stated(three)", three) == expected


def test_a_page_without_scripts_shows_the_same_numbers(browser, address):
    plain, live = browser.new_page(java_script_enabled=False), browser.new_page()
    for page in (plain, live):
        page.goto(address())
    assert (
        plain.locator(".explorer").inner_text().split()
        == live.locator(".explorer").inner_text().split()
    )
    assert not plain.locator("input[name=threshold]").is_visible()


@pytest.mark.parametrize("vision", ["protanopia", "deuteranopia", "tritanopia"])
def test_a_colour_blind_reader_can_tell_the_colours_apart(browser, vision):
    from matplotlib.image import imread

    page = browser.new_page(viewport={"width": 60, "height": 10})
    stripes = "".join(
        f'<div style="flex: 1; background: {one["color"]}"></div>' for one in LINE_STYLES
    )
    page.set_content(f'<body style="margin: 0; display: flex; height: 10px">{stripes}')
    page.context.new_cdp_session(page).send(
        "Emulation.setEmulatedVisionDeficiency", {"type": vision}
    )
    colours = imread(io.BytesIO(page.screenshot()))[5, 5::10, :3]
    gaps = [np.linalg.norm(a - b) for a, b in itertools.combinations(colours[:3], 2)]
    assert min(gaps) > 0.3 and len({str(one["linestyle"]) for one in LINE_STYLES}) == len(
        LINE_STYLES
    )
