"""Run the manual's examples, and write what they print into its pages: `make examples`.

In a `console` block, a line that starts with "$ bayesdiag" is a command. In a `pycon` block, one
that starts with ">>>" is Python. The other lines are output, and are replaced. A page's examples
run in order, in a fresh copy of docs/data.
"""

import contextlib
import io
import re
import shlex
import shutil
import sys
import tempfile
from pathlib import Path

from bayesdiag.cli.main import main

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
BLOCK = re.compile(r"^```(console|pycon)\n(.*?)^```", re.DOTALL | re.MULTILINE)
# A prompt, with the lines that continue it.
INPUTS = {
    "console": re.compile(r"^\$ (?:.*\\\n)*.*\n", re.MULTILINE),
    "pycon": re.compile(r"^>>> .*\n(?:\.\.\.(?: .*)?\n)*", re.MULTILINE),
}


def output_of(entry, namespace):
    """What a command or a Python statement prints, to standard output and error together."""
    printed = io.StringIO()
    with contextlib.redirect_stdout(printed), contextlib.redirect_stderr(printed):
        if entry.startswith("$"):
            with contextlib.suppress(SystemExit):
                main(shlex.split(entry.replace("\\\n", " "))[2:])
        else:
            source = "".join(f"{line[4:]}\n" for line in entry.splitlines())
            exec(compile(source, "<example>", "single"), namespace)
    return "".join(f"{line.rstrip()}\n" for line in printed.getvalue().splitlines())


def renewed(page):
    """The page's text, with the output that its examples give now."""
    text, namespace = page.read_text("utf-8"), {}

    def run_block(block):
        entries = INPUTS[block[1]].findall(block[2])
        body = "".join(entry + output_of(entry, namespace) for entry in entries)
        return f"```{block[1]}\n{body}```"

    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        shutil.copytree(ROOT / "docs" / "data", folder, dirs_exist_ok=True)
        return BLOCK.sub(run_block, text)


if __name__ == "__main__":
    for page in [Path(name).resolve() for name in sys.argv[1:]] or PAGES:
        page.write_text(renewed(page), "utf-8")
