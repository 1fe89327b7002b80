"""What a chain's outputs do over time: which are down, and how fast that changes."""

from __future__ import annotations

from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array, vstack

from ftsim.numerics.arrays import Indices, Mask, Vector
from ftsim.numerics.chains.chain import Chain, row_of_entries, selection
from ftsim.numerics.chains.decisions import LEAST, MOST
from ftsim.numerics.chains.transient import Course
from ftsim.numerics.chains.visited import VisitedCourse
from ftsim.numerics.flows import Flows
from ftsim.numerics.odds import Odds


class Outcomes(NamedTuple):
    """Where there are bounds, `chances` has an axis for them after that of the outcomes."""

    patterns: Mask  # by outcome and output: whether it is down
    chances: Vector  # by outcome and time

    def odds(self) -> Odds:
        """Of the first output."""
        down = self.patterns[:, 0]
        return Odds(self.chances[down].sum(axis=0), self.chances[~down].sum(axis=0))


class Moves(NamedTuple):
    """The flows between outcomes. Those of a chain that is explored in part leave out what is not known."""

    outcomes: Outcomes
    sources: Indices
    targets: Indices
    flows: Vector  # by move and time
    unknown: Vector  # by time: the chance of an unexplored state
    into_unknown: Vector  # by time: the flow to them

    def of_first_output(self) -> Flows:
        before, after = (self.outcomes.patterns[outcomes, 0] for outcomes in (self.sources, self.targets))
        return Flows(self.flows[~before & after].sum(axis=0), self.flows[before & ~after].sum(axis=0))


class Outputs:
    """It keeps what it has solved, so ask one object for all times."""

    def __init__(self, chain: Chain) -> None:
        self._chain = chain
        self._known = np.ones(chain.size, bool) if chain.unexplored is None else ~chain.unexplored
        self._patterns, labels = _distinct_rows(chain.down[self._known])
        self._labels = np.full(chain.size, len(self._patterns))  # the last outcome is that of the unexplored
        self._labels[self._known] = labels

    def law(self, times: Vector) -> Odds | Outcomes:
        """In the unexplored states, every output is up for the low bound and down for the high one."""
        chain = self._chain
        if chain.choices is not None:
            return self._over_choices(times)
        chances = self._less_unknown(self._chances.at(times), times)
        found = Outcomes(self._patterns, chances)
        if chain.unexplored is not None:
            extremes = np.array([[False], [True]]).repeat(chain.down.shape[1], axis=1)
            both = np.concatenate([chances[:-1, None].repeat(2, axis=1), np.eye(2)[:, :, None] * chances[-1]])
            found = Outcomes(np.vstack([self._patterns, extremes]), both)
        return found.odds() if chain.down.shape[1] == 1 else found

    def odds(self, times: Vector) -> Odds:
        law = self.law(times)
        return law if isinstance(law, Odds) else law.odds()

    def moves(self, times: Vector) -> Moves:
        """For a chain without open choices."""
        sources, targets, both = self._flows
        count = len(self._patterns)
        values = both.at(times)
        chances, flows = values[: -len(sources) or None], values[len(values) - len(sources) :]
        known, into_unknown = targets < count, flows[targets == count].sum(axis=0)
        if self._chain.starts_at_home:  # what came home again may be on the move once more
            moving = (both.rewards @ self._beside_home)[len(chances) :].sum()
            into_unknown = into_unknown + moving * chances[count] * np.isfinite(times)
            chances = self._less_unknown(chances, times)
        return Moves(
            Outcomes(self._patterns, chances[:count]),
            sources[known],
            targets[known],
            flows[known],
            unknown=chances[count:].sum(axis=0),
            into_unknown=into_unknown,
        )

    @cached_property
    def _beside_home(self) -> Vector:
        """By state, its share of the long run over that of home. Started at home, it is never likelier than that."""
        limit = self._chain.least_limit
        assert limit is not None
        return np.asarray(limit / (limit @ self._chain.initial))

    def _less_unknown(self, chances: Vector, times: Vector) -> Vector:
        """Most runs that have left the known states are home again soon, and so have home's outcome."""
        if not self._chain.starts_at_home:
            return chances
        usual = self._labels[np.argmax(self._chain.initial)]
        by_outcome = self._membership @ self._beside_home
        unusual = np.delete(by_outcome[:-1], usual).sum()
        unknown = np.where(
            np.isfinite(times), np.minimum(by_outcome[-1] + unusual * chances[-1], chances[-1]), chances[-1]
        )
        found = chances.copy()
        found[usual], found[-1] = chances[usual] + (chances[-1] - unknown), unknown
        return found

    @cached_property
    def _membership(self) -> csr_array:
        size = self._chain.size
        return selection(self._labels, np.arange(size), (self._labels.max() + 1, size))

    @cached_property
    def _chances(self) -> Course | VisitedCourse:
        last_is_worst = self._chain.unexplored is None and bool(self._patterns[-1].all())
        return course(self._chain, self._membership, last_is_worst)

    @cached_property
    def _flows(self) -> tuple[Indices, Indices, Course | VisitedCourse]:
        rates, outcomes = self._chain.rates, len(self._patterns) + 1
        states = row_of_entries(rates)
        before, after = self._labels[states], self._labels[rates.indices]
        changes = before != after
        moves, numbers = np.unique(before[changes] * outcomes + after[changes], return_inverse=True)
        flows = csr_array(
            (rates.data[changes], (numbers, states[changes])), shape=(len(moves), self._chain.size)
        )
        both = course(self._chain, csr_array(vstack([self._membership, flows])))
        return moves // outcomes, moves % outcomes, both

    def _over_choices(self, times: Vector) -> Odds:
        from ftsim.numerics.chains.deadline import bound  # scipy.integrate is slow to import

        chain, unknown = self._chain, ~self._known[:, None]
        least, most = (replace(chain, down=down) for down in (chain.down & ~unknown, chain.down | unknown))
        down = np.array([bound(least, times, LEAST), bound(most, times, MOST)])
        return Odds(down, 1 - down)  # bounds meet only monotone logic, where this rounding cannot show


def course(chain: Chain, rewards: csr_array, last_is_worst: bool = False) -> Course | VisitedCourse:
    return (
        VisitedCourse(chain, chain.visits, rewards) if chain.visits else Course(chain, rewards, last_is_worst)
    )


def _distinct_rows(down: Mask) -> tuple[Mask, Indices]:
    packed = np.ascontiguousarray(np.packbits(down, axis=1))
    keys = packed[:, 0] if packed.shape[1] == 1 else packed.view(f"V{packed.shape[1]}")[:, 0]
    _, examples, labels = np.unique(keys, return_index=True, return_inverse=True)
    return down[examples], labels


def output_odds(chain: Chain, times: Vector) -> Odds:
    """For a chain with one output."""
    return Outputs(chain).odds(times)


def unexplored_chance(chain: Chain, times: Vector) -> Vector:
    """At most this much of either bound is owed to the unexplored states."""
    if chain.unexplored is None:
        return np.zeros(len(times))
    down = output_odds(
        replace(chain, down=chain.unexplored[:, None], unexplored=None, starts_at_home=False), times
    ).down
    return np.asarray(np.atleast_2d(down).max(axis=0))
