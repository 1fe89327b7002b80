"""`ftsim simulate` on repairable plants, as whole commands. Give it a folder of plants with a reference.csv."""

import json
import sys
from pathlib import Path

from harness import command, show
from plants import holds, references

BY_SIMPY = ("crews_60.ft", "data_centre.ft")


def simulated(path, expected, *options):
    run = command("simulate", path, "-m", expected["measure"], "--seed", "1", "--json", *options)
    result = json.loads(run.output)
    (found,) = result["results"]
    return {
        "plant": path.stem,
        "measure": found["measure"],
        "s": run.seconds,
        "half-width": (float(found["high"]) - found["low"]) / 2 / (found["value"] or 1),
        "importance sampling": result["importance_sampling"],
        "meets the reference": holds(found, expected),
    }


def main(folder):
    rows = [row for row in references(folder).values() if row["measure"] in ("steady-unavailability", "mttf")]
    simulated(folder / rows[0]["model"], rows[0], "--runs", "10")  # which compiles the kernel
    show("With no options", [simulated(folder / row["model"], row) for row in rows])
    options = ("--engine", "simpy", "--rel-error", "0.1")
    show(
        "By SimPy, to 10%",
        [simulated(folder / row["model"], row, *options) for row in rows if row["model"] in BY_SIMPY],
    )


if __name__ == "__main__":
    main(Path(sys.argv[1]))
