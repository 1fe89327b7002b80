"""The unfolded net (GSPN) of a model, with names for its nodes."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Mapping
from typing import TypeVar

from ftsim.dynamics.net.build import net_of
from ftsim.dynamics.net.net import CHOICES, LOTTERIES, Stage
from ftsim.dynamics.net.unfolding import Firing, Spot, unfold
from ftsim.exporters.first_instant import Start, settle
from ftsim.exporters.petri import (
    INHIBITOR,
    INPUT,
    OUTPUT,
    Arc,
    NamedNet,
    NamedPlace,
    NamedTransition,
    obstacle,
    total_rate,
    undecided,
)
from ftsim.exporters.request import Request
from ftsim.model.elements import replica_name
from ftsim.support.graphs import postorder

T = TypeVar("T")
Rank = tuple[int, int]  # the greater fires first

_TIMED = (-Stage.TIMED, 0)


def plain_net(request: Request, few_priorities: bool = True) -> NamedNet:
    """Storm's time grows with the number of priorities, and GreatSPN's with the transitions that share one."""
    net, (observed, *_) = net_of(request.model, [request.event])
    gspn, open_order = unfold(net), undecided(request, net)
    start = Start(Counter()) if open_order else settle(gspn)
    named = NamedNet(total_rate=total_rate(net), obstacle=obstacle(open_order, start.drawn))
    named.failed = named.names(replica_name(*observed), "settled")
    used = {observed, *(spot for f in gspn.firings for spot in (*f.needs, *f.bars, *f.change))}
    places = {spot: named.names(replica_name(*spot), spot) for spot in gspn.spots if spot in used}
    named.places = [NamedPlace(name, str(start.marking[spot] or "")) for spot, name in places.items()]
    ranks = _ranks_by_height(gspn.firings) if few_priorities else _strict_ranks(gspn.firings)
    for number, (firing, priority) in enumerate(zip(gspn.firings, _priorities(ranks), strict=True)):
        weight = 0.0 if open_order and firing.stage in CHOICES else firing.weight
        arcs = [
            Arc(kind, places[spot], str(count))
            for kind, spot, count in arcs_of(firing.needs, firing.bars, firing.change)
        ]
        constant = named.constant(firing.transition.name, weight, timed=priority == 0)
        name = named.names(firing.name, number)
        named.transitions.append(NamedTransition(name, priority, weight, arcs, constant))
    # Storm sees vanishing markings too, in which a failure may yet be taken back.
    named.observe(places[observed], "1", start.marking[observed] > 0)
    return named


def arcs_of(
    needs: Mapping[T, int], bars: Mapping[T, int], change: Mapping[T, int]
) -> Iterator[tuple[str, T, int]]:
    """The kind, place and multiplicity of each arc. A test puts back what it takes."""
    for place in dict.fromkeys([*needs, *change]):
        taken = needs.get(place, 0)
        if taken:
            yield INPUT, place, taken
        if given := taken + change.get(place, 0):
            yield OUTPUT, place, given
    yield from ((INHIBITOR, place, count) for place, count in bars.items())


def _priorities(ranks: list[Rank]) -> list[int]:
    priority = {
        rank: at and at + 1 for at, rank in enumerate(sorted({_TIMED, *ranks}))
    }  # 1 is the observers'
    return [priority[rank] for rank in ranks]


def _strict_ranks(firings: list[Firing]) -> list[Rank]:
    """Only the entrants of a lottery share one."""
    shared = (*LOTTERIES, Stage.TIMED)
    return [(-f.stage, 0 if f.stage in shared else -number) for number, f in enumerate(firings)]


def _ranks_by_height(firings: list[Firing]) -> list[Rank]:
    """Logic of one height shares a rank."""
    inputs: dict[Spot, list[Spot]] = {}
    for firing in firings:
        for spot in firing.change if firing.stage == Stage.LOGIC else ():
            inputs.setdefault(spot, []).extend(
                s for s in (*firing.needs, *firing.bars) if s not in firing.change
            )
    heights: dict[Spot, int] = {}
    for spot in postorder(inputs, lambda spot: inputs.get(spot, ())):
        heights[spot] = 1 + max((heights[read] for read in inputs.get(spot, ())), default=0)

    def rank(firing: Firing) -> Rank:
        is_logic = firing.stage == Stage.LOGIC
        return -firing.stage, -max(heights[spot] for spot in firing.change) if is_logic else firing.priority

    return [rank(firing) for firing in firings]
