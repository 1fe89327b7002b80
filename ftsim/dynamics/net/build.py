"""From a model to its net, and to the graph of its markings."""

from __future__ import annotations

from collections.abc import Sequence

from ftsim.dynamics.net.net import Net
from ftsim.dynamics.net.reachability import Graph
from ftsim.dynamics.net.source import make_source
from ftsim.dynamics.net.translate import translate
from ftsim.dynamics.net.unfolding import Spot, unfold
from ftsim.model.model import Model


def net_of(
    model: Model, events: list[str], folded: bool = True, payers: Sequence[str] = ()
) -> tuple[Net, list[Spot]]:
    """The net of all that can influence these events, and the place of each. The `payers` bring their costs."""
    source = make_source(model, events, folded, payers)
    net = translate(source)
    return net, [(net.down[name], tuple(map(int, numbers))) for name, numbers in map(source.locate, events)]


def graph_of(
    model: Model, events: list[str], absorbs: bool, max_states: int, payers: Sequence[str] = ()
) -> Graph:
    net, observed = net_of(model, events, payers=payers)
    return Graph(unfold(net), observed, absorbs, max_states)
