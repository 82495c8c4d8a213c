"""Journeys through the real app in Chromium, by keyboard alone, on simulated data."""

import html
import re
import shlex
import threading
from functools import cache
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import urlsplit

import docx
import numpy as np
import pandas as pd
import pytest
from app_server import TIMEOUT
from app_user import User
from browsing import UNFOLD
from file_makers import readstat
from helpers import slow_but
from pytest import approx

import bayesdiag as bd
from bayesdiag.reading.limits import MAX_FILE_BYTES

pytestmark = pytest.mark.browser

COUNTS = {"tp": 45, "fp": 12, "fn": 5, "tn": 88}


@pytest.fixture(params=slow_but([375, 1280], 375))
def context(request, browser):
    with browser.new_context(viewport={"width": request.param, "height": 800}) as context:
        yield context


@pytest.fixture
def user(context, app):
    user = User(context, app)
    yield user
    assert user.complaints == []


def patients(seed=0):
    """36 patients with a Good outcome, and 24 with a Poor one and more lactate."""
    rng = np.random.default_rng(seed)
    is_poor = rng.permutation(60) < 24
    return pd.DataFrame({
        "age": rng.integers(30, 90, 60),
        "lactate": rng.lognormal(0.5 + 0.6 * is_poor, 0.5).round(2),
        "outcome": np.where(is_poor, "Poor", "Good"),
    })  # fmt: skip


def sample_of(table):
    return bd.Sample(*(table.lactate[table.outcome == label] for label in ("Good", "Poor")))


def written(path, table, **options):
    table.to_csv(path, index=False, **options)
    return path


def choose_columns(user):
    user.choose("marker", "lactate")
    user.choose("status", "outcome")
    user.choose("positive:outcome", "Poor")


def fill_in_roc(user, path):
    user.ask("roc")
    user.upload(path)
    choose_columns(user)


def choices(user):
    return user.page.locator("#choices").evaluate("form => [...new FormData(form)]")


def options(field):
    return [text.strip() for text in field.locator("option").all_text_contents()]


def figures(page):
    """A page's headline estimates and limits, and the numbers in its tables."""
    texts = re.findall(r'(?:<dd><b>|class="limits">|class="number">)([^<]*)', page)
    assert len(texts) > 5
    return list(map(html.unescape, texts))


@cache
def roc_figures(seed=0):
    return figures(bd.roc(sample_of(patients(seed)), seed=1).html())


def shown(user):
    assert user.page.locator("#problem").all_inner_texts() == []
    return figures(user.report.content())


def test_a_semicolon_file_with_good_and_poor_gives_the_full_report(user, tmp_path):
    user.inspect("questions")
    user.ask("report")
    user.inspect("empty form")
    user.upload(written(tmp_path / "ward.csv", table := patients(), sep=";", decimal=","))
    first_row = user.page.locator(".preview tbody tr").first.locator("td").all_inner_texts()
    assert [cell.replace(",", ".") for cell in first_row] == list(map(str, table.iloc[0]))
    assert "Good (36)" in options(user.field("status"))[1]
    user.choose("marker", "lactate")
    user.choose("status", "outcome")
    positive = user.field("positive:outcome")
    assert sorted(options(positive)[1:]) == ["Good (36 rows)", "Poor (24 rows)"]
    assert positive.input_value() == ""
    user.inspect("form with a file")

    user.run()
    assert user.question() == "positive:outcome"
    user.inspect("question about the label")
    user.choose("positive:outcome", "Poor")
    user.run()
    assert shown(user) == figures(bd.report(sample_of(table), seed=1).html())
    user.inspect("report")

    # The report's style and script run only if the policy has their hashes.
    report = user.report
    assert report.locator(".icons").evaluate("icons => getComputedStyle(icons).display") == "grid"
    user.page.locator("iframe[style*=height]").wait_for()
    threshold = report.locator('[data-show="threshold"]')
    before = float(threshold.inner_text())
    for _ in range(8):
        user.press(report.locator("input[name=threshold]"), "ArrowRight")
    assert (after := float(threshold.inner_text())) > before
    n_detected = int(report.locator('[data-show="found"]').inner_text())
    assert n_detected == np.sum(sample_of(table).diseased > after)


def test_a_workbook_with_two_sheets_asks_which(user, tmp_path):
    with pd.ExcelWriter(path := tmp_path / "study.xlsx") as book:
        patients(1).to_excel(book, sheet_name="Pilot", index=False)
        patients().to_excel(book, sheet_name="Main study", index=False)
    user.ask("roc")
    user.upload(path)
    assert user.question() == "sheet"
    assert options(user.field("sheet"))[1:] == ["Pilot", "Main study"]
    user.inspect("question about the sheet")
    user.choose("sheet", "Main study")
    assert user.page.locator("#problem").count() == 0
    choose_columns(user)
    user.inspect("form with a sheet")
    user.run()
    assert shown(user) == roc_figures()
    user.inspect("ROC result")


def test_an_spss_file_offers_its_value_labels(user, tmp_path):
    table = patients()
    coded = table.assign(outcome=table.outcome.map({"Poor": 1, "Good": 2}))
    labels = {"outcome": {1: "Poor", 2: "Good"}}
    (path := tmp_path / "study.sav").write_bytes(
        readstat("sav", coded, variable_value_labels=labels)
    )
    user.ask("cutoff")
    user.upload(path)
    choose_columns(user)
    user.inspect("form with an SPSS file")
    user.run()
    assert shown(user) == figures(bd.cutoff(sample_of(table), seed=1).html())
    user.inspect("cut-off result")


def test_a_typed_table_is_corrected_at_the_wrong_cell(user):
    user.ask("binary")
    user.inspect("empty 2x2 table")
    for name, count in (COUNTS | {"fn": -5}).items():
        user.type(name, str(count))
    user.run()
    assert user.question() == "fn"
    assert user.page.inner_text("[for=fn-0]") in user.page.inner_text("#problem")
    user.inspect("wrong count")
    user.type("fn", "5")
    user.run()
    assert shown(user) == figures(bd.binary_test(**COUNTS, seed=1).html())
    user.inspect("2x2 result")


def test_latent_classes_take_a_field_for_each_test(user, tmp_path):
    rng, tests = np.random.default_rng(5), ["culture", "PCR", "antigen"]
    is_positive = rng.random((300, 3)) < np.where(rng.random((300, 1)) < 0.3, 0.85, 0.05)
    table = pd.DataFrame(np.where(is_positive, "yes", "no"), columns=tests)
    user.ask("latent")
    user.upload(written(tmp_path / "herd.csv", table))
    for number, name in enumerate(tests):
        user.choose("test", name, number)
    assert user.field("test_positive:PCR").input_value() == "yes"
    user.inspect("latent class form")
    user.run()
    assert shown(user) == figures(bd.latent_class(table, tests, seed=1).html())
    user.inspect("latent class result")


def test_pasted_cells_are_read(user):
    user.ask("roc")
    user.reach(user.page.locator("#file-cells"))
    user.page.keyboard.insert_text(patients().to_csv(sep="\t", index=False))
    user.inspect("pasted cells")
    user.follow(user.page.locator("button.paste"))
    choose_columns(user)
    user.run()
    assert shown(user) == roc_figures()


def test_pasted_cells_are_not_passed_over_for_an_earlier_file(user, tmp_path):
    user.ask("roc")
    user.upload(written(tmp_path / "old.csv", patients()[:30]))
    choose_columns(user)
    user.reach(user.page.locator("#file-cells"))
    user.page.keyboard.insert_text(patients().to_csv(sep="\t", index=False))
    user.start()
    assert f"pasted.txt has {len(patients())} rows" in user.page.inner_text(".preview")
    user.run()
    assert shown(user) == roc_figures()


def test_a_markers_settings_go_as_soon_as_it_does(user):
    user.ask("roc")
    user.follow(user.link("example=elisa_ab"))
    user.choose("marker", "elisa_a")
    user.type("unit:elisa_a", "ng/mL")
    is_still_shown = user.field("marker").evaluate("""list => {
        list.value = "elisa_b";
        list.dispatchEvent(new Event("input", { bubbles: true }));
        return list.form.elements["unit:elisa_a"].checkVisibility({ visibilityProperty: true });
    }""")
    user.wait_for_form()
    assert not is_still_shown and user.field("unit:elisa_b").input_value() == ""


def test_a_design_is_ignored_only_by_consent_and_reaches_the_next_question(user, app, tmp_path):
    table = pd.DataFrame({"patient": np.arange(40) // 2, "ill": [0] * 20 + [1] * 20})
    table["dip"] = table.ill ^ (table.index % 7 == 0)
    key = app.upload("eyes.csv", table.to_csv(index=False))
    user.page.goto(f"{app.address}ask/binary?file={key}&status=ill&cluster=patient")
    user.choose("test", "dip")
    user.press(user.page.locator('[data-key="run"] button'))
    user.page.locator("#unusable input:invalid:focus").wait_for()
    user.inspect("form that cannot use the design")
    user.page.keyboard.press("Space")
    user.run()
    assert "“Cluster”" in user.page.inner_text("#unusable")
    user.follow(user.page.get_by_text("Ask another question"))
    user.ask("roc")
    assert user.field("cluster").input_value() == "patient"
    user.page.goto(f"{app.address}ask/binary?file={key}&cluster=patient")
    user.upload(written(tmp_path / "other.csv", table))
    assert user.page.locator("#unusable").count() == 0


def test_a_file_can_be_dropped_anywhere_on_the_form(user, tmp_path):
    user.ask("roc")
    path = written(tmp_path / "dropped.csv", patients())
    box = user.page.locator("h1").bounding_box()
    # Chromium makes the events itself, as it does for a file from the desktop.
    session = user.page.context.new_cdp_session(user.page)
    data = {"items": [], "files": [str(path)], "dragOperationsMask": 1}
    drag = {"x": box["x"] + 5, "y": box["y"] + 5, "data": data}
    for step in ("dragEnter", "dragOver"):
        session.send("Input.dispatchDragEvent", drag | {"type": step})
    user.page.locator("#choices.dragging").wait_for()
    user.inspect("dragging")
    with user.page.expect_navigation():
        session.send("Input.dispatchDragEvent", drag | {"type": "drop"})
    choose_columns(user)
    user.run()
    assert shown(user) == roc_figures()


def test_the_decimal_mark_and_blq_cells_are_asked_about(user, tmp_path):
    table = patients()
    cells = table.lactate.map("{:.3f}".format).str.replace(".", ",").mask(table.lactate < 1, "BLQ")
    # A cut-off, unlike an AUC, would show a comma that was read as a mark of thousands.
    user.ask("cutoff")
    user.upload(written(tmp_path / "assay.csv", table.assign(lactate=cells), sep=";"))
    choose_columns(user)
    user.run()
    assert user.question() == "decimal"
    user.inspect("question about the decimal mark")
    user.choose("decimal", ",")
    user.run()
    assert user.question() == "below_limit"
    user.inspect("question about BLQ")
    user.press(user.page.locator('[name=answer][value="below_limit=BLQ"]'), "Space")
    user.run()
    columns = {"marker": "lactate", "status": "outcome", "positive": "Poor"}
    sample = bd.read_sample(tmp_path / "assay.csv", **columns, decimal=",", below_limit="BLQ")
    assert len(sample.healthy) == 36 and max(sample.diseased) == table.lactate.max()
    assert shown(user) == figures(bd.cutoff(sample, seed=1).html())
    user.inspect("result with BLQ")


def test_the_downloads_hold_the_result_and_the_saved_one_opens_again(user, tmp_path):
    fill_in_roc(user, written(tmp_path / "ward.csv", patients()))
    user.run()
    result = bd.roc(sample_of(patients()), seed=1)
    auc, headline = result.interval("auc").estimate, roc_figures()[0]

    page, word, rows, saved = (
        user.download(user.link(ending), tmp_path)
        for ending in (".html", ".docx", "results.csv", ".nc")
    )
    user.inspect("downloads")
    assert figures(page.read_text("utf-8")) == roc_figures()
    assert any(headline in paragraph.text for paragraph in docx.Document(word).paragraphs)
    estimates = pd.read_csv(rows).set_index(["method", "quantity"]).estimate
    assert estimates[result.main_method, "auc"] == approx(auc)
    assert bd.load(saved).interval("auc").estimate == auc
    table = user.download(user.report.locator('a[download$=".csv"]').first, tmp_path)
    assert table.suffix == ".csv" and headline in table.read_text("utf-8")

    user.follow(user.page.locator("a.brand"))
    user.ask("show")
    user.upload(saved)
    user.inspect("form with a saved result")
    user.run()
    assert shown(user) == roc_figures()
    user.inspect("saved result")


def test_going_back_and_reloading_keep_the_choices(user, tmp_path):
    fill_in_roc(user, written(tmp_path / "ward.csv", patients()))
    user.type("level", "0.9")
    entered = choices(user)
    user.page.reload()
    assert choices(user) == entered
    user.page.evaluate(UNFOLD)
    user.inspect("unfolded form")
    user.run()
    user.page.go_back()
    assert choices(user) == entered
    user.page.go_forward()
    user.page.reload()
    assert shown(user) == figures(bd.roc(sample_of(patients()), level=0.9, seed=1).html())
    user.follow(user.page.locator('nav a[href*="/ask/roc?"]'))
    assert choices(user) == entered


def test_a_cancelled_run_keeps_the_choices_and_the_next_one_works(user, tmp_path):
    fill_in_roc(user, written(tmp_path / "ward.csv", patients()))
    user.type("resamples", "10000000")
    entered = choices(user)
    user.start()
    user.page.locator("#seconds:not(:empty)").wait_for()
    user.inspect("running")
    user.follow(user.page.locator("#running button"))
    assert "cancelled" in user.page.locator("#problem").inner_text()
    user.page.wait_for_load_state()
    assert [pair for pair in choices(user) if pair[0] != "problem"] == entered
    user.inspect("cancelled")
    user.type("resamples", "")
    user.run()
    assert shown(user) == roc_figures()


def test_an_oversized_file_is_refused_unsent_and_another_can_follow(user, tmp_path):
    with (path := tmp_path / "huge.csv").open("wb") as file:
        file.truncate(MAX_FILE_BYTES + 1)
    user.ask("roc")
    methods = []
    user.page.on("request", lambda request: methods.append(request.method))
    user.choose_file(path)
    assert "huge.csv" in (text := user.page.locator(".status.warning").inner_text())
    assert "limit" in text and "POST" not in methods
    user.inspect("oversized file")
    path.unlink()
    user.upload(written(tmp_path / "ward.csv", patients()))
    choose_columns(user)
    user.run()
    assert shown(user) == roc_figures()


def test_a_duplicated_tab_does_not_share_its_new_file(user, context, app, tmp_path):
    fill_in_roc(user, written(tmp_path / "ward.csv", patients()))
    twin = User(context, app, user.page.url)
    assert choices(twin) == choices(user)
    twin.upload(written(tmp_path / "ward.csv", patients(1)))
    twin.start()
    user.run()
    twin.wait_for_end()
    assert shown(user) == roc_figures()
    assert shown(twin) == roc_figures(1) != roc_figures()
    assert twin.complaints == []


def test_hostile_names_and_labels_stay_text(user):
    marker = '"><img src=x onerror=alert(1)>'
    status = "</option></select><script>alert(2)</script>"
    label, name = "<b id=injected>{{ 7*7 }}&amp;'", "<img src=x onerror=alert(3)>'$(id)&#.csv"
    table = patients().replace({"Poor": label}).set_axis(["age", marker, status], axis=1)
    injected = "img[src=x], #injected, main script:not([type])"
    user.ask("roc")
    content = table.to_csv(index=False).encode()
    user.upload({"name": name, "mimeType": "text/csv", "buffer": content})
    user.choose("marker", marker)
    user.choose("status", status)
    user.run()
    assert user.question() == f"positive:{status}"
    text = user.page.locator("#choices").inner_text()
    assert all(words in text for words in (marker, status, label, name))
    assert user.page.locator(injected).count() == 0
    user.inspect("hostile form")
    user.choose(f"positive:{status}", label)
    user.run()
    assert shown(user) == roc_figures()
    assert marker in user.report.locator("main").inner_text()
    assert {marker, status, label, name} <= set(shlex.split(user.page.inner_text("#command")))
    assert [frame.locator(injected).count() for frame in user.page.frames] == [0, 0]
    user.inspect("hostile result")


def test_a_page_that_has_gone_leads_back_to_the_questions(user, app):
    assert user.page.goto(f"{app.address}runs/forgotten").status == 404
    user.complaints[:] = [text for text in user.complaints if "404" not in str(text)]
    user.inspect("page that has gone")
    user.follow(user.page.locator("main a"))
    assert user.page.url == app.address


@pytest.fixture
def tab(browser):
    with browser.new_context() as context:
        context.set_default_timeout(1000 * TIMEOUT)
        yield context.new_page()


@pytest.fixture
def other_site():
    """The address of an empty page on another port of this computer."""

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            self.send_response(200)
            self.send_header("Content-Type", "text/html")
            self.end_headers()
            self.wfile.write(b"<!doctype html><title>Another site</title>")

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever).start()
        yield f"http://127.0.0.1:{server.server_port}/"
        server.shutdown()


def test_nothing_opens_without_the_token_even_after_a_visit_with_it(tab, app):
    assert tab.goto(app.address).status == 200
    for path in ("", "app.js", "ask/roc", f"{app.root[1:-2]}/"):
        assert tab.goto(f"http://127.0.0.1:{app.port}/{path}").status == 403
        assert app.root.strip("/") not in tab.content()


def test_a_foreign_name_for_this_computer_is_refused(tab, app):
    # Chromium itself takes any name under localhost for the loopback address.
    assert tab.goto(f"http://other.localhost:{app.port}{app.root}").status == 403
    assert tab.goto(f"http://localhost:{app.port}{app.root}").status == 200


def test_another_site_cannot_frame_the_app_or_a_report(tab, app, other_site):
    result = app.run("binary", COUNTS).path
    for path in (app.root, f"{result}/report.html"):
        assert app.request(path).status == 200
        tab.goto(other_site)
        with tab.expect_console_message(lambda message: "frame-ancestors" in message.text):
            tab.set_content(f'<iframe src="http://127.0.0.1:{app.port}{path}"></iframe>')
        assert urlsplit(tab.frames[1].url).port != app.port


def test_another_site_cannot_read_or_post_even_with_the_token(tab, app, other_site):
    tab.goto(other_site)
    read = "address => fetch(address).then(() => 'read', () => 'refused')"
    assert tab.evaluate(read, app.address) == "refused"
    load = """address => new Promise((resolve) => document.head.append(Object.assign(
        document.createElement("script"),
        { src: address, onload: () => resolve("read"), onerror: () => resolve("refused") })))"""
    assert tab.evaluate(load, f"{app.address}app.js") == "refused"
    inputs = "".join(f'<input name="{name}" value="{count}">' for name, count in COUNTS.items())
    # A page that hides its address sends "null" as its origin.
    for head in ("", '<meta name="referrer" content="no-referrer">'):
        for path in ("ask/binary", "uploads"):
            tab.goto(other_site)
            tab.set_content(f'{head}<form method="post" action="{app.address}{path}">{inputs}')
            with tab.expect_navigation() as navigation:
                tab.evaluate("document.forms[0].submit()")
            assert navigation.value.status == 403
