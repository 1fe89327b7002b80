"""Certain bounds on every component's share, from the likeliest states of one chain that shows them all."""

from __future__ import annotations

import time
from contextlib import suppress
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array, vstack

from ftsim.dynamics.exploration.build import explorer, markov_obstacle
from ftsim.dynamics.exploration.explore import TooManyStatesError
from ftsim.dynamics.exploration.partial import LikeliestStates
from ftsim.engines.auto.clusters import PartialChain
from ftsim.engines.auto.reach import outlook
from ftsim.engines.auto.route import purpose_of
from ftsim.engines.auto.tightening import ROUNDING
from ftsim.engines.causes.shares import Range, Shares
from ftsim.engines.query import Query
from ftsim.model.elements import BasicEvent
from ftsim.model.tree import Tree
from ftsim.numerics.arrays import Vector
from ftsim.numerics.chains.chain import Chain
from ftsim.numerics.chains.transient import Course
from ftsim.plan.lowering import lower
from ftsim.plan.parts import Cluster, Plan, Reductions
from ftsim.support import progress

GOAL = 1e-6  # the range of the highest criticality, as a share of it
_GROWTH = 3.0  # of a round
_MOST_CELLS = 200_000_000  # states times components
_REDUCTIONS = Reductions.only("commuting")  # the others hide which component is down


class Bounded(NamedTuple):
    shares: Shares
    states: int


def bounded_shares(tree: Tree, query: Query, seconds: float) -> Bounded | None:
    """None if the model has no such chain, or no explored state has the top down."""
    names, circuit = [event.name for event in tree.all(BasicEvent)], lower(tree)
    cluster = Cluster([circuit.named[name] for name in (tree.top, *names)])
    cone = circuit.cone(*cluster.outputs)
    if query.measure.mean_of or circuit.calendar(cone) or markov_obstacle(circuit, cone):
        return None
    foreseen = outlook(Plan(tree, circuit, [], _REDUCTIONS, purpose_of(query)), cluster, query)
    exploration = explorer(circuit, cluster, _REDUCTIONS, min(query.max_states, _MOST_CELLS // len(names)))
    if foreseen.why_unbounded and foreseen.states > exploration.max_states:
        return None
    found, started = None, time.monotonic()
    deadline = started + seconds
    with suppress(progress.DeadlineError, TooManyStatesError), progress.until(deadline):
        partial = PartialChain(LikeliestStates(exploration, float(query.horizons[0])), foreseen, query)
        while partial.chain.choices is None:
            shares = _shares(names, partial.chain, query.horizons)
            found = shares and Bounded(shares, partial.chain.size)
            now = time.monotonic()
            is_late = now + (now - started) * _GROWTH / 2 > deadline
            if partial.is_whole or is_late or (shares and shares.looseness <= GOAL):
                break
            started = now
            partial.grow(_GROWTH)
    return found


def _shares(names: list[str], chain: Chain, times: Vector) -> Shares | None:
    known, unknown = _chances(chain, times)
    (top,), alone, both = np.split(known, [1, 1 + len(names)])
    if not top > 0:
        return None
    most = top + unknown[0]
    return Shares(
        names,
        overall=_range(np.array([(top + most) / 2]), np.array([top]), np.array([most])),
        chances=_range(alone, alone, alone + unknown[1 : 1 + len(names)]),
        shares=_range(both / top, both / most, (both + unknown[0]) / most),
    )


def _chances(chain: Chain, times: Vector) -> tuple[Vector, Vector]:
    """That the top is down, each component, and each with the top: what is certain, and what may come on top."""
    unexplored = np.zeros(chain.size, bool) if chain.unexplored is None else chain.unexplored
    down = csr_array(csr_array(chain.down).multiply(~unexplored[:, None]).T, dtype=float)
    both = down[1:].multiply(chain.down[:, 0][None, :])
    rewards = csr_array(vstack([down, both, csr_array(1.0 * unexplored[None, :])]))
    rewards.eliminate_zeros()
    *known, lost = Course(chain, rewards).at(times)[:, 0]
    unknown = np.full(len(known), lost)
    if chain.starts_at_home and chain.least_limit is not None:
        # Most of what was lost is home again, and from there no state is ever likelier than its share beside home.
        beside_home = rewards @ chain.least_limit / (chain.least_limit @ chain.initial)
        unknown = np.minimum(unknown, beside_home[-1] + lost * beside_home[:-1])
    return np.array(known), unknown


def _range(value: Vector, low: Vector, high: Vector) -> Range:
    low, high = low * (1 - ROUNDING), np.minimum(high * (1 + ROUNDING), 1)
    return Range(np.where(value < 1 - ROUNDING, value, 1), low, high)
