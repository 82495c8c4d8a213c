"""The tasks that the app's workers run. Only they read an upload's content."""

import gc
import pickle
import shlex
from collections.abc import Iterator, Mapping, Sequence
from pathlib import PurePath
from typing import NamedTuple

import bayesdiag as bd
from bayesdiag.app.python_code import RecordedArgs
from bayesdiag.app.uploads import Upload, unused_name
from bayesdiag.app.worker_process import Scratch
from bayesdiag.base.files import UploadedFile
from bayesdiag.base.notes import split_by_severity
from bayesdiag.base.progress import announce
from bayesdiag.cli import output
from bayesdiag.cli.main import build_parser
from bayesdiag.reading.columns import ReadOptions
from bayesdiag.reading.preview import TablePreview, preview_file
from bayesdiag.reporting.contents import ReportContents
from bayesdiag.reporting.section import get_section
from bayesdiag.reporting.summary import guidance_paragraphs, split_by_relevance
from bayesdiag.results.result import has_curves

PAGE_NAME = "report.html"


class Download(NamedTuple):
    """A file that can be made from a result: what the command's `option` would write.

    `item` is the index of one analysis in a report, or None for the whole.
    """

    name: str
    label: str
    option: str
    item: int | None = None


# The files that a command gives if it has their option.
_OPTIONAL_DOWNLOADS = (
    Download("points.csv", "Points of the ROC curve (CSV)", "points"),
    Download("curves.csv", "Curves and bands (CSV)", "curves"),
    Download("figure.png", "Figure (PNG)", "plot"),
)


class Outcome(NamedTuple):
    """A finished analysis.

    `command` is the command line that the `page` quotes, and `python` a script that does the same.
    `advice` is the page's warnings and guidance, which may mention options, and
    `remarks` are answers that the page lacks.
    """

    page: bytes
    command: str
    python: str
    advice: list[str]
    remarks: list[str]
    downloads: list[Download]


def warm_up() -> None:
    """Make a small report, so that the first real one need not wait for imports and fonts."""
    bd.report(bd.load_example("elisa_c"), draws=400, resamples=100, seed=1).html()
    gc.freeze()  # The collector need never search the libraries' objects again.


def preview(scratch: Scratch, options: ReadOptions) -> TablePreview:
    """The first rows and the columns of the one uploaded file."""
    return preview_file(scratch.files["file"][0], options)


def analyse(scratch: Scratch, words: Sequence[str]) -> bytes:
    """Run the command line `words`, with the uploads in place of the files that it names.

    This delivers the `Outcome`, and then returns the pickled results, from which any worker can
    make a download. Pickling computes curves that the page does without, so it comes last.
    """
    announce("Reading the data")
    args = RecordedArgs(**vars(build_parser().parse(words)))
    args.typed = shlex.join(["bayesdiag", *words])
    for name, files in scratch.files.items():
        setattr(args, name, files if isinstance(getattr(args, name), list) else files[0])
    args.check()
    with args.recording():
        contents = output.analyse(args)
    announce("Drawing the figures")
    page = _write(scratch, contents, args.typed, Download(PAGE_NAME, "", "output"))
    warnings, _ = split_by_severity(split_by_relevance(contents)[0])
    main_items = (item for part in contents.all_parts for item in part.main_items)
    guidance = (text for item in main_items for text in guidance_paragraphs(item))
    remarks = output.classification_notes(contents.items[0].result, args)
    outcome = Outcome(
        page,
        args.typed,
        args.script(contents.is_report, output_name(scratch.files)),
        [*(note.message for note in warnings), *guidance],
        [note.message for note in remarks],
        list(_list_downloads(args, contents)),
    )
    scratch.deliver(outcome)
    return pickle.dumps(contents)


def output_name(uploads: Mapping[str, Sequence[Upload | UploadedFile]]) -> str:
    """Where the command and the script write the page, so as not to overwrite their own data."""
    return unused_name(PAGE_NAME, [file.name for files in uploads.values() for file in files])


def make_download(scratch: Scratch, pickled: bytes, command: str, download: Download) -> bytes:
    """The content of a file, from what `analyse` returned and its `Outcome`'s command."""
    contents: ReportContents = pickle.loads(pickled)
    if download.option == "format":
        text = output.csv_text(output.rows_and_notes(contents).rows)
        # The byte order mark makes Excel read the file as UTF-8.
        return text.encode("utf-8-sig", "backslashreplace")
    if download.item is not None:
        contents = ReportContents.from_result(contents.items[download.item].result)
    return _write(scratch, contents, command, download)


def _write(scratch: Scratch, contents: ReportContents, command: str, download: Download) -> bytes:
    path = scratch.folder / f"output{PurePath(download.name).suffix}"
    output.write_output(contents, command, download.option, str(path))
    return path.read_bytes()


def _list_downloads(args: RecordedArgs, contents: ReportContents) -> Iterator[Download]:
    """The files besides the page. A saved result holds one analysis, so a report has several."""
    yield Download("report.docx", "Word file", "output")
    yield Download("results.csv", "Table of all results (CSV)", "format")
    for download in _OPTIONAL_DOWNLOADS:
        is_lacking = download.option == "curves" and not has_curves(contents.items[0].result)
        if hasattr(args, download.option) and not is_lacking:
            yield download
    if not contents.is_report:
        yield Download("result.nc", "Saved result", "save")
        return
    for index, item in enumerate(contents.items):
        if not item.secondary:
            label = item.heading or get_section(item.analysis).heading
            if contents.parts[1:] and (sample := item.result.sample):
                label += f" ({sample.marker})"
            yield Download(
                f"{item.analysis}-{index + 1}.nc", f"Saved result: {label}", "save", index
            )
