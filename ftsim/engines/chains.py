"""The measures of one chain, with or without open choices."""

from __future__ import annotations

import numpy as np

from ftsim.dynamics.exploration.build import markov_obstacle
from ftsim.engines.measures import FREQUENCY, MTTF
from ftsim.engines.query import Answer, Query
from ftsim.model.model import Model
from ftsim.numerics.chains.chain import Chain
from ftsim.numerics.chains.decisions import LEAST, MOST, mean_time_bound
from ftsim.numerics.chains.longrun import mean_time_to_failure
from ftsim.numerics.chains.outputs import output_odds
from ftsim.numerics.chains.transient import label_chances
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
    if query.measure == FREQUENCY:
        if chain.choices is not None:
            raise UnsupportedError("a non-deterministic model has no one failure frequency")
        flows, labels = np.unique(
            chain.rates @ chain.down[:, 0].astype(float) * ~chain.down[:, 0], return_inverse=True
        )
        low = high = flows @ label_chances(chain, labels, query.horizons, last_is_worst=False)
    elif query.measure != MTTF:
        low, high = np.broadcast_to(output_odds(chain, query.horizons).down, (2, len(query.horizons)))
    elif chain.choices is None:
        low = high = np.array([mean_time_to_failure(chain)])
    else:
        low, high = (np.array([mean_time_bound(chain, sense)]) for sense in (LEAST, MOST))
    return Answer(low, high, chain.size, chain.undecided)
