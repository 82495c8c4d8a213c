"""`Site` answers the app's requests: the questions, their forms, the uploads and the results."""

import mimetypes
import time
from collections import defaultdict
from collections.abc import Callable
from contextlib import suppress
from typing import Any
from urllib.parse import parse_qsl, quote, urlencode

import jinja2
from starlette.applications import Starlette
from starlette.concurrency import run_in_threadpool
from starlette.exceptions import HTTPException
from starlette.requests import ClientDisconnect, Request
from starlette.responses import HTMLResponse, JSONResponse, RedirectResponse, Response
from starlette.routing import Mount, Route

from bayesdiag.app import tasks, wording
from bayesdiag.app.fields import Choices
from bayesdiag.app.guard import report_policy
from bayesdiag.app.loading import FormLoader
from bayesdiag.app.questions import TOPICS, Question, list_questions
from bayesdiag.app.runs import Run
from bayesdiag.app.uploads import Store, Upload
from bayesdiag.app.workers import WorkerPool
from bayesdiag.base.errors import InputError, RunError
from bayesdiag.base.notes import capitalise
from bayesdiag.cli.command_line import paste_text
from bayesdiag.cli.form_hints import get_hints
from bayesdiag.reading.limits import MAX_FILE_BYTES, check_bytes

# The choices go into an address, and the server reads a request's head up to 64 KiB.
_MAX_FORM_BYTES = 50_000
# How long a request waits for a run to end, before it tells of its progress.
_WAIT_SECONDS = 0.25
_GONE = "There is no such page. It may be an old result, since the app keeps only the latest."

_TEMPLATES = jinja2.Environment(
    loader=jinja2.ChoiceLoader(
        [jinja2.PackageLoader("bayesdiag.app"), jinja2.PackageLoader("bayesdiag.reporting")]
    ),
    autoescape=True,
    undefined=jinja2.StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
)
_TEMPLATES.globals |= {"hints": get_hints, "wording": wording, "capitalise": capitalise}
_TEMPLATES.filters["label"] = wording.field_label


class Site:
    """The app's pages, all below the path `root`. `stop` ends the server."""

    def __init__(self, root: str, workers: WorkerPool, stop: Callable[[], object]) -> None:
        self._root, self._workers, self._stop = root, workers, stop
        self._questions = list_questions()
        # A form may have to name an option of another question's.
        self._option_labels = {
            action.dest: wording.field_label(action)
            for question in self._questions.values()
            for action in question.parser.actions
        }
        self._uploads, self._runs = Store[Upload](), Store[Run]()
        self._loader = FormLoader(self._uploads, workers)
        routes = [
            Route("/", self.show_questions),
            Route("/app.css", lambda _: self._static("app.css", "text/css")),
            Route("/app.js", lambda _: self._static("app.js", "text/javascript")),
            Route("/uploads", self.receive_upload, methods=["POST"]),
            Route("/uploads/{key}", self.send_upload),
            Route("/ask/{command}", self.show_form),
            Route("/ask/{command}", self.start_run, methods=["POST"]),
            Route("/ask/{command}/example", self.show_example),
            Route("/runs/{key}", self.show_run),
            Route("/runs/{key}/progress", self.send_progress),
            Route("/runs/{key}/cancel", self.cancel_run, methods=["POST"]),
            Route(f"/runs/{{key}}/{tasks.PAGE_NAME}", self.send_page),
            Route("/runs/{key}/{name}", self.send_download),
            Route("/stop", self.stop_app, methods=["POST"]),
        ]
        handlers: dict[Any, Any] = dict.fromkeys(
            [HTTPException, InputError, RunError], self.explain
        )
        self.application = Starlette(
            routes=[Mount(root, routes=routes)], exception_handlers=handlers
        )

    def show_questions(self, request: Request) -> Response:
        """The first page. Its links pass on any data that its address refers to."""
        topics = {
            topic: [question for question in self._questions.values() if question.topic == topic]
            for topic in TOPICS.values()
        }
        return self._render("questions.html", topics=topics, query=_query(_choices_of(request)))

    def show_form(self, request: Request) -> Response:
        """A question's form, with the choices in the address, and the error of any earlier run."""
        choices = _choices_of(request)
        loaded = self._loader.load(self._question(request), choices)
        run = self._runs.get(failed_key := request.query_params.get("problem", ""))
        error = loaded.error or (run and run.error)
        problem = loaded.form.locate(error, self._questions) if error else None
        return self._render(
            "form.html",
            form=loaded.form,
            previews=loaded.previews,
            is_blocked=bool(loaded.error),
            problem=problem,
            option_labels=self._option_labels,
            failed_key=failed_key,
            focus=request.query_params.get("focus"),
            max_bytes=MAX_FILE_BYTES,
        )

    def show_example(self, request: Request) -> Response:
        """The form, filled in with the example from the command's help."""
        question = self._question(request)
        return self._redirect(f"ask/{question.name}", self._loader.example_choices(question))

    async def receive_upload(self, request: Request) -> Response:
        """Keep the request's body as an upload, and give its key. Stop at the reader's limit."""
        upload = Upload(request.query_params.get("name", ""))
        try:
            check_bytes(int(request.headers.get("content-length", 0)), upload.name)
            async for chunk in request.stream():
                upload.append(chunk)
            return JSONResponse({"key": self._uploads.add(upload)})
        except InputError as error:
            status, message = 413, str(error)
        except OSError as error:
            status, message = 507, f"The file cannot be stored: {error.strerror}."
        except ClientDisconnect:
            status, message = 400, "The file did not arrive."
        upload.discard()
        # Closing the connection spares reading the rest.
        return JSONResponse({"error": message}, status, {"Connection": "close"})

    def send_upload(self, request: Request) -> Response:
        """An upload again, since pasted cells and an example's file exist nowhere else."""
        if (upload := self._uploads.get(request.path_params["key"])) is None:
            raise HTTPException(404)
        return _attachment(
            upload.read(), upload.name.removeprefix("./"), "application/octet-stream"
        )

    async def start_run(self, request: Request) -> Response:
        """Start the analysis of a submitted form, and go to its page."""
        question, body = self._question(request), b""
        with suppress(ClientDisconnect):
            async for chunk in request.stream():
                if len(body := body + chunk) > _MAX_FORM_BYTES:
                    raise InputError(
                        "The entries in the form are too long. Go back and shorten them."
                    )
            choices = _parse_choices(body.decode(errors="replace"))
            loaded = await run_in_threadpool(self._loader.load, question, choices)
            if loaded.error:
                return self._redirect(f"ask/{question.name}", choices)
            return self._redirect(f"runs/{self._runs.add(Run(loaded.form, self._workers))}")
        return Response(status_code=400)

    def show_run(self, request: Request) -> Response:
        """A run's progress, or its result, or else its form with the error."""
        run, key = self._run(request), request.path_params["key"]
        form, is_finished = run.form, run.finished.wait(_WAIT_SECONDS)
        if is_finished and run.outcome is None:
            return self._redirect(f"ask/{form.question.name}", {**form.choices, "problem": [key]})
        context = {"form": form, "key": key, "query": _query(form.choices)}
        if run.outcome is None:
            return self._render("running.html", stage=run.progress.stage, **context)
        mentioned = form.fields_mentioned_in(" ".join(run.outcome.advice))
        return self._render(
            "result.html",
            outcome=run.outcome,
            command=paste_text(run.outcome.command),
            remedies={field.action.dest: wording.field_label(field.action) for field in mentioned},
            data_query=_query(form.data_choices()),
            option_labels=self._option_labels,
            page_name=tasks.PAGE_NAME,
            **context,
        )

    def send_progress(self, request: Request) -> Response:
        """How far a run has got."""
        run = self._run(request)
        return JSONResponse({
            "finished": run.finished.wait(_WAIT_SECONDS),
            "stage": run.progress.stage,
            "fraction": run.progress.fraction,
            "seconds": int(time.monotonic() - run.started),
        })  # fmt: skip

    def cancel_run(self, request: Request) -> Response:
        """Stop a run, and go to its page, which leads back to its form."""
        run = self._run(request)
        if not run.finished.is_set():
            run.progress.is_cancelled = True
        return self._redirect(f"runs/{request.path_params['key']}")

    def send_page(self, request: Request) -> Response:
        """The page that the command's --output writes."""
        page = self._outcome(request).page
        return HTMLResponse(page, headers={"Content-Security-Policy": report_policy()})

    def send_download(self, request: Request) -> Response:
        """Make one of the files that a result offers."""
        outcome, name = self._outcome(request), request.path_params["name"]
        for download in outcome.downloads:
            if download.name == name:
                arguments = self._run(request).pickled.result(), outcome.command, download
                content = self._workers.call(tasks.make_download, *arguments)
                return _attachment(content, name, mimetypes.guess_type(name)[0])
        raise HTTPException(404)

    def stop_app(self, request: Request) -> Response:
        """End the server. The last page cannot fetch a style, so it is plain text."""
        self._stop()
        text = "bayesdiag has stopped, and has deleted its copies of your data. Close this tab."
        return Response(text, media_type="text/plain")

    def explain(self, request: Request, error: Exception) -> Response:
        """The page for a request that cannot be answered."""
        if isinstance(error, HTTPException):
            return self._render("message.html", error.status_code, message=_GONE)
        return self._render("message.html", 400, message=str(error))

    def _question(self, request: Request) -> Question:
        if (name := request.path_params["command"]) not in self._questions:
            raise HTTPException(404)
        return self._questions[name]

    def _run(self, request: Request) -> Run:
        if (run := self._runs.get(request.path_params["key"])) is None:
            raise HTTPException(404)
        return run

    def _outcome(self, request: Request) -> tasks.Outcome:
        if (outcome := self._run(request).outcome) is None:
            raise HTTPException(404)
        return outcome

    def _render(self, template: str, status: int = 200, **context: Any) -> Response:
        page = _TEMPLATES.get_template(template).render(root=self._root, **context)
        return HTMLResponse(page.encode(errors="backslashreplace"), status)

    def _static(self, name: str, media_type: str) -> Response:
        return Response(_TEMPLATES.get_template(name).render(), media_type=media_type)

    def _redirect(self, path: str, choices: Choices | None = None) -> Response:
        return RedirectResponse(f"{self._root}/{path}{_query(choices or {})}", 303)


def _choices_of(request: Request) -> Choices:
    return _parse_choices(request.url.query)


def _parse_choices(query: str) -> Choices:
    """The choices in an address or a submitted form, without the fields that are wholly blank.

    The answer to an error's question, 'option=value', becomes one more value of that option.
    """
    choices = defaultdict[str, list[str]](list)
    # A browser writes each line break as CR LF, even within a column's name.
    pairs = parse_qsl(query.replace("%0D%0A", "%0A"), keep_blank_values=True)
    for name, value in sorted(pairs, key=lambda pair: pair[0] == "answer"):
        if name == "answer":
            name, _, value = value.partition("=")
            choices[name] = list(filter(None, choices[name]))
        choices[name].append(value)
    # These two say how to show a form, and are no choices.
    return {
        k: values for k, values in choices.items() if any(values) and k not in ("focus", "problem")
    }


def _query(choices: Choices) -> str:
    return f"?{urlencode(choices, doseq=True)}" if choices else ""


def _attachment(content: bytes, name: str, media_type: str | None) -> Response:
    headers = {"Content-Disposition": f"attachment; filename*=UTF-8''{quote(name, safe='')}"}
    return Response(content, headers=headers, media_type=media_type or "application/octet-stream")
