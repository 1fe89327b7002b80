"""Our BDD kernel beside other libraries, in CPU seconds (`pip install oxidd pyganak`).

Each gets the largest module of a tree after simplifying. The BDD libraries run the same operations under the order
that wins our race. Ganak counts the weighted models of its clauses.

Usage: python benchmarks/diagram_libraries.py SECONDS_EACH FILE...
"""

import sys
import time
from functools import partial
from pathlib import Path

import ftsim
from ftsim.engines.auto.together import static_events
from ftsim.numerics.diagrams import kernel
from ftsim.numerics.diagrams.builder import Builder
from ftsim.numerics.diagrams.ordering import orders
from ftsim.numerics.diagrams.program import program_of
from ftsim.numerics.diagrams.race import winner
from ftsim.numerics.logic.modules import modules_of
from ftsim.numerics.logic.simplify import simplified
from harness import in_child, show


def largest_module(path):
    model = ftsim.load(path)
    network = simplified(static_events(model.tree, (model.top,), passage=False).network)
    return max((module.network for module in modules_of(network)), key=lambda own: len(own.inputs))


def run(program, true, variables):
    """Frees each result after its last use."""
    registers = dict(enumerate([true, *variables]))
    last_use = {own >> 1: at // 2 for at, own in enumerate(program.operands)}
    for at, pair in enumerate(zip(program.operands[::2], program.operands[1::2], strict=True)):
        first, second = (~registers[own >> 1] if own & 1 else registers[own >> 1] for own in pair)
        registers[len(variables) + 1 + at] = first & second
        for register in {own >> 1 for own in pair if last_use[own >> 1] == at}:
            del registers[register]


def by_kernel(program):
    Builder(program).advance(2**62, 2**62)


def by_dd(name, reordering, program):
    bdd = getattr(sys.modules["dd"], name).BDD()
    bdd.configure(reordering=reordering)
    names = [str(level) for level in range(len(program.order))]
    bdd.declare(*names)
    run(program, bdd.true, [*map(bdd.var, names)])


def by_oxidd(program):
    from oxidd.bcdd import BCDDManager

    manager = BCDDManager(2**25, 2**20, 1)
    run(program, manager.true(), [*map(manager.var, manager.add_vars(len(program.order)))])


def by_ganak(program):
    from pyganak import WeightedCounter

    def literal(operand):
        return (1 + (operand >> 1)) * (-1 if operand & 1 else 1)

    counter, first = WeightedCounter(), len(program.order) + 2
    counter.add_clauses([[1], [literal(program.results[0])]])
    for own, pair in enumerate(zip(program.operands[::2], program.operands[1::2], strict=True), start=first):
        a, b = map(literal, pair)
        counter.add_clauses([[-own, a], [-own, b], [own, -a, -b]])
    for variable in range(2, first):
        counter.set_lit_weight(variable, 0.01)
        counter.set_lit_weight(-variable, 0.99)
    counter.count()


LIBRARIES = {
    "kernel": by_kernel,
    "CUDD": partial(by_dd, "cudd", False),
    "CUDD, sifting": partial(by_dd, "cudd", True),
    "dd in Python": partial(by_dd, "autoref", False),
    "OxiDD": by_oxidd,
    "Ganak": by_ganak,
}


def seconds(work, program):
    start = time.process_time()
    work(program)
    return float(f"{time.process_time() - start:.3g}")


def main(limit, *paths):
    import dd.autoref  # noqa: F401 (it brings dd.cudd where there is one, and neither import is timed)

    kernel.work.compiled, rows = True, []
    for path in paths:
        network = largest_module(path)
        program = program_of(network, winner(network, orders(network)).order)
        found = {
            name: in_child(seconds, work, program, limit=float(limit))[0] for name, work in LIBRARIES.items()
        }
        rows.append({"tree": Path(path).stem, **found})
    show("CPU seconds for one diagram", rows)


if __name__ == "__main__":
    main(*sys.argv[1:])
