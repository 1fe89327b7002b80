"""The engine `swn`, and the counts of a net's markings."""

from __future__ import annotations

from ftsim.dynamics.net.build import graph_of
from ftsim.dynamics.net.source import net_obstacle
from ftsim.engines.chains import chain_answer
from ftsim.engines.query import Answer, Query
from ftsim.engines.splitting import by_modules
from ftsim.model.model import Model
from ftsim.support.errors import LimitError, Problem


def refusal(model: Model, query: Query) -> Problem | None:
    return net_obstacle(model, query.event, *query.payers)


def answer(model: Model, query: Query) -> Answer:
    counts: dict[str, float] = {"symbolic_markings": 0, "ordinary_markings": 0}

    def whole(model: Model, query: Query) -> Answer:
        graph = graph_of(model, [query.event], query.passage, query.max_states, query.payers)
        counts["symbolic_markings"] += len(graph.live)
        counts["ordinary_markings"] += sum(map(graph.markings.class_size, graph.live))
        return chain_answer(graph.chain(), query)

    found = by_modules(model, query, whole)
    found.details = counts
    return found


def count_markings(model: Model, event: str, max_states: int) -> tuple[int, int]:
    """The symbolic and the ordinary markings that are tangible and not dead. The net runs on after the event."""
    graph = graph_of(model, [event], False, max_states)
    if not graph.markings.is_exact:
        raise LimitError("the net has too many large colour classes to count its symbolic markings")
    return len(graph.live), sum(map(graph.markings.class_size, graph.live))
