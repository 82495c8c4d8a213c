"""The app's forms and runs with no server and no workers, which is quicker."""

import pickle
import tempfile
from pathlib import Path

from bayesdiag.app.loading import FormLoader
from bayesdiag.app.questions import list_questions
from bayesdiag.app.runs import Run
from bayesdiag.app.uploads import Store, Upload
from bayesdiag.app.worker_process import Scratch


def copied(value):
    return pickle.loads(pickle.dumps(value))


class DirectCalls:
    """Stands in for `WorkerPool`."""

    def call(self, task, *arguments, uploads=None, progress=None):
        with tempfile.TemporaryDirectory() as folder:
            files = {
                name: [file.copy_to(Path(folder, f"{name}-{i}")) for i, file in enumerate(group)]
                for name, group in (uploads or {}).items()
            }
            scratch = Scratch(Path(folder), files, lambda value: progress.receive(copied(value)))
            return copied(task(scratch, *arguments))


class Forms:
    """Fills in and runs the forms of the commands that are registered now."""

    def __init__(self):
        self.questions, self.uploads, self.workers = list_questions(), Store(), DirectCalls()
        self.loader = FormLoader(self.uploads, self.workers)

    def load(self, command, entries):
        """The `LoadedForm`. An entry is a value or a list of them; a file is (name, bytes)."""
        choices = {
            name: [
                self.uploads.add(Upload(*value)) if isinstance(value, tuple) else str(value)
                for value in (values if isinstance(values, list) else [values])
            ]
            for name, values in entries.items()
        }
        return self.loader.load(self.questions[command], choices)

    def run(self, command, entries):
        """The finished `Run`, of a form that could be loaded."""
        loaded = self.load(command, entries)
        assert loaded.error is None
        run = Run(loaded.form, self.workers)
        run.pickled.exception()
        return run
