"""The measures of one chain, with or without open choices."""

from __future__ import annotations

import numpy as np

from ftsim.engines.markov.chain import Chain, Vector
from ftsim.engines.markov.decisions import LEAST, MOST, mean_time_bound
from ftsim.engines.markov.longrun import mean_time_to_failure
from ftsim.engines.markov.transient import outcomes
from ftsim.engines.odds import Odds
from ftsim.engines.query import Answer, Query
from ftsim.names import MTTF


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
    if query.measure != MTTF:
        low, high = np.broadcast_to(output_odds(chain, query.horizons).down, (2, len(query.horizons)))
    elif chain.choices is None:
        low = high = np.array([mean_time_to_failure(chain)])
    else:
        low, high = (np.array([mean_time_bound(chain, sense)]) for sense in (LEAST, MOST))
    return Answer(low, high, chain.size, chain.undecided)
