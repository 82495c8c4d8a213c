"""`FormLoader` finds the data that a form's choices refer to, and has them previewed."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache
from itertools import chain
from typing import NamedTuple

from bayesdiag.app import tasks
from bayesdiag.app.fields import Choices, Table, takes_upload
from bayesdiag.app.form import Form
from bayesdiag.app.questions import Question
from bayesdiag.app.uploads import MAX_STORED, Store, Upload, unused_name
from bayesdiag.app.workers import WorkerPool
from bayesdiag.base.errors import InputError, QuestionError, RunError
from bayesdiag.cli.form_hints import get_hints
from bayesdiag.reading.columns import ReadOptions
from bayesdiag.reading.examples import example_markers
from bayesdiag.reading.preview import TablePreview, preview_example

# The options that decide what a file's cells are.
_LAYOUT_OPTIONS = ("sheet", "encoding", "separator")


class LoadedForm(NamedTuple):
    """A form, the preview of each of its tables by name, and any reason that it cannot be run."""

    form: Form
    previews: list[tuple[str, TablePreview]]
    error: InputError | RunError | None


class FormLoader:
    """Makes forms whose files are among these `uploads`."""

    def __init__(self, uploads: Store[Upload], workers: WorkerPool) -> None:
        self._uploads, self._workers = uploads, workers
        self._preview = lru_cache(MAX_STORED)(self._read_preview)

    def load(self, question: Question, choices: Choices) -> LoadedForm:
        """The question's form, with these choices and the columns of their file or example."""
        uploads: dict[str, list[Upload]] = {}
        previews: list[tuple[str, TablePreview]] = []
        example = choices.get("example", [""])[0]
        table, sheets, error = Table("none"), list[str](), None
        try:
            for action in filter(takes_upload, question.parser.actions):
                if keys := choices.get(action.dest, [])[: None if action.nargs == "*" else 1]:
                    choices = {**choices, action.dest: self._with_distinct_names(keys)}
                    uploads[action.dest] = list(map(self._find, choices[action.dest]))
            if files := uploads.get("file"):
                table = Table("file")
                if question.reads_table:
                    layout = {name: choices[name][0] for name in _LAYOUT_OPTIONS if name in choices}
                    options = ReadOptions(**layout)
                    if options.sheet:  # The others stay on offer, even if this one cannot be read.
                        sheets = self._preview(files[0], replace(options, sheet=None)).sheets
                    previews = [(file.name, self._preview(file, options)) for file in files]
            elif example in question.example_tables:
                table, previews = Table("example"), [(example, preview_example(example))]
        except (InputError, RunError) as failure:
            error = failure
        columns = {column.name: column for _, shown in previews[::-1] for column in shown.columns}
        sheets = list(dict.fromkeys(chain(sheets, *(shown.sheets for _, shown in previews))))
        if sheets and not all(shown.columns for _, shown in previews):
            text = "This workbook has several sheets. Which one has the data?"
            error = QuestionError(text, text, "sheet")
        table = table._replace(columns=columns, sheets=sheets)
        return LoadedForm(Form(question, choices, uploads, table), previews, error)

    def example_choices(self, question: Question) -> Choices:
        """The choices of the example in the command's help, whose file becomes an upload."""
        choices = defaultdict[str, list[str]](list)
        if example := question.example:
            for flag, value in example.values:
                choices[question.parser.flags[flag].dest].append(value)
            if example.file_name:
                upload = Upload(example.file_name, example.file_text.encode())
                choices["file"].append(self._uploads.add(upload))
            # A command takes its example's only marker unasked, but a form shows what it will use.
            if "example" in choices and "--marker" in question.parser.flags:
                choices.setdefault("marker", list(example_markers(choices["example"][0])))
            for action in question.parser.actions:
                if (each := get_hints(action).each) and action.dest in choices:
                    for column, value in zip(choices[each], choices.pop(action.dest), strict=True):
                        choices[f"{action.dest}:{column}"] = [value]
        return choices

    def _find(self, key: str) -> Upload:
        if (upload := self._uploads.get(key)) is None:
            raise InputError("The app no longer holds the file. Choose it again.")
        return upload

    def _with_distinct_names(self, keys: Sequence[str]) -> list[str]:
        """The keys, with that of a renamed copy for any upload that has an earlier one's name.

        A command could not tell two such files apart.
        """
        distinct: dict[str, str] = {}
        for key in dict.fromkeys(keys):
            upload = self._find(key)
            name = unused_name(upload.name, [self._find(other).name for other in distinct.values()])
            is_renamed = name != upload.name
            distinct[key] = self._uploads.add(Upload(name, upload.read())) if is_renamed else key
        return [distinct[key] for key in keys]

    def _read_preview(self, upload: Upload, options: ReadOptions) -> TablePreview:
        return self._workers.call(tasks.preview, options, uploads={"file": [upload]})
