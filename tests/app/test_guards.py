"""The app is closed to others: who may ask it, what a request can reach, and how much it takes."""

import http.client
import json
import pickle
import re
import shlex
import socket
import sys
from contextlib import closing, suppress
from html.parser import HTMLParser
from pathlib import Path
from urllib.parse import parse_qs, quote, unquote, urlencode, urlsplit

import psutil
import pytest
from app_server import TIMEOUT, App
from waiting import wait_until

from bayesdiag.app.fields import is_left_out, takes_upload
from bayesdiag.app.questions import list_questions
from bayesdiag.app.routes import Site
from bayesdiag.app.uploads import MAX_STORED, Store
from bayesdiag.cli.main import main
from bayesdiag.reading.limits import MAX_FILE_BYTES

QUICK = {"draws": 400, "resamples": 100, "seed": 1}
COUNTS = {"tp": 18, "fn": 2, "fp": 5, "tn": 25} | QUICK
TABLE = "value,ill,age\n" + "".join(f"{i + 9 * (i % 2)},{i % 2},{i % 7}\n" for i in range(40))
COLUMNS = {"marker": "value", "status": "ill"} | QUICK
STUDY = """analysis = "binary"
methods = ["wilson"]
replicates = 10
[[scenario]]
name = "small"
sensitivity = { p = 0.9, size = 5 }
specificity = { p = 0.8, size = 5 }
"""
MARKUP = "\"'></title></code></script><b id=planted onclick=x>{{7*7}}"
MEGABYTE = bytes(1_000_000)


@pytest.fixture(scope="module")
def result(app):
    """The path of a finished run."""
    reply = app.run("binary", COUNTS)
    assert reply.element("command")
    return reply.path


@pytest.fixture(scope="module")
def routes(app, result):
    """The method and a real path, below the token, of every route that the site has."""
    (mount,) = Site("/token", None, None).application.routes
    keys = {"uploads": app.upload("data.csv", TABLE), "runs": result.rpartition("/")[2]}
    names = {"command": "binary", "name": "results.csv"}
    return [
        (method, route.path.format(key=keys.get(route.path.split("/")[1]), **names))
        for route in mount.routes
        for method in sorted(route.methods)
    ]


@pytest.fixture
def canary(tmp_path):
    """The path of a file that nothing may make."""
    yield tmp_path / "canary"
    assert not list(tmp_path.glob("canary*"))


def problem(reply):
    """The error on a form."""
    assert reply.status == 200
    text = reply.element("problem-text")
    assert text
    assert "fault in bayesdiag" not in text
    return text


def begin_upload(app, header, value):
    """A connection on which an upload's headers have been sent."""
    link = http.client.HTTPConnection("127.0.0.1", app.port, timeout=TIMEOUT)
    link.putrequest("POST", f"{app.root}uploads?name=big.csv")
    link.putheader(header, value)
    link.endheaders()
    return closing(link)


def temporary_files(app):
    """The files that the server has open in its temporary folder, though they have no name."""
    if sys.platform != "linux":
        pytest.skip("only Linux lists files that have no name")
    files = set()
    for link in Path(f"/proc/{app.process.pid}/fd").iterdir():
        with suppress(FileNotFoundError):
            if (target := link.readlink()).is_relative_to(app.folder):
                files.add((link, target))
    return files


class TestStart:
    def test_the_first_line_is_the_address_alone(self, app):
        assert re.fullmatch(r"http://127\.0\.0\.1:\d+/[\w-]{32,}/", app.address)
        assert app.request("").status == 200

    def test_it_listens_on_the_loopback_address_only(self, app, result):
        server = psutil.Process(app.process.pid)
        addresses = [
            tuple(link.laddr)
            for process in [server, *server.children()]
            for link in process.net_connections("inet")
            if not link.raddr
        ]
        assert addresses == [("127.0.0.1", app.port)]

    @pytest.mark.skipif(sys.platform == "win32", reason="the browser is a shell script")
    @pytest.mark.parametrize("options", [[], ["--no-browser"]], ids=["browser", "none"])
    def test_the_browser_is_opened_unless_declined(self, app, tmp_path, options):
        browser = tmp_path / "browser"
        browser.write_text('#!/bin/sh\necho "opened $1"\n')
        browser.chmod(0o700)
        with App(tmp_path, "--port", "0", *options, environment={"BROWSER": str(browser)}) as other:
            assert other.request("").status == 200
            if not options:
                assert other.process.stdout.readline() == f"opened {other.address}\n"
            assert other.request(app.root).status == 403
            other.request("stop", b"")
            assert other.process.stdout.read() == ""

    def test_a_busy_port_is_explained(self, app, capsys):
        assert main(["app", "--no-browser", "--port", str(app.port)]) == 1
        printed = capsys.readouterr()
        assert printed.out == ""
        assert f"port {app.port} is in use" in printed.err
        assert "--port 0" in printed.err

    @pytest.mark.parametrize("port", ["-1", "65536", "http"])
    def test_a_bad_port_is_explained(self, port, capsys):
        with pytest.raises(SystemExit, match="2"):
            sys.exit(main(["app", "--no-browser", "--port", port]))
        printed = capsys.readouterr()
        assert printed.out == ""
        assert re.match(rf"bayesdiag: error: .*--port.*{port}", printed.err)


class TestAdmission:
    def assert_refused(self, app, routes, root, headers=()):
        assert len(routes) > 20
        for method, path in routes:
            reply = app.request(root + path, headers=headers, method=method)
            assert reply.status == 403, (method, path)
            assert app.root.strip("/") not in f"{reply.headers}{reply.text}"
        assert app.request("").status == 200

    @pytest.mark.parametrize(
        "root", ["", "/", "/{short}", "/{short}!", "/{token}x", "/{swapped}", "/x/../{token}"]
    )
    def test_every_route_needs_the_token(self, app, routes, root):
        token = app.root.strip("/")
        root = root.format(token=token, short=token[:-1], swapped=token.swapcase())
        self.assert_refused(app, routes, root)

    @pytest.mark.parametrize(
        "host",
        ["", "other.test", "other.test:{}", "127.0.0.1", "127.0.0.1:{}0", "localhost.test:{}"],
    )
    def test_every_route_refuses_a_foreign_host(self, app, routes, host):
        self.assert_refused(app, routes, app.root[:-1], {"Host": host.format(app.port)})

    @pytest.mark.parametrize(
        "origin",
        ["", "null", "http://other.test:{}", "http://127.0.0.1", "http://127.0.0.1:{}.other.test"],
    )
    def test_every_route_refuses_a_foreign_origin(self, app, routes, origin):
        self.assert_refused(app, routes, app.root[:-1], {"Origin": origin.format(app.port)})

    @pytest.mark.parametrize("name", ["127.0.0.1", "localhost"])
    def test_its_own_host_and_origin_are_admitted(self, app, routes, name):
        headers = {"Host": f"{name}:{app.port}", "Origin": f"http://{name}:{app.port}"}
        for method, path in routes:
            if path != "/stop":
                reply = app.request(path[1:], headers=headers, method=method)
                assert reply.status in (200, 303), (method, path)

    def test_a_get_cannot_stop_the_app(self, app):
        assert app.request("stop").status == 405


class TestHeaders:
    def test_every_kind_of_response_has_them(self, app, routes):
        replies = [app.request(path[1:]) for method, path in routes if method == "GET"]
        replies += [
            app.request("/"),
            app.request(app.root[:-1]),
            app.request("nothing"),
            app.request("stop"),
            app.request("uploads", b"a"),
            app.request("uploads", b"", {"Content-Length": str(MAX_FILE_BYTES + 1)}),
            app.request("ask/binary", "tp=" + "1" * 50_000),
        ]
        assert {reply.status for reply in replies} == {200, 303, 307, 400, 403, 404, 405, 413}
        for reply in replies:
            assert reply.headers["Cache-Control"] == "no-store"
            assert reply.headers["Referrer-Policy"] == "same-origin"
            assert reply.headers["X-Content-Type-Options"] == "nosniff"
            assert reply.headers["Cross-Origin-Opener-Policy"] == "same-origin"
            assert reply.headers["Cross-Origin-Resource-Policy"] == "same-origin"
            assert "Access-Control-Allow-Origin" not in reply.headers
            assert "Set-Cookie" not in reply.headers
            (policy,) = reply.headers.get_all("Content-Security-Policy")
            sources = dict(directive.split(" ", 1) for directive in policy.split("; "))
            assert sources["default-src"] == sources["base-uri"] == "'none'"
            assert {"form-action", "frame-ancestors"} <= sources.keys()
            assert sources.pop("img-src") == "data:"
            # So there is no 'unsafe-inline', no 'unsafe-eval' and no other site.
            for source in " ".join(sources.values()).split():
                assert re.fullmatch(r"'(none|self|sha256-[\w+/]{43}=)'", source), reply.path


class TestPaths:
    @pytest.mark.parametrize("question", list_questions().values(), ids=lambda q: q.name)
    def test_no_form_offers_an_option_that_names_a_place(self, question):
        for action in question.parser.actions:
            if re.search(r"^(write|save)\b|\b(folder|address|path)\b", action.help or ""):
                assert is_left_out(action) or takes_upload(action), action.dest

    @pytest.mark.parametrize("command", ["roc", "coverage"])
    def test_fields_that_name_a_place_are_ignored(self, app, canary, command):
        names = ["output", "o", "save", "plot", "points", "curves", "folder", "module"]
        # The scheduler is no address, so that nothing could be reached even if it were used.
        extra = dict.fromkeys(names, f"{canary}.png") | {"scheduler": "canary://", "jobs": 999}
        extra |= {f"--{name}": value for name, value in extra.items()}
        extra["answer"] = f"save={canary}.nc"
        upload = app.upload("data", STUDY if command == "coverage" else TABLE)
        shown = app.run(command, COLUMNS | extra | {"file": upload}).element("command")
        assert shown.startswith(f"bayesdiag {command} data")
        assert not re.search("canary|999", shown)

    @pytest.mark.parametrize("value", ["--save={}", "x --save {}", "x' --save '{}"])
    def test_a_value_cannot_become_an_option(self, app, canary, value):
        value = value.format(f"{canary}.nc")
        reply = app.run("binary", COUNTS | {"subjects": value})
        if shown := reply.element("command"):
            assert {value, f"--subjects={value}"} & set(shlex.split(shown))
        else:
            assert problem(reply)

    @pytest.mark.parametrize("field", ["file", "example"])
    @pytest.mark.parametrize("path", ["{}/private.csv", "../{.name}/private.csv", "{}/private"])
    def test_a_file_on_the_disk_is_not_read(self, app, tmp_path, field, path):
        (tmp_path / "private.csv").write_text(TABLE.replace("age", "confidential"))
        choices = COLUMNS | {field: path.format(tmp_path)}
        assert "confidential" not in app.request(f"ask/roc?{urlencode(choices)}").text
        assert problem(app.run("roc", choices))

    def test_a_download_cannot_name_a_file(self, app, result, tmp_path):
        (private := tmp_path / "private.csv").write_text(TABLE)
        for start in (f"{result}/", "uploads/", "", "app.css/"):
            for path in (str(private), "../" * 20 + str(private), "form.html", "../routes.py"):
                for name in (path, quote(path, safe="")):
                    assert app.request(start + "./" * name.startswith("/") + name).status == 404

    @pytest.mark.parametrize("name", ["{}", "../{.parent.name}/canary", r"C:\data\canary"])
    def test_an_upload_loses_its_folders(self, app, canary, name):
        reply = app.run("roc", COLUMNS | {"file": app.upload(name.format(canary), TABLE)})
        assert reply.element("command").startswith("bayesdiag roc canary ")
        assert not list(app.folder.rglob("canary"))

    def test_an_upload_is_not_the_file_of_its_name(self, app):
        (namesake := app.folder / "namesake.csv").write_text("confidential\n1\n")
        try:
            reply = app.run("roc", COLUMNS | {"file": app.upload(namesake.name, TABLE)})
            assert reply.element("command")
            assert namesake.read_text() == "confidential\n1\n"
        finally:
            namesake.unlink()

    def test_an_uploaded_study_cannot_name_a_file(self, app, tmp_path):
        (private := tmp_path / "private.csv").write_text(TABLE)
        study = f"""analysis = "roc"
            replicates = 10
            [[scenario]]
            name = "real values"
            population = {{ file = '{private}', marker = "value", status = "ill" }}
            healthy = {{ size = 5 }}
            diseased = {{ size = 5 }}"""
        reply = app.run("coverage", {"file": app.upload("study.toml", study)})
        assert "cannot name a file" in problem(reply)


class TestCode:
    @pytest.mark.parametrize(
        ("command", "field", "text"),
        [
            ("youden", "formula", "{}"),
            ("youden", "formula", "age + I({})"),
            ("youden", "formula", "age + {{{}}}"),
            ("youden", "formula", "bs(age, df={})"),
            ("roc", "prior", "{}"),
            ("roc", "prior", "mu=Normal({}, 1)"),
        ],
    )
    def test_a_field_is_not_evaluated(self, app, canary, command, field, text):
        code = text.format(f"open({str(canary)!r}, 'w')")
        choices = COLUMNS | {"file": app.upload("data.csv", TABLE), field: code}
        assert problem(app.run(command, choices))

    @pytest.mark.parametrize("name", ["sitecustomize.py", "pandas.py", "python_calamine.py"])
    def test_an_upload_is_not_imported(self, app, canary, name):
        key = app.upload(name, f"open({str(canary)!r}, 'w')\n")
        assert problem(app.run("roc", COLUMNS | {"file": key}))
        assert not list(app.folder.rglob(name))

    @pytest.mark.parametrize("command", ["show", "roc", "coverage"])
    @pytest.mark.parametrize("name", ["result.nc", "result.pkl"])
    def test_an_upload_is_not_unpickled(self, app, canary, command, name):
        class Opener:
            def __reduce__(self):
                return open, (str(canary), "w")

        key = app.upload(name, pickle.dumps(Opener()))
        assert problem(app.run(command, COLUMNS | {"file": key}))


class TestText:
    def assert_inert(self, reply):
        """The page shows the markup, and has no element that came from it."""
        attributes, parser = [], HTMLParser()
        parser.handle_starttag = lambda _, pairs: attributes.extend(pairs)
        parser.feed(reply.text)
        assert "planted" in reply.text
        assert ("id", "planted") not in attributes
        assert "onclick" not in dict(attributes)

    def test_names_and_cells_stay_text_in_every_page(self, app):
        cell = MARKUP.replace('"', '""')
        rows = "".join(f'{i + 9 * (i % 2)},"{cell}{"ab"[i % 2]}"\n' for i in range(40))
        name = MARKUP.replace("/", "") + "$(x).csv"
        key = app.upload(name, f'"{cell}m","{cell}s"\n{rows}')
        choices = QUICK | {"file": key, "marker": f"{MARKUP}m", "status": f"{MARKUP}s"}
        self.assert_inert(asking := app.run("roc", choices))
        assert problem(asking)
        choices |= {f"positive:{MARKUP}s": f"{MARKUP}b", "unit": MARKUP}
        query = urlencode(choices | {"focus": MARKUP, "problem": MARKUP, MARKUP: MARKUP})
        reply = app.run("roc", choices)
        assert {name, f"{MARKUP}m", f"{MARKUP}b"} <= set(shlex.split(reply.element("command")))
        for path in (f"?{query}", f"ask/roc?{query}", reply.path, f"{reply.path}/report.html"):
            self.assert_inert(app.request(path))

    @pytest.mark.parametrize(
        "name", ["a\r\nSet-Cookie: b=c", 'a"; filename="b.exe', "page.html", "α β\u202e\0.csv", ""]
    )
    def test_a_name_stays_text_in_a_header(self, app, name):
        reply = app.request(f"uploads/{app.upload(name, MARKUP)}")
        assert reply.text == MARKUP
        assert reply.headers["Content-Type"] == "application/octet-stream"
        assert "Set-Cookie" not in reply.headers
        pattern = r"attachment; filename\*=UTF-8''([\w.%~-]+)"
        sent = unquote(re.fullmatch(pattern, reply.headers["Content-Disposition"], re.ASCII)[1])
        assert sent.isprintable()
        assert sent == (name or "data") or not name.isprintable()

    def test_a_choice_stays_text_in_a_redirect(self, app):
        choices = {"file": ["gone"], "a\rb": ["c\rSet-Cookie: d=e#"]}
        location = urlsplit(app.start("roc", choices))
        assert (location.path, parse_qs(location.query)) == (f"{app.root}ask/roc", choices)


class TestMalformed:
    @pytest.mark.parametrize("query", ["%", "%ff=%ff", "=&&=", "answer=", "file=&file=x", "a;b"])
    def test_a_broken_query_or_form_gives_a_page(self, app, query):
        assert app.request(f"?{query}").status == app.request(f"ask/roc?{query}").status == 200
        started = app.request("ask/roc", query.encode() + b"\xff")
        assert problem(app.wait(started.headers["location"]))

    @pytest.mark.parametrize("field", ["encoding", "separator", "sheet", "marker", "draws"])
    @pytest.mark.parametrize("value", ["\0", "--help", "zlib"])
    def test_a_broken_value_is_explained(self, app, field, value):
        choices = COLUMNS | {"file": app.upload("data.csv", TABLE), field: value}
        assert problem(app.run("roc", choices))

    def test_what_is_not_http_is_refused(self, app):
        with socket.create_connection(("127.0.0.1", app.port), TIMEOUT) as link:
            link.sendall(b"\x16\x03\x01 hello\r\n\r\n")
            assert link.recv(100).startswith(b"HTTP/1.1 400")


class TestUploads:
    def test_a_declared_length_past_the_limit_is_refused_unread(self, app):
        with begin_upload(app, "Content-Length", MAX_FILE_BYTES + 1) as link:
            reply = link.getresponse()
            assert reply.status == 413
            assert f"{MAX_FILE_BYTES:,} bytes" in json.load(reply)["error"]

    def test_a_stream_is_refused_at_the_limit_and_is_not_held_in_memory(self, app):
        server, files = psutil.Process(app.process.pid), temporary_files(app)
        memory = [server.memory_info().rss]
        with begin_upload(app, "Transfer-Encoding", "chunked") as link:
            for _ in range(MAX_FILE_BYTES // len(MEGABYTE)):
                link.send(b"%x\r\n%b\r\n" % (len(MEGABYTE), MEGABYTE))
                memory.append(server.memory_info().rss)
            assert temporary_files(app) - files
            # The stream never ends, so the refusal cannot wait for that.
            link.send(b"1\r\nx")
            assert link.getresponse().status == 413
        assert max(memory) - memory[0] < MAX_FILE_BYTES / 10
        assert temporary_files(app) <= files

    def test_an_aborted_upload_is_dropped(self, app):
        files = temporary_files(app)
        with begin_upload(app, "Content-Length", MAX_FILE_BYTES) as link:
            link.send(MEGABYTE * 10)
            wait_until(lambda: temporary_files(app) - files)
        wait_until(lambda: temporary_files(app) <= files)
        assert app.request("").status == 200

    def test_a_full_disk_is_explained_even_at_the_last_byte(self, app):
        server, files = psutil.Process(app.process.pid), temporary_files(app)
        limits = server.rlimit(psutil.RLIMIT_FSIZE)
        server.rlimit(psutil.RLIMIT_FSIZE, (6 * len(MEGABYTE), limits[1]))
        try:
            reply = app.request("uploads", MEGABYTE * 6 + b"x")
        finally:
            server.rlimit(psutil.RLIMIT_FSIZE, limits)
        assert reply.status == 507
        assert "cannot be stored" in json.loads(reply.body)["error"]
        assert temporary_files(app) <= files

    def test_the_store_drops_what_was_least_recently_used(self):
        store = Store()
        keys = [store.add(number) for number in range(MAX_STORED)]
        assert store.get(keys[0]) == 0
        store.add("one more")
        assert [store.get(key) for key in keys] == [0, None, *range(2, MAX_STORED)]

    def test_a_dropped_upload_leaves_the_disk_and_is_asked_for_again(self, app):
        files = temporary_files(app)
        key = app.upload("old.csv", MEGABYTE * 6)
        assert (stored := temporary_files(app) - files)
        for _ in range(MAX_STORED):
            app.upload("new.csv", TABLE)
        assert not stored & temporary_files(app)
        assert app.request(f"uploads/{key}").status == 404
        reply = app.run("roc", COLUMNS | {"file": key})
        assert "Choose it again" in problem(reply)
        assert "marker=value" in reply.path
