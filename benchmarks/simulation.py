"""Runs a second beside stormpy's DFTSimulator, time to a given precision, and how often intervals hold.

Usage: python benchmarks/simulation.py MODEL.dft...
"""

import sys
import time
from pathlib import Path

import stormpy.dft as dft

import ftsim
from harness import best_time, case, in_child, show, warm_up


def storm_rate(path, runs=50_000):
    tree = dft.prepare_for_analysis(dft.load_dft_galileo_file(str(path)))
    simulator = dft.DFTSimulator(tree, seed=1)
    return runs / best_time(lambda: simulator.simulate_traces(1.0, runs))[0]


def our_rate(path, engine, runs):
    model = ftsim.load(path)
    options = {"engine": engine, "runs": runs, "seed": 1, "workers": 1, "importance_sampling": False}
    return runs / best_time(lambda: ftsim.simulate(model, 1, **options), enough=1)[0]


def rates(path):
    storm, _ = in_child(storm_rate, path, limit=60)
    compiled, memory = in_child(our_rate, path, "compiled", 500_000, limit=60)
    _, more_memory = in_child(our_rate, path, "compiled", 5_000_000, limit=60)
    return {
        "model": path.name,
        "compiled": round(compiled),
        "Storm": round(storm),
        "ratio": compiled / storm,
        "SimPy": round(our_rate(path, "simpy", 1000)),
        "MB": memory,
        "MB, 10 times the runs": more_memory,
    }


def to_precision(name, event, engine, error):
    model, start = case(name), time.perf_counter()
    (found,) = ftsim.simulate(model, 1e4, event=event, engine=engine, rel_error=error, seed=1)
    seconds, exact = time.perf_counter() - start, ftsim.analyze(model, 1e4, event=event).value
    holds = found.low <= exact <= found.high
    return {
        "model": name,
        "event": event,
        "engine": engine,
        "half-width": error,
        "s": seconds,
        "holds": holds,
    }


def coverage(name, at, biased, seeds=200):
    model = case(name)
    exact = ftsim.analyze(model, at).value
    options = {"runs": 5000, "workers": 1, "importance_sampling": biased}
    found = [ftsim.simulate(model, at, seed=seed, **options)[0] for seed in range(seeds)]
    held = sum(estimate.low <= exact <= estimate.high for estimate in found)
    return {"model": name, "importance sampling": biased, "seeds": seeds, "intervals that hold": held}


def main(*paths):
    from ftsim.engines.compiled.walk import simulate

    warm_up()
    simulate.compiled = True
    ftsim.simulate(case("cas"), 1, runs=100, workers=1)
    show("Runs a second on one core, to t = 1", [rates(Path(path)) for path in paths])
    show("95% intervals", [coverage("cas", 1, False), coverage("multiproc_dynamic", 1e4, True)])
    targets = [(f"multiproc_{kind}", "TE", 0.05) for kind in ("static", "dynamic", "repair", "full")]
    targets.append(("multiproc_full", "CM", 0.1))
    rows = [to_precision(name, event, "compiled", 0.01) for name, event, _ in targets]
    show("At 10,000 h", rows + [to_precision(name, event, "simpy", error) for name, event, error in targets])


if __name__ == "__main__":
    main(*sys.argv[1:])
