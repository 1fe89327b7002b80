"""The measures of one chain, with or without open choices."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from scipy.sparse import csr_array

from ftsim.dynamics.exploration.build import markov_obstacle
from ftsim.engines.measures import MTTF, Kind
from ftsim.engines.measuring import Timing, mean_time_with_visits, measured
from ftsim.engines.query import Answer, Query
from ftsim.model.model import Model
from ftsim.numerics.arrays import Vector
from ftsim.numerics.chains.chain import Chain, Charges, row_sums
from ftsim.numerics.chains.decisions import LEAST, MOST, mean_time_bound
from ftsim.numerics.chains.harmless import choices_are_harmless, without_choices
from ftsim.numerics.chains.longrun import mean_time_to_failure
from ftsim.numerics.chains.outputs import Outputs, course
from ftsim.numerics.chains.visited import at_visits
from ftsim.numerics.odds import Odds
from ftsim.plan.lowering import lower
from ftsim.support.errors import Problem, UnsupportedError


def chain_refusal(model: Model, query: Query, with_calendar: bool = False) -> Problem | None:
    """For an engine that makes one chain of all that can influence the event."""
    if model.is_markovian:
        return None
    circuit = lower(model.tree)
    return markov_obstacle(
        circuit, circuit.cone(*map(circuit.payer, (query.event, *query.payers))), with_calendar
    )


def chain_answer(chain: Chain, query: Query) -> Answer:
    """For a chain whose one output is the event, and which stops there if the query is a passage."""
    if query.measure.kind is Kind.FLOW:
        chain = decided(chain)
    if not query.measure.needs_time and not query.measure.is_passage:
        chain = in_the_limit(chain)
    if query.measure.kind is Kind.BILL:
        found = _bill(chain, query)
    elif chain.choices is not None:
        found = Answer(_over_choices(chain, query, LEAST), _over_choices(chain, query, MOST))
    elif query.measure == MTTF:
        found = Answer(*np.full((2, 1), _OneChain(chain).mean_time()))
    else:
        found = measured(_OneChain(chain), query)
    return replace(found, states=chain.size, undecided=chain.undecided)


def in_the_limit(chain: Chain) -> Chain:
    """Its visits are read as in the long run."""
    return replace(chain, visits=replace(chain.visits, in_the_limit=True)) if chain.visits else chain


def _bill(chain: Chain, query: Query) -> Answer:
    if chain.choices is not None:
        cause = "a non-deterministic model has no one cost of repairs"
        raise UnsupportedError(cause, fix="`ftsim simulate` draws each open order with equal chance.")
    charges = chain.charges or Charges(0.0, np.zeros(chain.size))
    found = measured(_Charged(chain, charges), query)
    at_start = charges.first if query.measure.needs_time else 0.0
    return Answer(found.low + at_start, found.high + at_start)


def decided(chain: Chain) -> Chain:
    """The chain without its open choices, which must make no difference."""
    if not choices_are_harmless(chain):
        cause = "a non-deterministic model has no one failure frequency"
        raise UnsupportedError(cause, fix="`ftsim simulate` draws each open order with equal chance.")
    return without_choices(chain)


def _over_choices(chain: Chain, query: Query, sense: int) -> Vector:
    from ftsim.numerics.chains.deadline import bound, total_bound  # scipy.integrate is slow to import

    if query.measure == MTTF:
        return np.array([mean_time_bound(chain, sense)])
    if query.measure.total_of:
        return total_bound(chain, query.horizons, sense)
    return bound(
        replace(chain, down=~chain.down) if query.measure.is_complement else chain, query.horizons, sense
    )


class _OneChain:
    def __init__(self, chain: Chain) -> None:
        self._chain, self._outputs = chain, Outputs(chain)
        self.calendar = chain.visits.calendar if chain.visits else None

    def odds(self, times: Vector) -> Odds:
        return self._outputs.odds(times)

    def frequency(self, times: Vector) -> Vector:
        return self._outputs.moves(times).of_first_output().falls

    def at_visits(self, after: float, ends: Vector) -> Vector:
        """A renewal can put a negation down, or free a dependent that was held back."""
        chain, down = self._chain, self._chain.down[:, 0]
        assert chain.visits is not None
        falls = {occasion: ~down * (jumps @ (1.0 * down)) for occasion, jumps in chain.visits.jumps.items()}
        return at_visits(chain, falls, after, ends)

    def mean_time(self) -> float:
        if self.calendar is None:
            return mean_time_to_failure(self._chain)
        if self.odds(np.array([np.inf])).up[0]:
            return np.inf
        return mean_time_with_visits(lambda times: self.odds(times).up, self.timing(0), self.calendar)

    def timing(self, horizon: float) -> Timing:
        return Timing(1 / (row_sums(self._chain.rates).max() or 1), np.zeros(0))


class _Charged(_OneChain):
    """What counts is each payment, in place of each failure."""

    def __init__(self, chain: Chain, charges: Charges) -> None:
        super().__init__(chain)
        self._charges, self._course = charges, course(chain, csr_array(charges.rates[None]))

    def frequency(self, times: Vector) -> Vector:
        return np.asarray(self._course.at(times)[0]) if self._charges.rates.any() else np.zeros(len(times))

    def at_visits(self, after: float, ends: Vector) -> Vector:
        return at_visits(self._chain, self._charges.at_visits, after, ends)
