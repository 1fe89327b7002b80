"""Graphviz pictures of the tree, its dependency graph, its net, its BDD and its chain."""

from __future__ import annotations

import textwrap
from collections.abc import Hashable
from dataclasses import replace

from ftsim.dynamics.net.build import net_of
from ftsim.dynamics.net.net import Stage
from ftsim.exporters.listing import Listing
from ftsim.exporters.request import Request, Texts
from ftsim.exporters.unheld import refuse_upkeep
from ftsim.model.describe import describe, reference_text
from ftsim.model.elements import (
    BasicEvent,
    Element,
    Event,
    Inspection,
    Maintenance,
    Priority,
    RepairBox,
    Restrictor,
    Spare,
    Stock,
    Triggered,
    replica_name,
)
from ftsim.model.tree import Tree
from ftsim.support.errors import LimitError, UnsupportedError
from ftsim.support.tabular import printable

MOST_NODES = 2000


class _Graph:
    def __init__(self) -> None:
        self.lines: list[str] = []
        self._numbers: dict[Hashable, int] = {}

    def _id(self, key: Hashable) -> str:
        return f"n{self._numbers.setdefault(key, len(self._numbers))}"

    def node(
        self, key: Hashable, *lines: str, shape: str = "ellipse", style: str = "solid", tip: str = ""
    ) -> None:
        tooltip = f", tooltip={_label(tip)}" if tip else ""
        self.lines.append(
            f"  {self._id(key)} [label={_label(*lines)}, shape={shape}, style={style}{tooltip}];"
        )

    def edge(
        self, tail: Hashable, head: Hashable, label: str = "", style: str = "solid", arrow: str = "normal"
    ) -> None:
        self.lines.append(
            f"  {self._id(tail)} -> {self._id(head)} [label={_label(label)}, style={style}, arrowhead={arrow}];"
        )


def _label(*lines: str) -> str:
    """Graphviz reads backslashes and HTML entities even within quotes."""
    escaped = (
        printable(line).replace("\\", "\\\\").replace('"', '\\"').replace("&", "&amp;") for line in lines
    )
    return '"' + "\\n".join(escaped) + '"'


def write(request: Request) -> Texts:
    graph = _Graph()
    VIEWS[request.view](request, graph)
    return {"": "\n".join([f"// {request.credit}", "digraph {", *graph.lines, "}", ""])}


def _tree(request: Request, graph: _Graph) -> None:
    model = request.model
    for element in (model.tree.elements if request.unfolded else model.written).values():
        shape = _shape(element)
        graph.node(
            element.name,
            replica_name(element.name, element.indices),
            *_captions(element),
            shape=shape,
            tip=element.note,
        )
        for position, (name, arguments) in enumerate(element.references()):
            label = reference_text(element, arguments, model.indices)
            if isinstance(element, Triggered) and position == 0:
                graph.edge(name, element.name, label, "dashed")
            elif isinstance(element, Inspection) and position == len(element.inputs) - element.is_revealed:
                graph.edge(name, element.name, f"reveals {label}".strip(), "dashed")
            else:
                order = f"{position + 1} " if isinstance(element, Priority | Spare | Restrictor) else ""
                graph.edge(
                    element.name,
                    name,
                    (order + label).strip(),
                    "solid" if isinstance(element, Event) else "dashed",
                )


def _shape(element: Element) -> str:
    if isinstance(element, Event):
        return "ellipse" if isinstance(element, BasicEvent) else "box"
    return "hexagon"


def _captions(element: Element) -> list[str]:
    cost = getattr(element, "cost", 0)
    return [*textwrap.wrap(element.label, 28), describe(element), *([f"cost {cost:g}"] if cost else [])]


def _dependencies(request: Request, graph: _Graph) -> None:
    """After Manno, Chiacchio and Pappalardo 2013: an edge from each event to those whose failing it changes."""
    tree, edges = request.model.tree.relevant(request.event), list[tuple[str, str, str]]()
    for element in tree.elements.values():
        inputs, what = element.inputs, f"{element.name}: {describe(element)}"
        if isinstance(element, Triggered):
            edges += [(element.trigger, target, what) for target in element.targets]
        elif isinstance(element, Maintenance):
            edges += [(source, target, what) for source, target in _renewals(tree, element)]
        elif isinstance(element, Stock):
            edges += [(element.name, name, what) for name in element.parts]
            edges += [(name, element.name, what) for name in element.parts]
        elif isinstance(element, Spare) or (isinstance(element, Restrictor) and element.keyword == "mutex"):
            edges += [
                (a, b, what)
                for at, b in enumerate(inputs)
                for a in (inputs[:at] if isinstance(element, Spare) else inputs)
                if a != b
            ]
        elif isinstance(element, Priority | Restrictor):
            edges += [
                (inputs[0] if element.keyword in ("inhibit", "por") else inputs[at], b, what)
                for at, b in enumerate(inputs[1:])
            ]
    repairs = {own.name for own in (*tree.all(RepairBox), *tree.all(Maintenance), *tree.all(Stock))}
    for name in dict.fromkeys(name for edge in edges for name in edge[:2]):
        graph.node(name, name, shape=_shape(tree.elements[name]))
    for source, target, what in edges:
        graph.edge(source, target, what, "dashed" if what.partition(": ")[0] in repairs else "solid")


def _renewals(tree: Tree, visit: Maintenance) -> list[tuple[str, str]]:
    """The visit acts on its events, and what reveals them or can raise the alarm for all acts on the visit."""
    pairs = [(visit.name, name) for name in tree.renewed_by(visit)]
    if isinstance(visit, Inspection):
        heeded = [*(visit.targets if visit.renews_all else ()), *([visit.revealer] if visit.revealer else [])]
        pairs += [(name, visit.name) for name in dict.fromkeys(heeded)]
    return pairs


def _net(request: Request, graph: _Graph) -> None:
    net, _ = net_of(request.model, [request.event], folded=not request.unfolded)
    for name, place in net.places.items():
        graph.node(name, replica_name(name, place.domain))
    for number, transition in enumerate(net.transitions):
        timed = transition.stage == Stage.TIMED
        graph.node(
            number,
            transition.name,
            *[f"{transition.weight:g}"] * timed,
            shape="box",
            style="solid" if timed else "filled",
        )
        for mark in transition.tests + transition.takes:
            arrow = "normal" if mark in transition.takes else "none" if mark.present else "odot"
            graph.edge(mark.place, number, arrow=arrow)
        for mark in transition.gives:
            graph.edge(number, mark.place)


def _bdd(request: Request, graph: _Graph) -> None:
    refuse_upkeep(request.model.tree.relevant(request.event).elements.values(), "a BDD")
    found = request.solver.diagram(request.event)
    if found is None:
        raise UnsupportedError(f"only a static tree has a BDD, and '{request.event}' is dynamic")
    diagram, events = found
    _require_small(len(diagram), "diagram")
    pending, seen = [diagram.root], {diagram.root}
    for edge in pending:  # without negated edges, which few readers expect
        if edge < 2:
            graph.node(edge, ("down", "up")[edge], shape="box")
            continue
        graph.node(edge, events[diagram.variable[edge // 2]])
        for branch, style in ((diagram.high, "solid"), (diagram.low, "dashed")):
            target = int(branch[edge // 2]) ^ edge % 2
            graph.edge(edge, target, style=style)
            pending += [target] * (target not in seen)
            seen.add(target)


def _chain(request: Request, graph: _Graph) -> None:
    listing = Listing(replace(request, max_states=min(request.max_states, MOST_NODES)))
    failed = set(listing.labels["failed"])
    for state, options in enumerate(listing.options):
        shape = "diamond" if state >= listing.timed else "doublecircle" if state in failed else "circle"
        graph.node(state, str(state), shape=shape, style="bold" if state == listing.initial else "solid")
        for number, edges in enumerate(options):
            for target, weight in edges:
                graph.edge(state, target, f"{number + 1}: " * (len(options) > 1) + f"{weight:.4g}")


def _require_small(size: int, what: str) -> None:
    if size > MOST_NODES:
        raise LimitError(
            f"the {what} has {size:,} nodes, too many to draw", fix="Draw a part of it with --event."
        )


VIEWS = {"tree": _tree, "dependencies": _dependencies, "net": _net, "bdd": _bdd, "chain": _chain}
