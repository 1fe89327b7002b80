"""The process in continuous time, from the step function. The explorer's kernel takes the moves that time
brings. In turn with it, another kernel adds the states that the allowed starts lead to."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ftsim.dynamics.decisions.problem import DOWN, EVENT, GATE, HIDDEN, KIT, ORDERS, SHELF, UP, Problem
from ftsim.dynamics.decisions.process import Process, Starts, sorted_starts
from ftsim.dynamics.decisions.situations import penalties, start_costs
from ftsim.dynamics.exploration.build import markov_obstacle
from ftsim.dynamics.exploration.expand import Scratch
from ftsim.dynamics.exploration.explore import Explorer, TooManyStatesError
from ftsim.dynamics.exploration.store import Layout, Store, has_room, index_all, number_whole, unpack
from ftsim.dynamics.step import tables
from ftsim.dynamics.step.assemble import Machine
from ftsim.dynamics.step.canonical import Symmetry, canonicalise, find_keys
from ftsim.dynamics.step.stocks import lacks_parts, reorder, take_parts
from ftsim.dynamics.step.tables import Ints, Rules, Work, linked
from ftsim.model.advice import for_a_strategy
from ftsim.numerics.arrays import Indices, Integers
from ftsim.numerics.chains.kinds import TIMED
from ftsim.support import progress
from ftsim.support.errors import LimitError, UnsupportedError, listed
from ftsim.support.jit import kernel
from ftsim.support.jit.arguments import Tables
from ftsim.support.jit.entry import Entry


def require_chain(problem: Problem) -> None:
    if obstacle := markov_obstacle(problem.circuit, problem.circuit.cone(*problem.watched)):
        raise UnsupportedError(obstacle.cause, fix=for_a_strategy(problem.model.elements.values()))


class Job(NamedTuple):
    box: int
    worn_from: Sequence[int]  # by row: the phase from which the repair takes parts for an event that is up


def _start_repair(
    rules: Rules, symmetry: Symmetry, layout: Layout, job: Job, store: Store, scratch: Scratch, states: Ints
) -> None:
    """Replaces each of the stored states by the one in which the job is under way."""
    state = scratch.spare
    index_all(store)
    for at in range(len(states)):
        unpack(layout, store, states[at], state)
        state[job.box] = tables.BUSY
        if rules.stocks:
            take_parts_for(rules, state, scratch.options, job)
        find_keys(symmetry, state, scratch.keys)
        canonicalise(symmetry, state, scratch.keys)
        states[at] = number_whole(layout, store, state, TIMED)


@kernel
def take_parts_for(rules: Rules, state: Ints, work: Work, job: Job) -> None:
    for event in linked(rules, job.box, tables.READERS):
        is_worn = (
            not state[event] & tables.DOWN and 0 < job.worn_from[event] <= state[event] >> tables.PHASE_SHIFT
        )
        if is_worn or lacks_parts(state, event):
            take_parts(rules, state, work, event)
    reorder(rules, state, work)


start_repair = Entry(_start_repair)


class _Explorer(Explorer):
    def __init__(self, problem: Problem, max_states: int) -> None:
        machine = Machine(problem.circuit, problem.watched)
        super().__init__(machine, families=problem.node_families, forgets=False, max_states=max_states)
        self._problem = problem

    def situations(self, states: Indices) -> Integers:
        problem = self._problem
        rows = [self.machine.row[node] for node in problem.nodes]
        widest = max(self.machine.widths)
        found = np.empty((len(states), len(rows)), np.min_scalar_type(-(1 << widest)), order="F")
        for at, (slot, bits) in enumerate(zip(problem.slots, self.values(rows), strict=True)):
            found[:, at] = slot_values(slot.kind, bits[states])
        return found

    def run_with_starts(self) -> Iterator[Starts]:
        """Each round gives the starts of one repair from the states that were new, by their stored numbers."""
        done = 0
        while done < max(1, self.states):
            self.run()
            new, done = done + np.flatnonzero(self.kinds[done:] == TIMED), self.states
            for repair, cost in enumerate(start_costs(self._problem, self.situations(new))):
                allowed = np.isfinite(cost)
                targets = self._started(self._job(repair), new[allowed])
                yield Starts(new[allowed], targets, np.full(len(targets), repair), cost[allowed])

    def _job(self, repair: int) -> Tables[Job]:
        problem, row = self._problem, self.machine.row
        worn_from = [0] * len(row)
        for name, phase in problem.repairs[repair].worn_from.items():
            worn_from[row[problem.circuit.named[name]]] = phase
        return Tables(Job(row[problem.boxes[repair]], worn_from))

    def _started(self, job: Tables[Job], sources: Indices) -> Indices:
        targets, done = sources.copy(), 0
        while done < len(targets):
            if not has_room(self._store, len(self._scratch.options.nodes)):
                self._grow()
            count = min(len(self._store.kinds) - self.states - 1, 100_000 if start_repair.compiled else 1000)
            own = self.machine.tables, self._symmetry, self._layout, job
            start_repair(*own, self._store, self._scratch, targets[done:][:count])
            done += count
            progress.report("building the decision process", self.states)
        return targets

    def _too_large(self, size: str, first_remedy: str) -> LimitError:
        fix = f"You can {first_remedy}ask for bounds with --rel-precision, or use fewer events."
        return TooManyStatesError(f"the decision process needs {size}", fix=fix)


def slot_values(kind: str, bits: Integers) -> Integers:
    """From the bits that the step function keeps for a node."""
    if kind == EVENT:
        phase = bits >> tables.PHASE_SHIFT
        return np.where(bits & tables.DOWN, DOWN, np.where(phase, phase + 1, UP))
    if kind == GATE:
        return bits & tables.DOWN
    if kind == KIT:
        return np.where(bits & (tables.DOWN | tables.LACKING) == tables.DOWN, 1, 0)
    if kind in (SHELF, ORDERS):
        return bits >> tables.PHASE_SHIFT
    return bits if kind == HIDDEN else np.sign(bits)


def build(problem: Problem, max_states: int) -> Process:
    require_chain(problem)
    explorer = _Explorer(problem, max_states)
    starts = sorted_starts(list(explorer.run_with_starts()))
    chain = explorer.chain()
    if chain.choices:
        names = listed(chain.undecided)
        raise UnsupportedError(f"the order in which {names} act is open, and changes the outcome")
    is_timed = explorer.kinds == TIMED
    situations = explorer.situations(np.flatnonzero(is_timed))
    cost = penalties(problem, situations) + (chain.charges.rates if chain.charges else 0)
    process = Process.of_rates(problem, situations, chain.initial, chain.rates, starts.among(is_timed), cost)
    process.first_cost = chain.charges.first if chain.charges else 0.0
    return process
