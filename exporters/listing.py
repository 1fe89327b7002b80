"""A model as a list of its states, for when no compact program can express it."""

from __future__ import annotations

from itertools import pairwise
from typing import Any

import numpy as np

from ftsim.dynamics.net.build import graph_of
from ftsim.exporters.naming import Names
from ftsim.exporters.program import Command, Program, Term, Variable, joined, op
from ftsim.exporters.properties import (
    COST,
    DOWN,
    OUTAGES,
    refuse_cost_at_start,
    require_fit_for_automaton,
    rewards_of,
)
from ftsim.exporters.request import Request
from ftsim.numerics.arrays import Vector
from ftsim.numerics.chains.chain import Chain, Charges

Edges = list[tuple[int, float]]


class Listing:
    """The net's lumped chain. Its states come first, then its choices, then the start if that is random."""

    def __init__(self, request: Request) -> None:
        chain: Chain = graph_of(
            request.model, request.events, False, request.max_states, request.payers
        ).chain()
        self.undecided, self.timed = chain.undecided, chain.size
        self.options: list[list[Edges]] = [[edges] for edges in matrix_rows(chain.rates)]
        if chain.choices is not None:
            rows = matrix_rows(chain.choices.options)
            self.options += [rows[first:last] for first, last in pairwise(chain.choices.starts)]
        starts = [(int(state), float(chain.initial[state])) for state in np.flatnonzero(chain.initial)]
        self.initial = starts[0][0] if len(starts) == 1 else len(self.options)
        self.options += [[starts]] * (len(starts) > 1)
        names = Names()
        self.label_of = {event: names(event) for event in request.events}
        self.labels = {
            names(event): np.flatnonzero(chain.down[:, at]).tolist()
            for at, event in enumerate(request.events)
        }
        self.labels["failed"] = self.labels[names(request.event)]
        self.rewards: dict[str, list[float]] = {}  # by state
        if not self.is_ctmc:
            require_fit_for_automaton(request)
        elif wanted := rewards_of(request):
            down = chain.down[:, 0].astype(float)
            earned = {DOWN: down, OUTAGES: (1 - down) * (chain.rates @ down), COST: _cost(request, chain)}
            self.rewards = {name: earned[name].tolist() for name in sorted(wanted)}

    @property
    def is_ctmc(self) -> bool:
        return len(self.options) == self.timed

    def program(self, remarks: list[str]) -> Program:
        program = Program(
            "ctmc" if self.is_ctmc else "ma", remarks, label_of=self.label_of, undecided=self.undecided
        )
        rates = (rate for (edges,) in self.options[: self.timed] for _, rate in edges)
        program.slowest = min(rates, default=1.0)
        program.variables.append(Variable("state", self.initial, max(1, len(self.options) - 1)))
        for state, options in enumerate(self.options):
            program.commands += [
                state_command(state, edges, state < self.timed) for edges in options if edges
            ]
        program.labels = {label: one_of(states) for label, states in self.labels.items()}
        program.rewards = {
            name: [(op("=", "state", state), amount) for state, amount in enumerate(amounts) if amount]
            for name, amounts in self.rewards.items()
        }
        return program


def _cost(request: Request, chain: Chain) -> Vector:
    charges = chain.charges or Charges(0.0, np.zeros(chain.size))
    refuse_cost_at_start(request, charges.first)
    prices = np.zeros(len(request.events))
    for name, price in request.penalties:
        prices[request.events.index(name)] += price
    return np.asarray(charges.rates + chain.down @ prices)


def state_command(state: int, edges: Edges, timed: bool) -> Command:
    return Command(op("=", "state", state), tuple((weight, (("state", to),)) for to, weight in edges), timed)


def one_of(states: list[int]) -> Term:
    """Nested by halves, since some parsers recurse along a long disjunction."""
    if len(states) > 8:
        return op("|", one_of(states[: len(states) // 2]), one_of(states[len(states) // 2 :]))
    return joined("|", [op("=", "state", state) for state in states])


def matrix_rows(matrix: Any) -> list[Edges]:
    matrix.sort_indices()
    edges = list(zip(matrix.indices.tolist(), matrix.data.tolist(), strict=True))
    return [edges[first:last] for first, last in pairwise(matrix.indptr)]
