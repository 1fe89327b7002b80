"""Minimal cut sequences of a dynamic tree, from the step function."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from ftsim.dynamics.exploration.build import markov_obstacle
from ftsim.dynamics.step.assemble import Machine
from ftsim.dynamics.step.stepper import State, Stepper
from ftsim.dynamics.step.tables import DOWN, FAIL
from ftsim.model.tree import Tree
from ftsim.numerics.chains.chain import Chain
from ftsim.numerics.chains.outputs import output_odds
from ftsim.plan.circuit import CAUSE, NOT, XOR
from ftsim.plan.lowering import lower
from ftsim.support import progress
from ftsim.support.errors import LimitError, UnsupportedError

MOST_PREFIXES = 200_000

Sequence = tuple[int, ...]  # rows of the events that fail by themselves, in order

_SUCCESS, _ALL_ELSE, _FIRST_FREE = 0, 1, 2  # in the chain of a sequence: the two ends, then all other states


class CutSequence(NamedTuple):
    events: list[str]
    probability: float | None


class Sequences:
    """Dependents and phases are no members of a sequence. Repair plays no part in a first failure's story."""

    def __init__(self, tree: Tree, event: str) -> None:
        circuit = lower(tree)
        root = circuit.named[event]
        cone = circuit.cone(root)
        if problem := markov_obstacle(circuit, cone):
            raise UnsupportedError(problem.cause, fix="Ask for cut sets instead.")
        for node in sorted(cone):
            found = circuit[node]
            if (
                circuit.is_repairable(node)
                or found.kind in (NOT, XOR)
                or (found.kind == CAUSE and not found.inputs)
            ):
                cause = f"cut sequences need a tree without repair, negation or failure at the start, and '{found.name}' has one"
                raise UnsupportedError(cause, tree.elements[found.name].place, "Ask for cut sets instead.")
        self._machine = Machine(circuit, [root])
        self.stepper = Stepper(self._machine, by_lot=True)

    def _is_down(self, state: State) -> bool:
        return bool(state[self._machine.outputs[0]] & DOWN)

    def minimal(self, most: int | None, time: float | None) -> Iterator[CutSequence]:
        found: dict[int, list[Sequence]] = defaultdict(list)  # by last event
        prefixes: dict[Sequence, set[State]] = {(): set(self.stepper.first())}
        count = 0
        while prefixes and len(next(iter(prefixes))) != most:
            longer: dict[Sequence, set[State]] = defaultdict(set)
            for prefix, states in prefixes.items():
                for event, after in self._failures(states):
                    longer[(*prefix, event)].add(after)
                progress.report("finding cut sequences", count + len(longer))
                if count + len(longer) > MOST_PREFIXES:
                    raise LimitError(
                        f"more than {MOST_PREFIXES:,} sequences would have to be tried",
                        fix="Set --max-order.",
                    )
            count += len(longer)
            prefixes = {
                sequence: states
                for sequence, states in longer.items()
                if not any(_holds(sequence, known) for known in found[sequence[-1]])
            }
            complete = [sequence for sequence, states in prefixes.items() if any(map(self._is_down, states))]
            for sequence in complete:
                found[sequence[-1]].append(sequence)
                del prefixes[sequence]
                chance = None if time is None else self._chance(sequence, time)
                yield CutSequence([self._machine.name(row) for row in sequence], chance)

    def _failures(self, states: set[State]) -> Iterator[tuple[int, State]]:
        pending, seen = list(states), set(states)
        for state in pending:
            for event, argument, _, after in self.stepper.moves(state):
                if argument == FAIL:
                    yield event, after
                elif after not in seen:
                    seen.add(after)
                    pending.append(after)

    def _chance(self, sequence: Sequence, time: float) -> float:
        """That just these fail, in this order, and bring the event down by then."""
        first = self.stepper.first()
        keys = [(0, state) for state in first]  # how many of the sequence have failed, and the state
        numbers = {key: _FIRST_FREE + at for at, key in enumerate(keys)}

        def number(key: tuple[int, State]) -> int:
            if key not in numbers:
                numbers[key] = _FIRST_FREE + len(keys)
                keys.append(key)
            return numbers[key]

        edges = []
        for done, state in keys:
            for event, argument, rate, after in self.stepper.moves(state):
                if argument != FAIL:
                    target = number((done, after))
                elif event != sequence[done]:
                    target = _ALL_ELSE
                elif done + 1 < len(sequence):
                    target = number((done + 1, after))
                else:
                    target = _SUCCESS if self._is_down(after) else _ALL_ELSE
                edges.append((rate, numbers[done, state], target))
        rates, sources, targets = zip(*edges, strict=True)
        size = _FIRST_FREE + len(keys)
        initial = np.bincount([numbers[0, state] for state in first], list(first.values()), size)
        matrix = csr_array((rates, (sources, targets)), shape=(size, size))
        chain = Chain(matrix, initial.astype(float), np.arange(size)[:, None] == _SUCCESS)
        return float(output_odds(chain, np.array([time])).down[0])


def _holds(sequence: Sequence, part: Sequence) -> bool:
    """Whether `part` is a subsequence. Each search goes on where the last one ended."""
    rest = iter(sequence)
    return all(event in rest for event in part)
