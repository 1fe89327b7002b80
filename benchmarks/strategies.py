"""`ftsim optimize` as a whole command with its default options, beside Storm on the smallest process.

Usage: python benchmarks/strategies.py [PLANTS]

PLANTS is a folder whose models with repair options are run too, and checked against its `reference.csv`.
"""

import csv
import json
import sys
from pathlib import Path

import ftsim
from harness import CASES, command, show

SIZES = [(2, 2, 1), (2, 2, 3), (3, 3, 3), (4, 4, 4)]


def optimized(name, *arguments, expected=None):
    run = command("optimize", *arguments, "--json")
    if not run.output:
        return {"model": name, "s": f"status {run.status}"}
    found = json.loads(run.output)
    cost, listed = found["results"][0], found.get("priority_list", {})
    return {
        "model": name,
        "states": found["states"],
        "low": f"{cost['low']:.7g}",
        "high": f"{cost['high']:.7g}" + " (simulated)" * found.get("simulated", False),
        "gap": found.get("gap"),
        "off reference": expected and abs(cost["value"] / expected - 1),
        "list above low": listed.get("distance"),
        "s": run.seconds,
        "MB": run.megabytes,
    }


def replicated(sizes, *more):
    settings = [
        word
        for name, size in zip(("n1", "n2", "n3"), sizes, strict=True)
        for word in ("--set", f"{name}={size}")
    ]
    return optimized(
        " ".join([f"repair_strategy {sizes}", *more]), CASES / "repair_strategy.ft", *settings, *more
    )


def plants(folder):
    with (folder / "reference.csv").open(encoding="utf-8") as file:
        known = {
            row["model"]: float(row["expected"])
            for row in csv.DictReader(file)
            if row["measure"] == "optimal-cost"
        }
    for path in sorted(folder.glob("*.ft"), key=lambda path: path.stat().st_size):
        if ftsim.load(path).needs_strategy:
            yield optimized(path.stem, path, expected=known.get(path.name))


def main(folder=None):
    command("optimize", CASES / "choices_30.ft", "--rel-precision", 0.5)  # so that the kernels are compiled
    rows = [replicated(SIZES[0], "--engine", "storm"), *map(replicated, SIZES)]
    show("Optimal repair", [*rows, *(plants(Path(folder)) if folder else ())])


if __name__ == "__main__":
    main(*sys.argv[1:])
