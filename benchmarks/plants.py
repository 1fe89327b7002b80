"""`ftsim analyze` on repairable plants, as whole commands. Give it a folder of plants with a reference.csv."""

import csv
import json
import sys
from pathlib import Path

from harness import command, show

MEASURES = ("steady-unavailability", "steady-failure-frequency", "mttf")


def references(folder):
    with (folder / "reference.csv").open(encoding="utf-8") as table:
        return {
            (row["model"], row["measure"]): row for row in csv.DictReader(table) if row["measure"] in MEASURES
        }


def holds(estimate, row):
    expected, slack = float(row["expected"]), float(row["rel_tol"])
    return estimate["low"] <= expected * (1 + slack) and expected * (1 - slack) <= estimate["high"]


def analyzed(path, expected, options):
    run = command("analyze", path, *(f"-m{measure}" for measure in MEASURES), "--json", *options)
    row = {"plant": path.stem, "options": " ".join(options), "s": run.seconds, "MB": run.megabytes}
    if not run.output:
        return row | {"widest gap": f"exits {run.status}"}
    found = json.loads(run.output)["results"]
    known = [(own, expected[key]) for own in found if (key := (path.name, own["measure"])) in expected]
    gap = max(float(own["high"]) / own["low"] - 1 if own["low"] else float("inf") for own in found)
    return row | {"widest gap": f"{gap:.1e}", "holds the reference": all(holds(*pair) for pair in known)}


def main(folder):
    expected = references(folder)
    rows = []
    for name in dict.fromkeys(model for model, _ in expected):
        rows.append(analyzed(folder / name, expected, []))
        if rows[-1].get("holds the reference") and 0 < float(rows[-1]["widest gap"]) < 0.01:
            precision = "1e-6" if float(rows[-1]["widest gap"]) < 1e-6 else "0.01"
            rows.append(analyzed(folder / name, expected, ["--rel-precision", precision]))
    show("The three long-run measures in one command", rows)


if __name__ == "__main__":
    main(Path(sys.argv[1]))
