"""The measures of one chain, with or without open choices."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ftsim.dynamics.exploration.build import markov_obstacle
from ftsim.engines.measures import MTTF, Kind
from ftsim.engines.measuring import Timing, measured
from ftsim.engines.query import Answer, Query
from ftsim.model.model import Model
from ftsim.numerics.arrays import Vector
from ftsim.numerics.chains.chain import Chain, row_sums
from ftsim.numerics.chains.decisions import LEAST, MOST, mean_time_bound
from ftsim.numerics.chains.harmless import choices_are_harmless, without_choices
from ftsim.numerics.chains.longrun import mean_time_to_failure
from ftsim.numerics.chains.outputs import Outputs
from ftsim.numerics.odds import Odds
from ftsim.plan.lowering import lower
from ftsim.support.errors import Problem, UnsupportedError


def chain_refusal(model: Model, query: Query) -> Problem | None:
    """For an engine that makes one chain of all that can influence the event."""
    if model.is_markovian:
        return None
    circuit = lower(model.tree)
    return markov_obstacle(circuit, circuit.cone(circuit.named[query.event]))


def chain_answer(chain: Chain, query: Query) -> Answer:
    """For a chain whose one output is the event, and which stops there if the query is a passage."""
    if query.measure.kind is Kind.FLOW:
        chain = decided(chain)
    if chain.choices is not None:
        found = Answer(_over_choices(chain, query, LEAST), _over_choices(chain, query, MOST))
    elif query.measure == MTTF:
        found = Answer(*np.full((2, 1), mean_time_to_failure(chain)))
    else:
        found = measured(_OneChain(chain), query)
    return replace(found, states=chain.size, undecided=chain.undecided)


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

    def odds(self, times: Vector) -> Odds:
        return self._outputs.odds(times)

    def frequency(self, times: Vector) -> Vector:
        return self._outputs.moves(times).of_first_output().falls

    def timing(self, horizon: float) -> Timing:
        return Timing(1 / (row_sums(self._chain.rates).max() or 1), np.zeros(0))
