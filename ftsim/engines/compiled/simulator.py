"""Sets up the kernel for an experiment."""

from __future__ import annotations

import math
from copy import deepcopy
from typing import Any

import numpy as np

from ftsim.dynamics.chance import AGEING, COIN, REPAIR, START
from ftsim.dynamics.scripts.book import LOTS, MOST_ROLES, NO_SCRIPT, PROGRESS, SCRIPT, Trail
from ftsim.dynamics.step.assemble import Machine
from ftsim.dynamics.step.tables import MOVERS, Rules, every, floats, ints, linked, new_work
from ftsim.engines.compiled.chance import LawRow
from ftsim.engines.compiled.laws import followed, law_row, visit_rows
from ftsim.engines.compiled.pool import GUIDES
from ftsim.engines.compiled.records import COUNTERS, FLAGS, ROWS, STEPS, TIMES, Atlas, Run, Setup
from ftsim.engines.compiled.walk import Batch, simulate
from ftsim.engines.monte_carlo.bills import payers
from ftsim.engines.monte_carlo.experiment import ALL_PAID, NO_SCRIPTS, SURVIVORS, Experiment, Mixture, Runs
from ftsim.model.elements import Stock
from ftsim.numerics.arrays import Integers, Vector
from ftsim.plan.circuit import CAUSE, EVENT, GUARD, JOB
from ftsim.plan.lowering import lower
from ftsim.support.jit.arguments import Tables

_WORK_OF_A_RUN = 400_000_000  # steps times lives to redraw: a second or two, during which Ctrl-C must wait
_PLAIN_STEPS = 10_000_000  # the same without bias, where a step's cost does not grow with the model
_ATLAS_STATES = 1024
_ATLAS_SIZE = 128  # nodes and rows of moves, beyond which too few steps recur
_SITES = {EVENT: AGEING, CAUSE: COIN}


class CompiledSimulator:
    def __init__(self, experiment: Experiment) -> None:
        self.experiment = experiment
        tree = experiment.tree
        circuit = lower(
            tree, [own.name for own in (*payers(tree), *tree.all(Stock))] if experiment.bills else ()
        )
        self._machine = machine = Machine(circuit, followed(circuit, experiment), tracks=True)
        self._work = new_work(machine.rules)
        nodes = [circuit[number] for number in machine.nodes]
        lives, repairs = [], []
        for number, node in zip(machine.nodes, nodes, strict=True):
            laws = circuit.laws(number)  # an event's life comes first
            lives.append(law_row(laws.pop(0)) if node.kind == EVENT else LawRow())
            repairs.append(law_row(laws[0]) if laws else LawRow())
        cells = [experiment.first_cells.get((_SITES.get(node.kind, -1), node.name), -1) for node in nodes]
        repaired = [circuit[node.inputs[0]] if node.kind == JOB else node for node in nodes]
        repair_cells = [experiment.first_cells.get((REPAIR, node.name), -1) for node in repaired]
        sites = [experiment.site_numbers.get((_SITES.get(node.kind, -1), node.name), -1) for node in repaired]
        site_nodes = {site: at for at, site in enumerate(sites) if nodes[at].kind == EVENT}
        order = np.argsort(experiment.times, kind="stable")
        columns = np.arange(experiment.width + SURVIVORS)
        self._order = columns.reshape(-1, len(order))[:, order].ravel() if len(order) else columns
        events = [node.name if node.kind == EVENT else "" for node in nodes]
        mortal = set(experiment.mortal)
        places = {node: at for at, (agenda, node) in enumerate(machine.rules.places) if agenda == MOVERS}
        wearing = [at for at, law in enumerate(lives) if law.kind]
        is_small = len(nodes) + len(machine.rules.moves) <= _ATLAS_SIZE
        visits = visit_rows(machine, experiment)
        self._has_atlas = is_small and not (
            visits or experiment.bills or any(law.kind for law in lives + repairs)
        )
        self._has_atlas &= not any(circuit.is_repairable(circuit.own[name]) for name in mortal)
        patience = 20 if experiment.regenerates else 1
        setup = Setup(
            lives=lives,
            repairs=repairs,
            visits=visits,
            cells=cells,
            repair_cells=repair_cells,
            start_cells=[experiment.first_cells.get((START, name), -1) for name in events],
            brisk_rates=[experiment.brisk_rates.get(name, math.inf) for name in events],
            sites=sites,
            nodes=[site_nodes.get(site, -1) for site in range(len(experiment.sites))],
            places=[places.get(at, -1) for at in range(len(nodes))],
            events=every(machine.rules, EVENT),
            wearing=wearing,
            guarded=[event for event in wearing if linked(machine.rules, event, GUARD)],
            mortal=[at for at, name in enumerate(events) if name in mortal],
            marks=sorted(experiment.times),
            zones=list(experiment.zones),
            window=[experiment.warm_up, experiment.horizon],
            output=machine.outputs[0],
            levels=experiment.levels,
            stops_when_down=experiment.stops_when_down,
            regenerates=experiment.regenerates,
            keeps_all=experiment.keeps_all,
            totals=experiment.totals,
            bills=experiment.bills,
            calms=experiment.calms,
            most_steps=_PLAIN_STEPS // patience,
            most_biased_steps=_WORK_OF_A_RUN // (4 * len(wearing) + 40) // patience,
        )
        self._setup = Tables(setup)

    def work(self, steps: float, mixture: Mixture | None) -> float:
        wearing = len(self._setup.lists.wearing)
        if mixture is None:
            return steps + 0.5 + wearing / 100
        biasings, cells = map(int, mixture.factors.shape)
        return (
            (steps + 2) * (4 + wearing / 2 if cells else 2.5)
            + (len(self.experiment.sites) + wearing) / 100
            + cells * (biasings + 30) / 600
        )

    def run(self, count: int, seed: np.random.SeedSequence, mixture: Mixture | None) -> Runs:
        run = self._new_run(seed, mixture)
        cells = len(run.factors)
        values = np.empty((count, self.experiment.width))
        jumps, exposure = np.empty((count, cells)), np.empty((count, cells))
        batch = Batch(
            shares=_flat(mixture.shares) if mixture else floats(0),
            factors=_flat(mixture.factors) if mixture else floats(0),
            values=_flat(values),
            jumps=_flat(jumps),
            exposure=_flat(exposure),
        )
        book = mixture.scripts if mixture else NO_SCRIPTS
        simulate(self._machine.tables, book, self._setup, run, deepcopy(self._work), batch, count)
        rows = run.counters[ROWS]
        values[:rows, self._order] = values[:rows, :SURVIVORS].copy()
        return Runs(
            values[:rows], jumps[:rows], exposure[:rows], int(run.counters[STEPS]), int(run.counters[FLAGS])
        )

    def _new_run(self, seed: np.random.SeedSequence, mixture: Mixture | None) -> Run:
        size, setup = len(self._machine.nodes), self._setup.lists
        biasings, cells = mixture.factors.shape if mixture else (0, 0)
        rows = biasings * len(setup.zones) * setup.levels if cells else 1
        levels = setup.levels if cells else 0
        sites = len(setup.nodes) if mixture and mixture.scripted else 0
        return Run(
            seeds=_flat(seed.generate_state(4, np.uint64).view(np.int64)),
            counters=ints(COUNTERS),
            times=floats(TIMES),
            state=ints(size),
            factors=floats(cells),
            jumps=floats(cells),
            exposure=floats(cells),
            awaiting=ints(size),
            kinds=ints(size),
            speeds=floats(size),
            since=floats(size),
            ages=floats(size),
            arguments=ints(size),
            blocked=ints(size),
            cells=ints(size),
            positions=ints(size),
            first_speeds=floats(size),
            first_risks=floats(size),
            first_ends=floats(size),
            heap=ints(size),
            ends=floats(size),
            due=ints(size),
            usual=floats(size),
            sums=floats(rows * len(setup.events)),
            guides=ints(rows * len(setup.events) * GUIDES),
            spent=floats(levels),
            booked=floats(size * levels),
            atlas=_new_atlas(self._machine.rules, _ATLAS_STATES if self._has_atlas and not mixture else 0),
            has_failed=ints(size),
            paid=floats(ALL_PAID),
            trail=_new_trail(sites),
            mending=ints(size if sites else 0),
            began=floats(size if sites else 0),
            cut_short=floats(sites),
        )


def _new_trail(sites: int) -> Trail:
    trail = Trail(
        times=floats(sites),
        earlier_times=floats(sites),
        rarities=floats(sites),
        worked=floats(sites),
        parts=ints(sites),
        cue_times=floats(MOST_ROLES),
        cue_sites=ints(MOST_ROLES),
        lots=floats(LOTS),
        progress=ints(len(PROGRESS)),
        likelihood=floats(1),
    )
    trail.progress[SCRIPT] = NO_SCRIPT
    return trail


def _new_atlas(rules: Rules, states: int) -> Atlas:
    most = max((phase.end - phase.active for phase in rules.phases), default=0)  # moves of one node
    moves = states * len(rules.nodes) * max(most, 1)
    return Atlas(
        states=ints(states * len(rules.nodes)),
        numbers=ints(2 * states),
        totals=floats(states),
        starts=ints(states + 1),
        nodes=ints(moves),
        arguments=ints(moves),
        sums=floats(moves),
        targets=ints(moves),
    )


def _flat(array: Vector | Integers) -> Any:
    """A view of the array as the kernel's `Ints` or `Floats`."""
    return array.ravel()
