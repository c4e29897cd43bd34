"""An edit to each of the paper's models on the page of `odescope serve`, beside the whole command on the same text.

    python benchmarks/page.py [--repeats N]

The page runs in a headless Chromium (from the path, with Playwright from the `test` extra). Each edit multiplies the
first rate by a new number, so the model is read and analysed anew; the diagram's layout is kept, as its boxes stay the
same. An edit is timed within the page, from the key to the frame with the verdicts, and to that with the last piece of
the answer. Page and command take turns, and each time is the median of the repeats.
"""

from __future__ import annotations

import os
import re
import statistics
import subprocess
import sys
import tempfile
from pathlib import Path

from harness import header, parser_for, row, timed
from playwright.sync_api import Page, sync_playwright

from odescope.importers.examples import example_names, example_path

sys.path.append(str(Path(__file__).parents[1] / "tests" / "app" / "web"))
from serving import chromium, served

EDIT = """async (value) => {
    const changed = (element, what) => new Promise((done) => new MutationObserver((_, observer) => {
        observer.disconnect();
        requestAnimationFrame(() => done(performance.now()));
    }).observe(element, what));
    const began = performance.now();
    Object.assign(document.getElementById("text"), { value }).dispatchEvent(new Event("input"));
    const verdicts = changed(document.getElementById("lists"), { childList: true });
    const all = changed(document.body, { attributeFilter: ["data-busy"] });
    return [await verdicts - began, await all - began];
}"""


def milliseconds(page: Page, text: str, file: Path) -> list[float]:
    """Return the times of the command, of the page's verdicts, and of its whole answer."""
    file.write_text(text, encoding="utf-8")
    command = [sys.executable, "-P", "-m", "odescope", "analyze", str(file)]
    seconds = timed(lambda: subprocess.run(command, stdout=subprocess.DEVNULL, check=True))[0]
    return [1000 * seconds, *page.evaluate(EDIT, text)]


def main() -> None:
    parser = parser_for(__doc__, release=False)
    parser.add_argument("--repeats", type=int, default=7)
    repeats = parser.parse_args().repeats
    os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
    header("Model", "Command, ms", "Key to verdicts, ms", "Ratio", "With the diagram, ms", "Ratio")
    with served() as server, sync_playwright() as playwright, tempfile.TemporaryDirectory() as folder:
        page = chromium(playwright).new_page(viewport={"width": 1400, "height": 900})
        page.goto(server.address)
        for name in example_names():
            page.select_option("#example", f"{name}.txt")
            page.wait_for_selector("body[data-busy=false]")
            text = example_path(name).read_text(encoding="utf-8")
            edits = [re.sub(r"(?m)^\w+' *= *-?", rf"\g<0>{k + 2}*", text, count=1) for k in range(repeats)]
            assert text not in edits
            times = [milliseconds(page, edit, Path(folder, "model.txt")) for edit in edits]
            command, verdicts, whole = map(statistics.median, zip(*times, strict=True))
            row(name, command, verdicts, verdicts / command, whole, whole / command)


if __name__ == "__main__":
    main()
