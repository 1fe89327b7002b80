"""The rules for stocks of spare parts. Tokens count the parts on a shelf and those in each stage of their lead time.

An event asks for its parts once in an outage. Each is ordered, unless one is over because an event that asked for it
came up without it.
"""

from __future__ import annotations

from collections.abc import Iterator
from itertools import pairwise

from ftsim.dynamics.net.net import Mark, Stage
from ftsim.dynamics.net.rules.builder import Builder
from ftsim.model.elements import BasicEvent, RepairBox, Stock
from ftsim.model.laws import Erlang

Shelves = dict[str, list[Mark]]  # by event: what it takes from each


def stock(net: Builder, element: Stock, shelves: Shelves) -> None:
    name, lead, pays = element.name, element.lead, net.source.standing[element.name].pays
    assert isinstance(lead, Erlang)
    listed = net.count(Mark("", element.indices), net.inputs(element))
    most = element.size + listed
    shelf = net.place(f"{name}_shelf", element.indices, most)
    stages = [net.place(f"{name}_ordered_{at + 1}", element.indices, most) for at in range(lead.phases)]
    if element.size:
        filled = net.own("filled", name)
        net.add(f"{name}_fill", Stage.BEGIN, [~filled], gives=[filled, shelf._replace(count=element.size)])
    for stage, following in pairwise([*stages, shelf]):
        for count, tests in _counts(stage, most):
            net.add(f"{stage.place}_of_{count}", Stage.TIMED, tests, [stage], [following], [count, lead.rate])
    for count, tests in _counts(shelf, most if pays and element.holding else 0):
        # Only firings pay, so each part fires at the rate 1, and changes nothing.
        net.add(f"{name}_hold_{count}", Stage.TIMED, tests, factors=[count], cost=element.holding)
    surplus = net.place(f"{name}_surplus", element.indices, listed)
    for event, parts in element.parts.items():
        shelves.setdefault(event, []).append(shelf._replace(count=parts))
        for _ in range(parts):
            _requests(net, event, stages[0], surplus, element.cost if pays else 0.0)


def _counts(place: Mark, most: int) -> Iterator[tuple[int, list[Mark]]]:
    """Each number of tokens, with the conditions that there are just so many."""
    for count in range(1, most + 1):
        yield count, [place._replace(count=count), *([~place._replace(count=count + 1)] * (count < most))]


def _requests(net: Builder, event: str, ordered: Mark, surplus: Mark, cost: float) -> None:
    """For one part. An event that is down unseen asks only if a global repair has given it the part."""
    down, supplied = net.down(event), net.own("supplied", event)
    asked = net.place(f"{event}_asked_{net.element}", net.source.elements[event].indices)
    for reason in (net.seen(event), *([supplied] * net.source.standing[event].is_hidden)):
        net.add(f"{asked.place}_in_hand", Stage.BOXES, [reason, ~asked], [surplus], [asked])
        net.add(
            f"{asked.place}_order", Stage.BOXES, [reason, ~asked, ~surplus], (), [asked, ordered], cost=cost
        )
    net.clear(Stage.TIDY, asked, ~down, supplied)
    net.add(f"{asked.place}_in_vain", Stage.TIDY, [~down, ~supplied], [asked], [surplus])


def needs(net: Builder, event: BasicEvent, shelves: list[Mark]) -> None:
    """What the boxes must know of an event. It follows all the stocks, which read `supplied` before it is cleared."""
    name = event.name
    down, supplied = net.down(name), net.own("supplied", name)
    net.clear(Stage.TIDY, supplied, ~down)
    net.all_of(net.own("lacks", name), down, ~supplied)
    net.all_of(net.own("wants", name), net.seen(name), ~supplied)
    if net.imposed("in_hand", name):
        net.any_of(net.own("workable", name), supplied, net.all_of(net.own("in_stock", name), *shelves))
    for in_hand in net.imposed("in_hand", name):
        net.add(f"{name}_take_for_crew", Stage.BOXES, [in_hand, ~supplied], shelves, [supplied])


def summons(net: Builder, box: RepairBox) -> None:
    """A global repair calls for the parts of its events."""
    for name, arguments in box.references()[1:]:
        if net.has("supplied", name):
            net.impose("summoned", name, arguments, net.inputs(box)[0])
            net.impose("overhauled", name, arguments, net.own("busy", box.name))


def without_crew(net: Builder, event: BasicEvent, shelves: list[Mark]) -> None:
    """It draws lots for its parts with the boxes that have a free crew."""
    name = event.name
    if not net.source.standing[name].is_covered:
        calls = [net.seen(name), *(~held for held in net.imposed("held", name))]
    elif summoned := net.imposed("summoned", name):
        due = net.all_of(
            net.own("due", name), net.seen(name), net.any_of(net.own("summoned", name), *summoned)
        )
        calls = [net.any_of(net.own("called", name), due, *net.imposed("overhauled", name))]
    else:
        return
    net.add(
        f"{name}_take", Stage.DISPATCH, [net.own("lacks", name), *calls], shelves, [net.own("supplied", name)]
    )
