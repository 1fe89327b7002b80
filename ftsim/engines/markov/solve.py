"""The measures of one chain, with or without open choices."""

from __future__ import annotations

import numpy as np

from ftsim.engines.markov.chain import Chain, Vector
from ftsim.engines.markov.decisions import LEAST, MOST, mean_time_bound
from ftsim.engines.markov.longrun import mean_time_to_failure
from ftsim.engines.markov.transient import label_chances, outcomes
from ftsim.engines.odds import Odds
from ftsim.engines.query import Answer, Query
from ftsim.errors import UnsupportedError
from ftsim.names import FREQUENCY, MTTF


def output_odds(chain: Chain, times: Vector) -> Odds:
    """For a chain with one output."""
    if chain.choices is None:
        patterns, chances = outcomes(chain, times)
        return Odds(chances[patterns[:, 0]].sum(axis=0), chances[~patterns[:, 0]].sum(axis=0))
    from ftsim.engines.markov.deadline import bound  # scipy.integrate is slow to import

    down = np.array([bound(chain, times, sense) for sense in (LEAST, MOST)])
    return Odds(down, 1 - down)  # bounds meet only monotone logic, where this rounding cannot show


def answer(chain: Chain, query: Query) -> Answer:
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
