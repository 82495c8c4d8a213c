"""Time the app in Chromium, from the click until the report and its figures are shown.

Run `make benchmark`. It fails if a report on 1,000 subjects takes more than 3 s, in the median or
as the first of all. The data are simulated, and differ in each run.
"""

import importlib
import shutil
import statistics
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd
from playwright.sync_api import Page, sync_playwright

SUBJECTS = 1000
MAX_SECONDS = 3
RUNS = 7
# The time that a quick user takes to choose a question and a file, in which the workers warm up.
CHOOSING_SECONDS = 10

# The app is started as the tests start it.
sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
app_server = importlib.import_module("app_server")

IS_SHOWN = """() => {
    const report = document.querySelector("iframe")?.contentDocument;
    return report?.readyState === "complete" && report.images.length > 0;
}"""


def time_report(page: Page, address: str, seed: int, n_markers: int) -> float:
    """Fill in the form for a new file, and return the seconds from the click to the report."""
    rng = np.random.default_rng(seed)
    ill = rng.binomial(1, 0.3, SUBJECTS)
    markers = {f"marker{number}": rng.lognormal(1.2 * ill) for number in range(n_markers)}
    content = pd.DataFrame(markers | {"ill": ill}).to_csv(index=False).encode()
    page.goto(f"{address}ask/report")
    page.set_input_files("#file-picker", {"name": "a.csv", "mimeType": "", "buffer": content})
    for number, name in enumerate(markers):
        page.select_option(f"#marker-{number}", name)
    page.select_option("#status-0", "ill")
    page.wait_for_selector("#choices:not([aria-busy])")
    start = time.perf_counter()
    page.click("button.primary")
    page.wait_for_function(IS_SHOWN)
    return time.perf_counter() - start


def main() -> int:
    """Print the table, and return the exit status: 1 if the goal is missed."""
    print("| Report in the app | First, s | Median, s | Slowest, s |\n|---|--:|--:|--:|")
    missed = False
    with (
        tempfile.TemporaryDirectory() as folder,
        sync_playwright() as playwright,
        app_server.App(Path(folder)) as app,
    ):
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        page = browser.new_page(bypass_csp=True)  # Playwright evaluates `IS_SHOWN` as text.
        time.sleep(CHOOSING_SECONDS)
        for n_markers, label in ((1, "one marker"), (2, "two markers")):
            times = [time_report(page, app.address, seed, n_markers) for seed in range(RUNS)]
            first, median = times[0], statistics.median(times)
            missed |= n_markers == 1 and max(first, median) > MAX_SECONDS
            cells = " | ".join(f"{seconds:.1f}" for seconds in (first, median, max(times)))
            print(f"| {SUBJECTS:,} subjects, {label} | {cells} |", flush=True)
    return missed


if __name__ == "__main__":
    sys.exit(main())
