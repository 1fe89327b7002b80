"""Whole reports with default options, each of which should have a headline within 30 s.

python benchmarks/reports.py MODEL...

Three bundled models always run. Add others, such as the event tree of a reactor.
"""

import html
import re
import sys
import tempfile
from pathlib import Path

from harness import CASES, command, show

TARGET_SECONDS = 30
BUNDLED = {"flight_controls.ft": ("-t", 10), "data_centre.ft": (), "safety_loop.ft": ("-t", 87600)}


def measured(path, options, folder):
    page = folder / f"{path.stem}.html"
    run = command("report", path, *options, "-o", page)
    text = page.read_text(encoding="utf-8")
    headline = html.unescape(re.search('class="headline">([^<]*)', text)[1]).strip()
    gaps = re.search('id="not-finished">(.*?)</section>', text, re.DOTALL)
    return {
        "model": path.name,
        "seconds": round(run.seconds, 1),
        "headline": headline,
        "diagrams": text.count('aria-label="Fault tree of'),
        "not finished": ", ".join(re.findall("No section on (.*?)(?::|, for)", gaps[1])) if gaps else "",
        "target": "met" if run.seconds < TARGET_SECONDS and re.search(r"\d", headline) else "MISSED",
    }


def main(others):
    models = {CASES / name: options for name, options in BUNDLED.items()} | dict.fromkeys(
        map(Path, others), ()
    )
    command("importance", CASES / "data_centre.ft", "--budget", 2)  # compiles the kernels, if need be
    command("simulate", CASES / "cas.ft", "-t", 1, "--runs", 10)
    with tempfile.TemporaryDirectory() as folder:
        show("Reports", [measured(path, options, Path(folder)) for path, options in models.items()])


if __name__ == "__main__":
    main(sys.argv[1:])
