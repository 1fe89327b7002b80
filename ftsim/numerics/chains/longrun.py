"""Where a chain ends up, and how long it takes to get there."""

from __future__ import annotations

import math

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components

from ftsim.numerics.arrays import Indices, Mask, Vector
from ftsim.numerics.chains.chain import Chain, row_of_entries
from ftsim.numerics.chains.linear import Solver, busiest, solver


def until_leaving(rates: csr_array, inside: Mask) -> Solver:
    """A solver over the states inside, for the time until the chain is outside."""
    rows = rates[inside]
    return solver(rows[:, inside], rows @ (~inside).astype(float))


def _parts(rates: csr_array) -> tuple[Indices, Mask]:
    """By state its strongly connected part, and by part whether it is closed."""
    count, part = connected_components(rates, connection="strong")
    sources = part[row_of_entries(rates)]
    return part, np.bincount(sources[sources != part[rates.indices]], minlength=count) == 0


def closed_classes(rates: csr_array) -> int:
    return int(_parts(rates)[1].sum())


class Classes:
    """The closed classes of a chain, and the long-run share of each state within its class."""

    def __init__(self, rates: csr_array) -> None:
        part, is_closed = _parts(rates)
        self.closed: Mask = is_closed[part]
        self.label: Indices = np.unique(part[self.closed], return_inverse=True)[1]  # of each closed state
        shares, hubs = np.ones(len(self.label)), np.arange(len(self.label))
        if self.label.max() + 1 < len(self.label):
            # A state's share is in proportion to the time spent in it between two visits to the hub.
            within = rates[self.closed][:, self.closed]
            hubs = busiest(within, np.zeros(len(self.label)), self.label)
            others = np.ones(len(self.label), bool)
            others[hubs] = False
            shares[others] = until_leaving(within, others).solve(((~others) @ within)[others], left=True)
        self.hubs: Indices = np.flatnonzero(self.closed)[hubs]
        self.shares: Vector = shares / self.total(shares)

    def total(self, values: Vector) -> Vector:
        """For each closed state, the sum over its class."""
        return np.asarray(np.bincount(self.label, values)[self.label])


def limit_distribution(chain: Chain) -> Vector:
    if chain.least_limit is not None:
        return chain.least_limit
    classes = Classes(chain.rates)
    passing, arrivals = ~classes.closed, chain.initial
    if len(classes.hubs) == 1:
        arrivals = 1.0 * (np.arange(chain.size) == classes.hubs[0])  # there is nowhere else to end up
    elif passing.any():
        times = until_leaving(chain.rates, passing).solve(chain.initial[passing], left=True)
        arrivals = arrivals + times @ chain.rates[passing]
    limit = np.zeros(chain.size)
    limit[classes.closed] = classes.shares * classes.total(arrivals[classes.closed])
    return limit


def mean_time_to_failure(chain: Chain) -> float:
    """For a chain that stops once its first output is down."""
    up = ~chain.down[:, 0]
    if (Classes(chain.rates).closed & up).any():
        return math.inf
    return float(until_leaving(chain.rates, up).solve(chain.initial[up], left=True).sum())
