"""Sorts the explorer's edges into moves with time and jumps at visits, and adds up what they cost."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array, hstack

from ftsim.dynamics.exploration.packing import occasion_rates
from ftsim.dynamics.exploration.store import OCCASION
from ftsim.numerics.arrays import Integers, Mask, Vector
from ftsim.numerics.calendar import Calendar, Occasion
from ftsim.numerics.chains.chain import Chain, Charges, Visits, row_of_entries, selection, without_diagonal
from ftsim.numerics.chains.harmless import choices_are_harmless
from ftsim.numerics.chains.kinds import TIMED
from ftsim.numerics.chains.vanishing import first_landings
from ftsim.support.errors import UnsupportedError, listed


class Edges(NamedTuple):
    kinds: Integers  # by state
    graph: csr_array
    owners: Integers  # by edge
    paid: Vector  # by edge; empty if costs are not counted
    first_paid: float
    lost: Vector  # by state: the rate of the moves that were left out
    holding: Vector  # by state: what its stocks cost for each unit of time


def with_visits_and_charges(
    chain: Chain, edges: Edges, calendar: Calendar | None, occasions: Sequence[Occasion]
) -> Chain:
    """`chain` was made of all the edges, as if each occasion came at a rate."""
    counts_costs = len(edges.paid) > 0 or edges.holding.any()
    if chain.choices is not None and (counts_costs or not choices_are_harmless(chain)):
        what = "costs" if counts_costs else "visits at fixed times"
        raise UnsupportedError(
            f"the order in which {listed(chain.undecided)} act is open, which does not go with {what}",
            fix="`ftsim simulate` draws each open order with equal chance.",
        )
    graph, timed = edges.graph, edges.kinds == TIMED
    paid = edges.paid if counts_costs else np.zeros(graph.nnz)
    landings, bills = first_landings(edges.kinds, graph, paid)
    sources, size = row_of_entries(graph), chain.size

    def moves(chosen: Mask, rate: float) -> tuple[csr_array, Vector]:
        """Between timed states, and what is paid in each."""
        weights, starts, ends = graph.data[chosen] / rate, sources[chosen], graph.indices[chosen]
        matrix = csr_array((weights, (starts, ends)), shape=graph.shape)[timed] @ landings
        return matrix, np.bincount(starts, weights * (paid[chosen] + bills[ends]), len(timed))[timed]

    rates, bill_rates = moves(edges.owners > OCCASION, 1)
    bill_rates = bill_rates + edges.holding[timed]
    if chain.unexplored is not None:
        rates = hstack([rates, csr_array(edges.lost[timed, None])], "csr")
    rates.resize(size, size)
    jumps, at_visits = {}, {}
    for at, (occasion, rate) in enumerate(zip(occasions, occasion_rates(occasions), strict=True)):
        matrix, at_visits[occasion] = moves(edges.owners == OCCASION - at, rate)
        matrix.resize(size, size)
        unknown = np.arange(timed.sum(), size)
        jumps[occasion] = matrix + selection(unknown, unknown, (size, size))
    return replace(
        chain,
        rates=without_diagonal(rates),
        initial=np.append(landings[[0]].toarray()[0], np.zeros(size - timed.sum())),
        choices=None,
        undecided=(),
        visits=Visits(calendar, jumps) if calendar else None,
        charges=Charges(edges.first_paid + bills[0], bill_rates, at_visits) if counts_costs else None,
    )
