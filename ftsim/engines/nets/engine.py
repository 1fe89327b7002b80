"""The engine `swn`, and the counts of a net's markings."""

from __future__ import annotations

from ftsim.engines.markov.solve import answer
from ftsim.engines.nets.net import Net
from ftsim.engines.nets.reachability import Graph
from ftsim.engines.nets.source import make_source
from ftsim.engines.nets.translate import translate
from ftsim.engines.nets.unfolding import Spot, unfold
from ftsim.engines.query import Answer, Query
from ftsim.engines.splitting import by_modules
from ftsim.errors import LimitError
from ftsim.model.model import Model


def net_of(model: Model, events: list[str], folded: bool = True) -> tuple[Net, list[Spot]]:
    """The net of all that can influence these events, and the place of each."""
    source = make_source(model, events, folded)
    net = translate(source)
    return net, [(net.down[name], tuple(map(int, numbers))) for name, numbers in map(source.locate, events)]


def graph_of(model: Model, events: list[str], absorbs: bool, max_states: int) -> Graph:
    net, observed = net_of(model, events)
    return Graph(unfold(net), observed, absorbs, max_states)


def swn(model: Model, query: Query) -> Answer:
    counts = {"symbolic_markings": 0, "ordinary_markings": 0}

    def whole(model: Model, query: Query) -> Answer:
        graph = graph_of(model, [query.event], query.passage, query.max_states)
        counts["symbolic_markings"] += len(graph.live)
        counts["ordinary_markings"] += sum(map(graph.markings.class_size, graph.live))
        return answer(graph.chain(), query)

    found = by_modules(model, query, whole)
    found.details = counts
    return found


def count_markings(model: Model, event: str, max_states: int) -> tuple[int, int]:
    """The symbolic and the ordinary markings that are tangible and not dead. The net runs on after the event."""
    graph = graph_of(model, [event], False, max_states)
    if not graph.markings.is_exact:
        raise LimitError("the net has too many large colour classes to count its symbolic markings")
    return len(graph.live), sum(map(graph.markings.class_size, graph.live))
