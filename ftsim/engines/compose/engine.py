"""The engine `compose`."""

from __future__ import annotations

from dataclasses import replace

from ftsim.engines.chains import chain_answer, chain_refusal
from ftsim.engines.compose.composition import compose_chain
from ftsim.engines.measures import Kind
from ftsim.engines.query import Answer, Query
from ftsim.model.elements import Maintenance, Stock
from ftsim.model.model import Model
from ftsim.plan.lowering import lower
from ftsim.support.errors import Problem


def refusal(model: Model, query: Query) -> Problem | None:
    if query.measure.kind is Kind.BILL:
        return Problem(f"the compose engine cannot find the {query.measure}", fix="Use the engine auto.")
    if model.tree.all(Maintenance) and (visits := model.tree.relevant(query.event).all(Maintenance)):
        cause = f"the compose engine takes no inspection or replacement, such as '{visits[0].name}'"
        return Problem(cause, visits[0].place, "Use the engine auto.")
    if model.tree.all(Stock) and (stocks := model.tree.relevant(query.event).all(Stock)):
        cause = f"the compose engine takes no stock, such as '{stocks[0].name}'"
        return Problem(cause, stocks[0].place, "Use the engine auto.")
    return chain_refusal(model, query)


def answer(model: Model, query: Query) -> Answer:
    circuit = lower(model.tree)
    chain, sizes = compose_chain(circuit, circuit.named[query.event], query.passage, query.max_states)
    return replace(chain_answer(chain, query), states=sum(sizes), details={"largest_model": max(sizes)})
