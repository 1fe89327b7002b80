"""`crosscheck` and `importance` on plants, each as a whole process with its default options.

Usage: python benchmarks/plant_checks.py FOLDER [crosscheck|importance] [MODEL ...]
"""

import json
import sys
from pathlib import Path

from harness import CASES, command, show

LONG_RUN, MTTF = ("-m", "steady-unavailability"), ("-m", "mttf")
TIMES = {"flight_controls": "10"}
CHECKED = ("crews_30", "crews_200", "data_centre", "flight_controls")
RANKED = ("crews_16", "crews_30", "rare_60", "lognormal_60", "data_centre", "crews_200", "crews_1000")


def timed(*arguments):
    run = command(*arguments, "--json")
    return json.loads(run.output or "{}"), run.seconds


def crosschecks(path):
    for question in (LONG_RUN, MTTF, ("-t", TIMES.get(path.stem, "1000"))):
        found, seconds = timed("crosscheck", path, *question)
        agreeing = [row["engine"] for row in found.get("results", ()) if row["verdict"] == "agree"]
        yield {
            "question": " ".join(question),
            "verdict": found.get("verdict", "error"),
            "engines": ", ".join(agreeing),
            "under stress": ", ".join(row["verdict"] for row in found.get("stressed", [])[1:]),
            "to a relative": "".join(found.get("evidence", ()))
            .partition("a relative ")[2]
            .split(" ")[0]
            .rstrip("."),
            "s": seconds,
        }


def rankings(path):
    for question in ((), ("-t", "1000")):
        found, seconds = timed("importance", path, *question)
        first = found.get("importance", [{}])[0]
        yield {
            "question": " ".join(question) or "long run",
            "method": found.get("method", "exact" if found else "error"),
            **{key: first.get(key) for key in ("event", "cif", "cif_low", "cif_high")},
            "s": seconds,
        }


def warm_up():
    """Fills numba's cache, which the first large job after installing has to do."""
    timed("crosscheck", CASES / "crews_12.ft", *MTTF, "--engine", "auto", "--engine", "compiled")
    timed("importance", CASES / "data_centre.ft", "--budget", 1)


def main(folder, only=None, *models):
    warm_up()
    for name, usual, measure in (("crosscheck", CHECKED, crosschecks), ("importance", RANKED, rankings)):
        if only in (None, name):
            paths = [Path(folder, f"{model}.ft") for model in models or usual]
            show(name, [{"model": path.stem, **row} for path in paths for row in measure(path)])


if __name__ == "__main__":
    main(*sys.argv[1:])
