"""Solves static logic exactly if its diagrams fit, and otherwise narrows bounds on it while the budget lasts."""

from __future__ import annotations

import math
import time
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np

from ftsim.engines.auto.tightening import allowed, headline, narrower, seconds_for, telling, widened
from ftsim.engines.query import Answer, Query
from ftsim.numerics.arrays import Vector
from ftsim.numerics.diagrams.diagram import TooManyNodesError
from ftsim.numerics.diagrams.modular import Modular
from ftsim.numerics.diagrams.ordering import orders_by_module
from ftsim.numerics.diagrams.program import Program, program_of
from ftsim.numerics.diagrams.pruning import enclosing
from ftsim.numerics.diagrams.race import Allowance
from ftsim.numerics.logic.network import Network
from ftsim.numerics.odds import Odds
from ftsim.support import limits, progress

FIRST_SIZE = 200  # nodes for each gate
_GROWTH = 2.5  # of one round
# For a first try, where a precision may make the exact value needless.
_QUICK_STEPS, _QUICK_SECONDS = 300_000, 3.0
_APPROXIMATE = "Approximate: the decision diagram is too large, and was pruned. The exact result lies between low and high."


def side_of(odds: Odds, query: Query) -> Vector:
    return np.array(odds.up if query.measure.is_complement else odds.down)


def allowance_for(query: Query, events: int = 1) -> Allowance:
    """For the exact value: half of any budget, of which each event has brought its share."""
    if query.budget:
        return Allowance(limits.BDD_NODES, deadline=time.monotonic() + events * seconds_for(query) / 2)
    return Allowance(limits.BDD_NODES, limits.BDD_STEPS, time.monotonic() + progress.seconds_left() / 2)


def exact_or_bounds(modular: Modular, leaves: Sequence[Odds], query: Query) -> Answer:
    """For a network with one root."""
    shape, started = query.horizons.shape, time.monotonic()
    tries = [(allowance_for(query), math.inf)]
    if query.precision or query.rel_precision:
        tries.insert(0, (tries[0][0]._replace(steps=_QUICK_STEPS), _QUICK_SECONDS))
    found = Answer(np.zeros(shape), np.ones(shape), approximation=_APPROXIMATE)
    for allowance, most_seconds in tries:
        modular.solve(allowance)
        if modular.is_solved:
            value = side_of(modular.evaluate(leaves, shape)[0], query)
            return Answer(value, value)
        now = time.monotonic()
        deadline = min((started if query.budget else now) + seconds_for(query), now + most_seconds)
        found = _Rounds(*modular.rest(leaves, shape), query).narrow(found, deadline)
        if not found.approximation:
            return found
        if _is_close(found, found.low if query.asks_for_bounds else telling(query, found), query):
            return widened(found, _APPROXIMATE)
    advice = " More --budget may narrow them, and `ftsim simulate` gives an estimate."
    return replace(widened(found, _APPROXIMATE + advice), out_of_budget=query.asks_for_bounds)


def _is_close(found: Answer, size: Vector, query: Query) -> bool:
    return bool(np.all(found.high - found.low <= allowed(query, size)))


class _Rounds:
    def __init__(self, network: Network, odds: list[Odds], query: Query) -> None:
        self._network, self._odds, self._query = network, odds, query
        self._soon = time.monotonic() + query.default_budget
        latest = int(query.horizons.argmax())
        self._chances = Odds(*(np.array([own[side][latest] for own in odds]) for side in (0, 1)))

    def narrow(self, found: Answer, deadline: float) -> Answer:
        """The first round is always finished. The order that does best in small rounds gets the larger ones."""
        programs: Iterator[Program] = (
            program_of(self._network, own) for own in orders_by_module(self._network)
        )
        best = next(programs)
        last = self._round(best, FIRST_SIZE)
        found, size = narrower(found, last), FIRST_SIZE
        with suppress(progress.DeadlineError, TooManyNodesError), progress.until(deadline):
            while last.approximation and not self._is_enough(found):
                other = next(programs, None)
                size = size if other else math.ceil(size * _GROWTH)
                with progress.summarised(headline(found)):
                    new = self._round(other or best, size)
                if not other or _gap(new) < _gap(last):
                    best, last = other or best, new
                found = narrower(found, new)
        return found if last.approximation else last

    def _is_enough(self, found: Answer) -> bool:
        """For a while, an availability is narrowed beside its distance from 1, as a courtesy."""
        size = telling(self._query, found) if time.monotonic() < self._soon else found.low
        return _is_close(found, size, self._query)

    def _round(self, program: Program, size: int) -> Answer:
        diagram, edges = enclosing(program, self._chances, size)
        inner, outer = (
            side_of(own, self._query)
            for own in diagram.evaluate_edges(edges, self._odds, self._query.horizons.shape)
        )
        low, high = (outer, inner) if self._query.measure.is_complement else (inner, outer)
        return Answer(low, high, approximation=_APPROXIMATE * (edges[0] != edges[1]))


def _gap(found: Answer) -> tuple[bool, float]:
    return bool(found.approximation), float((found.high - found.low).sum())
