"""Maintained systems, as whole commands: tuning, a large safety function, and every row of some tables.

Give it folders that each hold a reference.csv. Without any, it takes the bundled table.
"""

import csv
import json
import math
import random
import resource
import sys
import tempfile
from pathlib import Path

from harness import CASES, command, show

TUNINGS = (
    ("age_replacement.ft", "limit=100:10000", 1909.8, 0.439893),
    ("wear_inspection.ft", "period=100:3000", 919.2, 0.305573),
)
PERIODS = (730, 2190, 4380, 8760, 26280)
YEARS = 20


def timed(*arguments):
    """The run, and its CPU time, which holds on a busy machine too."""
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    run = command(*arguments)
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    return run, after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime


def tuned(name, vary, best, cost):
    run, cpu = timed("tune", CASES / name, "--vary", vary, "--json")
    row = {"model": name, "vary": vary, "s": run.seconds, "CPU s": cpu, "target s": 10}
    if run.status:
        return row | {"found": f"exits {run.status}"}
    found = json.loads(run.output)
    (value,), least = found["best"].values(), found["results"][0]["value"]
    is_right = round(value, 1) == best and round(least, 6) == cost
    return row | {"found": f"{value:g} at {least:.6f}", "points": found["points"], "right": is_right}


def safety_function(components):
    """Voted groups of unlike parts, in series. A part draws its own period, so the groups mix them."""
    draw = random.Random(components)
    lines, groups, tested, count = [], [], {period: [] for period in PERIODS}, 0
    while count < components:
        size = min(draw.choice((2, 3, 3, 4)), components - count)
        parts = [f"C{count + at}" for at in range(size)]
        count += size
        groups.append(f"G{len(groups)}")
        lines.append(f"{groups[-1]} vot{min(size, 2)} {' '.join(parts)};")
        for part in parts:
            lines.append(
                f"{part} lambda={10 ** draw.uniform(-7.5, -6):.3g} repair=1/{draw.choice((8, 24, 72))};"
            )
            tested[draw.choice(PERIODS)].append(part)
    lines += [
        f"Test{period} inspection {' '.join(parts)} every={period};" for period, parts in tested.items()
    ]
    return "\n".join(["toplevel Unsafe;", f"Unsafe or {' '.join(groups)};", *lines])


def large(components):
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "function.ft")
        path.write_text(safety_function(components), encoding="utf-8")
        run, cpu = timed("analyze", path, "-t", YEARS * 8760, "-m", "pfd-avg", "-m", "pfh", "--json")
    row = {"components": components, "s": run.seconds, "CPU s": cpu, "target s": 3, "MB": run.megabytes}
    if run.status:
        return row | {"PFDavg": f"exits {run.status}"}
    return row | dict(
        zip(("PFDavg", "PFH"), (own["value"] for own in json.loads(run.output)["results"]), strict=True)
    )


def checked(folder, row):
    options = [word for setting in (row.get("params") or "").split() for word in ("--set", setting)]
    options += [word for key in ("time", "event") if row.get(key) for word in (f"--{key}", row[key])]
    run, cpu = timed("analyze", folder / row["model"], "-m", row["measure"], *options, "--json")
    shown = {
        "model": row["model"],
        "measure": row["measure"],
        "time": row.get("time"),
        "s": run.seconds,
        "CPU s": cpu,
    }
    if run.status:
        return shown | {"right": f"exits {run.status}"}
    found = json.loads(run.output)["results"][0]
    expected, slack = float(row["expected"]), float(row["rel_tol"])
    return shown | {
        "right": all(math.isclose(float(found[end]), expected, rel_tol=slack) for end in ("low", "high"))
    }


def main(folders):
    command("analyze", CASES / "standby_test.ft")  # so that nothing below has to compile
    show("Tuning", [tuned(*tuning) for tuning in TUNINGS])
    show(f"A safety function with {len(PERIODS)} periods, over {YEARS} years", [large(200)])
    for path in [folder / "reference.csv" for folder in folders] or [CASES / "maintenance.csv"]:
        with path.open(encoding="utf-8") as table:
            rows = [checked(path.parent, row) for row in csv.DictReader(table)]
        good = sum(row["right"] is True and row["s"] <= 2 for row in rows)
        show(f"{path}: {good} of {len(rows)} rows are right within 2 s", rows)


if __name__ == "__main__":
    main([Path(folder) for folder in sys.argv[1:]])
