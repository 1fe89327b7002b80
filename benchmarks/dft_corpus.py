"""Unreliability of every tree in a corpus, beside stormpy's analyze_dft with symmetry and modularisation.

    python benchmarks/dft_corpus.py FOLDER [--limit SECONDS] [--all]

Both run warm and in process, parsing included. Times come from FOLDER/reference.csv, or else are 1.
"""

import argparse
import csv
from pathlib import Path

import stormpy
import stormpy.dft as dft

import ftsim
from harness import best_time, geometric_mean, in_child, show, warm_up


def by_storm(path, time):
    load = dft.load_dft_json_file if path.suffix == ".json" else dft.load_dft_galileo_file
    environment = dft.DftEnvironment()
    environment.model_builder_environment.use_symmetry_reduction = True
    environment.analysis_environment.use_modularisation = True
    formulas = stormpy.parse_properties(f'Pmin=? [F<={time} "failed"]')
    return dft.analyze_dft(dft.prepare_for_analysis(load(str(path))), formulas, environment=environment)[0]


def compare(path, time, limit):
    ours, _ = best_time(lambda: ftsim.analyze(ftsim.load(path), time))
    theirs, _ = in_child(lambda: best_time(lambda: by_storm(path, time), enough=0.5)[0], limit=limit)
    return {"folder": path.parent.name, "model": path.name, "ftsim (s)": ours, "Storm (s)": theirs}


def summary(name, rows):
    both = [(row["ftsim (s)"], row["Storm (s)"]) for row in rows if isinstance(row["Storm (s)"], float)]
    slow = [theirs / ours for ours, theirs in both if theirs > 0.1]
    return {
        "folder": name,
        "trees": len(rows),
        "ftsim, slowest (s)": max(row["ftsim (s)"] for row in rows),
        "Storm fails or runs over": len(rows) - len(both),
        "Storm over 0.1 s": len(slow),
        "speed-up on those": geometric_mean(slow) if slow else None,
        "most behind (ms)": max((1000 * (ours - theirs) for ours, theirs in both), default=None),
    }


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--limit", type=float, default=40)
    parser.add_argument("--all", action="store_true", help="list every tree")
    arguments = parser.parse_args()
    table = arguments.folder / "reference.csv"
    rows = csv.DictReader(table.read_text().splitlines()) if table.exists() else ()
    times = {arguments.folder / row["model"]: float(row["time"]) for row in rows if row["time"]}
    times |= {path: 10000.0 for path in arguments.folder.glob("vgs/*") if path not in times}
    warm_up()
    paths = sorted(path for path in arguments.folder.rglob("*") if path.suffix in (".dft", ".json"))
    results = [compare(path, times.get(path, 1.0), arguments.limit) for path in paths]
    if arguments.all:
        show("Every tree", results)
    folders = dict.fromkeys(row["folder"] for row in results)
    summaries = [summary(name, [row for row in results if row["folder"] == name]) for name in folders]
    show("Dynamic fault trees", [*summaries, summary("all", results)])


if __name__ == "__main__":
    main()
