"""These MkDocs hooks build the documentation site from the repository's files.

The site has the repository's own layout, so the same relative link works in both. Pages are found
by pattern, and the manual's are ordered as in the README's table.
"""

import importlib
import inspect
import itertools
import re
from pathlib import Path

import griffe
from mkdocs.structure.files import File, Files

ROOT = Path(__file__).parents[1]
PUBLIC_MODULES = ("bayesdiag", "bayesdiag.frequentist", "bayesdiag.models")
# The patterns of the files that go into the site.
SOURCES = (
    "README.md",
    "LICENSE",
    "CITATION.cff",
    "docs/**/*.md",
    "docs/data/*.*",
    "docs/**/*.png",
    "docs/**/*.svg",
    "models/**/*.md",
    "models/**/*.toml",
    "notebooks/README.md",
    "notebooks/*.ipynb",
)


class SharedDescriptions(griffe.Extension):
    """Show parameters that share a description, such as "level, hdi", as one entry.

    Griffe would otherwise list each of them with the type and default of the first.
    """

    def on_object(self, *, obj, **_):
        for section in obj.docstring.parsed if obj.docstring else ():
            if isinstance(section, griffe.DocstringSectionParameters):
                groups = itertools.groupby(section.value, lambda entry: entry.description)
                section.value = [
                    griffe.DocstringParameter(", ".join(p.name for p in group), description=text)
                    for text, group in groups
                ]


def on_config(config):
    """Set the site's navigation."""
    config.nav = [
        {"Home": "README.md"},
        {"Manual": [*_ordered_pages("README.md", "docs/**/*.md"), "notebooks/README.md"]},
        {"Models": ["models/README.md", *_ordered_pages("models/README.md", "models/*/*.md")]},
        {"API reference": [{name: f"api/{name}.md"} for name in PUBLIC_MODULES]},
    ]


def on_files(files, config):
    """The site's files: the theme's, those in `SOURCES`, and the generated API pages."""
    theme = [file for file in files if file.src_dir != config.docs_dir]
    paths = [path for pattern in SOURCES for path in _glob(pattern)]
    sources = [File(path, str(ROOT), config.site_dir, config.use_directory_urls) for path in paths]
    api = [
        File.generated(config, f"api/{name}.md", content=_api_page(name)) for name in PUBLIC_MODULES
    ]
    return Files([*theme, *sources, *api])


def _glob(pattern):
    """The sorted paths that match `pattern`, relative to the repository's root."""
    return sorted(path.relative_to(ROOT).as_posix() for path in ROOT.glob(pattern))


def _ordered_pages(index, pattern):
    """The pages that match `pattern`: first as the tables in `index` link them, then the rest."""
    rows = re.findall(r"^\|.*", (ROOT / index).read_text(encoding="utf-8"), re.MULTILINE)
    targets = re.findall(r"\]\(([^)#]+)", "\n".join(rows))
    linked = [(Path(index).parent / target).as_posix() for target in targets]
    pages = _glob(pattern)
    return [page for page in dict.fromkeys([*linked, *pages]) if page in pages]


def _api_page(name):
    """The Markdown of a module's API page: its public functions, and then its classes."""
    module = importlib.import_module(name)
    public = [getattr(module, member) for member in sorted(module.__all__)]
    callables = sorted(filter(callable, public), key=inspect.isclass)
    entries = [f"::: {member.__module__}.{member.__name__}" for member in callables]
    return "\n\n".join([f"# {name}", inspect.getdoc(module), *entries])
