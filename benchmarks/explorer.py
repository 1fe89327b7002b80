"""How fast the kernel generates transitions, beside Storm's model builder, with no symmetry on either side.

python benchmarks/explorer.py MODEL.dft
"""

import sys

import stormpy.dft as dft

import ftsim
from ftsim.dynamics.exploration.build import explorer
from ftsim.plan.lowering import lower
from ftsim.plan.parts import Cluster, Reductions
from ftsim.support import limits
from harness import best_time, show, warm_up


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


def main(path):
    warm_up()
    model, tree = ftsim.load(path), dft.prepare_for_analysis(dft.load_dft_galileo_file(path))
    seconds, found = best_time(lambda: by_ftsim(model), repeats=5, enough=10)
    ours = row("ftsim", seconds, found.states, found.edges) | {
        "bytes a state": found.state_bytes // found.states
    }
    seconds, built = best_time(lambda: dft.build_model(tree), repeats=5, enough=10)
    theirs = row("Storm", seconds, built.nr_states, built.nr_transitions)
    show(f"State-space generation: {ours['per s'] / theirs['per s']:.1f} times Storm's rate", [ours, theirs])


if __name__ == "__main__":
    main(sys.argv[1])
