"""All sequences of Open-PSA event trees, as whole commands, beside SCRAM (`apt-get install scram`).

Usage: python benchmarks/event_trees.py FOLDER [SECONDS_FOR_SCRAM]

SCRAM gets each file twice: as it is, and helped, with house events in place of the events of probability 0 or 1.
With 0 seconds it is left out. The values are checked against the folder's reference.csv, or else against SCRAM's.
"""

import csv
import json
import resource
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from xml.etree import ElementTree

from harness import geometric_mean, show

_SECONDS = 120  # for ftsim


def timed(command, limit):
    """The seconds on the clock and on the processor, and the finished process, or None if it ran too long."""
    before, start = resource.getrusage(resource.RUSAGE_CHILDREN), time.perf_counter()
    try:
        done = subprocess.run(command, capture_output=True, text=True, timeout=limit, check=False)
    except subprocess.TimeoutExpired:
        done = None
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    return time.perf_counter() - start, sum(after[:2]) - sum(before[:2]), done


def ours(path):
    seconds, busy, done = timed([sys.executable, "-m", "ftsim", "analyze", path, "--json"], _SECONDS)
    if done is None or done.returncode:
        return seconds, busy, {}, done.stderr.strip().splitlines()[0][-80:] if done else "too slow"
    result = json.loads(done.stdout)
    values = {row["event"]: row["value"] for row in result["results"]}
    return seconds, busy, values, "bounds" if result.get("approximate") else None


def scram(path, limit):
    """Sets of order 1 only, so that listing them costs SCRAM nothing. Its probabilities stay exact."""
    with tempfile.TemporaryDirectory() as folder:
        report = Path(folder, "report.xml")
        seconds, _, done = timed(
            ["scram", "--bdd", "--probability", "true", "--limit-order", "1", "-o", report, path], limit
        )
        if done is None or done.returncode:
            return None, {}
        trees = ElementTree.parse(report).iter("initiating-event")
        return seconds, {
            f"{tree.get('name')}.{own.get('name')}": float(own.get("value")) for tree in trees for own in tree
        }


def scram_helped(path, limit):
    tree = ElementTree.parse(path)
    certain = set()
    for event in tree.iter("define-basic-event"):
        if len(event) and event[-1].tag == "float" and (value := float(event[-1].get("value"))) in (0, 1):
            event.tag, event[-1] = (
                "define-house-event",
                ElementTree.Element("constant", value=str(value == 1).lower()),
            )
            certain.add(event.get("name"))
    for reference in list(tree.iter("basic-event")):
        reference.tag = "event" if reference.get("name") in certain else reference.tag
    with tempfile.TemporaryDirectory() as folder:
        tree.write(helped := Path(folder, path.name))
        return scram(helped, limit)


def wrong(values, expected):
    """How many differ by more than SCRAM's six digits allow."""
    return sum(
        not abs(values.get(event, float("nan")) - value) <= 1e-15 + 1e-5 * value
        for event, value in expected.items()
    )


def references(folder):
    found, table = {}, Path(folder, "reference.csv")
    for row in csv.DictReader(table.read_text().splitlines()) if table.exists() else ():
        found.setdefault(row["model"], {})[row["event"]] = float(row["expected"])
    return found


def main(folder, limit=10):
    paths, expected, rows = sorted(Path(folder).glob("*.xml")), references(folder), []
    ours(max(paths, key=lambda path: path.stat().st_size))  # fills the cache of compiled kernels
    for path in paths:
        seconds, busy, values, remark = ours(path)
        peer, theirs = scram(path, float(limit)) if float(limit) else (None, {})
        helped, also = scram_helped(path, float(limit)) if float(limit) else (None, {})
        checked = expected.get(path.name, theirs or also)
        rows.append(
            {"model": path.stem, "sequences": len(values), "s": seconds, "CPU s": busy, "SCRAM s": peer}
            | {"helped s": helped, "checked": len(checked), "wrong": wrong(values, checked), "remark": remark}
        )
    show("All sequences", rows)
    print(
        f"\nThe slowest takes {max(row['s'] for row in rows):.2f} s, and {max(row['CPU s'] for row in rows):.2f} CPU s."
    )
    print(
        f"{sum(row['wrong'] for row in rows)} of {sum(row['checked'] for row in rows)} checked values differ."
    )
    for column in ("SCRAM s", "helped s"):
        ratios = [row["s"] / row[column] for row in rows if row[column] and not row["remark"]]
        mean = (
            f", and ftsim needs {geometric_mean(ratios):.2f} of that in the geometric mean" if ratios else ""
        )
        print(f"{len(ratios)} files have a time under '{column}'{mean}.")


if __name__ == "__main__":
    main(*sys.argv[1:])
