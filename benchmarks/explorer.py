"""How fast the kernel generates transitions, beside Storm's model builder, with no symmetry on either side,
and how that changes as a plant grows, where only the likeliest states are explored.

python benchmarks/explorer.py MODEL.dft [PLANT.ft ...]
"""

import math
import sys
import time
from pathlib import Path

import stormpy.dft as dft

import ftsim
from ftsim.dynamics.exploration.build import explorer
from ftsim.dynamics.exploration.partial import LikeliestStates
from ftsim.plan.lowering import lower
from ftsim.plan.parts import Cluster, Reductions
from ftsim.support import limits
from growing import SIZES, plant
from harness import best_time, show, warm_up

TRANSITIONS = 150_000


def by_ftsim(model):
    circuit = lower(model.tree)
    whole = Cluster([circuit.named[model.top]], passage=True)
    exploration = explorer(circuit, whole, Reductions.only("commuting"), limits.STATES)
    exploration.run()
    return exploration


def row(name, seconds, states, transitions):
    return {
        "": name,
        "states": states,
        "transitions": transitions,
        "s": seconds,
        "per s": int(transitions / seconds),
    }


def likeliest(name, model):
    """The CPU time of all rounds of exploration, over the transitions that they generate."""
    circuit = lower(model.tree)
    exploration = explorer(
        circuit, Cluster([circuit.named[model.top]], passage=False), Reductions(), limits.STATES
    )
    run, rounds = exploration.run, []
    exploration.run = lambda: rounds.append(
        (best_time(run, 1, clock=time.process_time)[0], exploration.edges)
    )
    states = LikeliestStates(exploration, math.inf)
    while exploration.edges < TRANSITIONS and exploration.lost.any():
        states.explore(2)
    seconds, transitions = map(sum, zip(*rounds, strict=True))
    return {
        "plant": name,
        "nodes": len(exploration.machine.nodes),
        "states": exploration.states,
        "ns a transition": round(seconds / transitions * 1e9),
    }


def main(path, *plants):
    warm_up()
    model, tree = ftsim.load(path), dft.prepare_for_analysis(dft.load_dft_galileo_file(path))
    seconds, found = best_time(lambda: by_ftsim(model), repeats=5, enough=10)
    ours = row("ftsim", seconds, found.states, found.edges) | {
        "bytes a state": found.state_bytes // found.states
    }
    seconds, built = best_time(lambda: dft.build_model(tree), repeats=5, enough=10)
    theirs = row("Storm", seconds, built.nr_states, built.nr_transitions)
    show(f"State-space generation: {ours['per s'] / theirs['per s']:.1f} times Storm's rate", [ours, theirs])
    rows = [likeliest(Path(path).stem, ftsim.load(path)) for path in plants]
    for kind, dynamic in (("crews", False), ("spares, dependencies", True)):
        rows += [likeliest(f"{kind}, {size}", plant(size, 0.1, dynamic)) for size in SIZES]
    show("The likeliest states", rows)


if __name__ == "__main__":
    main(*sys.argv[1:])
