"""What the tests in a browser share: Chromium and axe-core, either of which may be missing."""

import os
import shutil
from pathlib import Path

import pytest

AXE = Path(__file__).parents[1] / "build" / "node_modules" / "axe-core" / "axe.min.js"
UNFOLD = "document.querySelectorAll('details').forEach(one => one.open = true)"


def lacking(what):
    (pytest.fail if os.environ.get("REQUIRE_BROWSER") else pytest.skip)(f"there is no {what}")


def chromium():
    names = ("chromium", "chromium-browser", "google-chrome")
    return next(filter(None, map(shutil.which, names)), None) or lacking("Chromium")


def axe_script():
    return AXE if AXE.exists() else lacking("axe-core: run `make axe`")
