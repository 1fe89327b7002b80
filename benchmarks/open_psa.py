"""Top-event probability of Open-PSA files beside SCRAM (`apt-get install scram`), in seconds on the clock.

What is timed:
- `SCRAM`: the whole command, of which about 0.05 s is its start.
- `ftsim`: reading the file and solving it, in a process that has its imports and kernels loaded. The package `dd`
  cannot be imported there, so these are also the figures without CUDD.
- `command`: the whole of `ftsim analyze`, with the start of Python and the imports.

Usage: python benchmarks/open_psa.py FOLDER [SECONDS_EACH]
"""

import subprocess
import sys
import tempfile
from pathlib import Path
from xml.etree import ElementTree

import ftsim
from ftsim.numerics.diagrams import kernel
from harness import best_time, command, geometric_mean, in_child, show

SLOW = 0.1  # seconds of SCRAM, from which a tree counts towards the mean


def ours(path):
    """Nothing for a tree that gets only bounds."""
    seconds, found = best_time(lambda: ftsim.analyze(ftsim.load(path)), repeats=5, enough=0.5)
    return "only bounds" if found.details.get("approximate") else (seconds, found.value)


def scram(path, limit):
    """Sets of order 1 only, so that listing them costs SCRAM nothing. Its probability stays exact."""
    with tempfile.TemporaryDirectory() as folder:
        report = Path(folder, "report.xml")
        words = ["scram", "--bdd", "--probability", "true", "--limit-order", "1", "-o", report, path]
        try:  # without a pipe to wait on, a timeout would poll in steps of 50 ms
            seconds, _ = best_time(
                lambda: subprocess.run(words, check=True, timeout=limit, capture_output=True),
                repeats=5,
                enough=0.5,
            )
        except subprocess.SubprocessError:
            return None, None
        return seconds, float(ElementTree.parse(report).find(".//sum-of-products").get("probability"))


def compared(path, limit):
    found, memory = in_child(ours, path, limit=limit)
    if isinstance(found, str):
        print(f"{path.stem} is left out: {found}")
        return None
    (own, value), (peer, expected) = found, scram(path, limit)
    return {
        "tree": path.stem,
        "agrees": expected is not None and abs(value - expected) <= 1e-5 * expected,
        "ftsim": own,
        "SCRAM": peer,
        "ahead": peer and peer / own,
        "command": command("analyze", path).seconds,
        "MB": memory,
    }


def main(folder, limit=150):
    sys.modules["dd"], kernel.work.compiled = None, True
    paths = sorted(Path(folder).glob("*.xml"))
    ftsim.analyze(ftsim.load(paths[0]))
    rows = [row for path in paths if (row := compared(path, float(limit)))]
    show("Top-event probability", rows)
    both = [row for row in rows if row["SCRAM"]]
    slow = [row for row in both if row["SCRAM"] > SLOW]
    worst = min(both, key=lambda row: row["ahead"])
    print(f"\nSCRAM's time over ours, in the geometric mean of the {len(slow)} that take it over {SLOW} s:")
    for side in ("ftsim", "command"):
        print(f"  {side}: {geometric_mean(row['SCRAM'] / row[side] for row in slow):.2f}")
    print(f"The least of all {len(both)} is {worst['ahead']:.2f}, for {worst['tree']}.")


if __name__ == "__main__":
    main(*sys.argv[1:])
