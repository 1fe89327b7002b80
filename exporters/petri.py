"""An ordinary net as the Petri-net formats want it: named nodes, and arcs with multiplicities."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple
from xml.etree import ElementTree

from ftsim.engines.auto.engine import open_choices
from ftsim.engines.nets.engine import net_of
from ftsim.engines.nets.net import CHOICES, Stage
from ftsim.engines.nets.unfolding import Firing, Spot, unfold
from ftsim.errors import UnsupportedError, listed
from ftsim.exporters.request import Names, Request
from ftsim.graphs import postorder
from ftsim.model.elements import replica_name

INPUT, OUTPUT, INHIBITOR = "INPUT", "OUTPUT", "INHIBITOR"


class PlainTransition(NamedTuple):
    name: str
    timed: bool
    weight: float  # or rate; 0 leaves the choice open, as Storm reads it
    priority: int
    arcs: list[tuple[str, str, int]]  # kind, place, multiplicity


class PlainNet:
    def __init__(self, request: Request) -> None:
        net, (observed, *_) = net_of(request.model, [request.event])
        gspn, self._names = unfold(net), Names()
        self.undecided = undecided(request) if any(f.stage in CHOICES for f in gspn.firings) else ()
        self.failed = self._names(replica_name(*observed), "settled")
        used = {observed, *(spot for f in gspn.firings for spot in (*f.needs, *f.bars, *f.change))}
        self.places = [self._place(spot) for spot in gspn.spots if spot in used] + [self.failed]
        priorities = _priorities(gspn.firings)
        self.transitions = [self._transition(at, f, priorities[at]) for at, f in enumerate(gspn.firings)]
        self.transitions += self._observers(self._place(observed))

    def _observers(self, source: str) -> list[PlainTransition]:
        """Storm sees vanishing markings too, so it is shown the event only once the instant is over."""
        test = [(INPUT, source, 1), (OUTPUT, source, 1)]
        arcs = {
            "set": [*test, (INHIBITOR, self.failed, 1), (OUTPUT, self.failed, 1)],
            "clear": [(INHIBITOR, source, 1), (INPUT, self.failed, 1)],
        }
        return [
            PlainTransition(self._names(f"settled_{verb}"), False, 1.0, 1, own) for verb, own in arcs.items()
        ]

    def _place(self, spot: Spot) -> str:
        return self._names(replica_name(*spot), spot)

    def _transition(self, number: int, firing: Firing, priority: int) -> PlainTransition:
        weight = 0.0 if self.undecided and firing.stage in CHOICES else firing.weight
        timed = firing.stage == Stage.TIMED
        return PlainTransition(
            self._names(firing.name, number), timed, weight, priority, list(self._arcs(firing))
        )

    def _arcs(self, firing: Firing) -> Iterator[tuple[str, str, int]]:
        for spot in dict.fromkeys([*firing.needs, *firing.change]):
            taken = firing.needs.get(spot, 0)
            for kind, count in ((INPUT, taken), (OUTPUT, taken + firing.change.get(spot, 0))):
                yield from [(kind, self._place(spot), count)] * bool(count)
        yield from ((INHIBITOR, self._place(spot), count) for spot, count in firing.bars.items())


def _priorities(firings: list[Firing]) -> list[int]:
    """Logic of one height shares a priority, as Storm's time grows with the cube of their number."""
    inputs: dict[Spot, list[Spot]] = {}
    for firing in firings:
        for spot in firing.change if firing.stage == Stage.LOGIC else ():
            inputs.setdefault(spot, []).extend(
                s for s in (*firing.needs, *firing.bars) if s not in firing.change
            )
    heights: dict[Spot, int] = {}
    for spot in postorder(inputs, lambda spot: inputs.get(spot, ())):
        heights[spot] = 1 + max((heights[read] for read in inputs.get(spot, ())), default=0)

    def rank(firing: Firing) -> tuple[int, int]:
        is_logic = firing.stage == Stage.LOGIC
        return -firing.stage, -max(heights[spot] for spot in firing.change) if is_logic else firing.priority

    ranks = sorted({(-Stage.TIMED, 0), *map(rank, firings)})
    priority = {own: at and at + 1 for at, own in enumerate(ranks)}  # 1 is the observers'
    return [priority[rank(firing)] for firing in firings]


def undecided(request: Request) -> tuple[str, ...]:
    return open_choices(request.model, [request.event], request.max_states)


def refuse_open_choices(names: tuple[str, ...]) -> None:
    if names:
        cause = f"GreatSPN cannot leave open the order in which {listed(names)} act"
        raise UnsupportedError(cause, fix="Export it to pnml or to pnpro with --unfolded, for Storm.")


def grid(number: int, top: int) -> tuple[int, int]:
    """Where to draw a node."""
    return 3 + 8 * (number % 20), top + 8 * (number // 20)


def xml_text(root: ElementTree.Element, remark: str) -> str:
    ElementTree.indent(root)
    return f'<?xml version="1.0" encoding="UTF-8"?>\n<!-- {remark} -->\n{ElementTree.tostring(root, "unicode")}\n'
