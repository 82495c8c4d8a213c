"""`Run` is one submission of a form, which is analysed in the background."""

import sys
import threading
import time
from concurrent.futures import Future

from bayesdiag.app import tasks
from bayesdiag.app.form import Form
from bayesdiag.app.worker_process import describe_failure
from bayesdiag.app.workers import Progress, WorkerPool
from bayesdiag.base.errors import InputError, RunError


class Run:
    """Starts the analysis of a `form`. Once it is `finished`, it has an `outcome` or an `error`.

    The `pickled` results, which the downloads need, follow a moment after the outcome.
    """

    def __init__(self, form: Form, workers: WorkerPool) -> None:
        self.form, self.progress, self.finished = form, Progress(self._finish), threading.Event()
        self.started = time.monotonic()
        self.outcome: tasks.Outcome | None = None
        self.error: InputError | RunError | None = None
        self.pickled: Future[bytes] = Future()
        threading.Thread(target=self._analyse, args=[workers]).start()

    def _analyse(self, workers: WorkerPool) -> None:
        try:
            if self.form.needs_table:
                raise InputError("Choose a file first.")
            words = self.form.command_words()
            if "output" in (action.dest for action in self.form.question.parser.actions):
                words += ["-o", tasks.output_name(self.form.uploads)]
            uploads, progress = self.form.uploads, self.progress
            self.pickled.set_result(
                workers.call(tasks.analyse, words, uploads=uploads, progress=progress)
            )
        except Exception as error:
            self.error, details = describe_failure(error)
            print(details, end="", file=sys.stderr)
            self.pickled.set_exception(self.error)
            self.finished.set()

    def _finish(self, outcome: tasks.Outcome) -> None:
        self.outcome = outcome
        self.finished.set()
