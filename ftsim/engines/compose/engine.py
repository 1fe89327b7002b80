"""The engine `compose`."""

from __future__ import annotations

from dataclasses import replace

from ftsim.engines.chains import chain_answer, chain_refusal
from ftsim.engines.compose.composition import compose_chain
from ftsim.engines.query import Answer, Query
from ftsim.model.model import Model
from ftsim.plan.lowering import lower

refusal = chain_refusal


def answer(model: Model, query: Query) -> Answer:
    circuit = lower(model.tree)
    chain, sizes = compose_chain(circuit, circuit.named[query.event], query.passage, query.max_states)
    return replace(chain_answer(chain, query), states=sum(sizes), details={"largest_model": max(sizes)})
