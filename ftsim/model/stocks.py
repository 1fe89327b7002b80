"""Stocks of spare parts: their attributes, and the checks that tie them to their events."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import replace

from ftsim.model.attributes import NOT_NEGATIVE, Attributes, Fields, Range
from ftsim.model.durations import time_or_duration
from ftsim.model.elements import BasicEvent, Element, Option, RepairBox, Stock
from ftsim.model.unfold import unfold
from ftsim.support import limits
from ftsim.support.errors import Problem

_SIZE = Range(0, limits.PARTS, f"a whole number from 0 to {limits.PARTS:,}", whole=True)


def stock_fields(keyword: str, attributes: Attributes, count: int) -> Fields:
    attributes.refuse_unknown(("size", "lead", "cost", "holding"), attributes.wording.run_on)
    if not ("size" in attributes and "lead" in attributes) and not attributes.faulty:
        attributes.fault(f"'{attributes.owner}' needs size= and lead=", fix="For instance: size=2 lead=168")
    return {
        "size": int(attributes.number("size", _SIZE) or 0),
        "lead": time_or_duration(attributes, "lead"),
        "cost": attributes.number("cost", NOT_NEGATIVE) or 0.0,
        "holding": attributes.number("holding", NOT_NEGATIVE) or 0.0,
    }


def with_crews(elements: Mapping[str, Element]) -> dict[str, Element]:
    """The boxes whose events can wait for parts, though not for crews. With a crew for each, `order=` holds."""
    stocked = {name for stock in elements.values() if isinstance(stock, Stock) for name in stock.inputs}
    boxes = (e for e in elements.values() if isinstance(e, RepairBox) and e.policy == "srt" and not e.crews)
    return {
        box.name: replace(box, crews=limits.UNFOLDED_INPUTS)
        for box in boxes
        if not stocked.isdisjoint(box.targets)
    }


def misfits(elements: Mapping[str, Element], sizes: Mapping[str, int]) -> Iterator[Problem]:
    """For a model without other faults. A box may cover only some of an event's replicas."""
    unfolded = unfold(elements, sizes)
    covered = {name for e in unfolded.values() if isinstance(e, RepairBox | Option) for name in e.targets}
    for stock in (element for element in unfolded.values() if isinstance(element, Stock)):
        for name in stock.parts:
            event, start = unfolded[name], f"'{stock.name}' has parts for '{name}', which"
            if not isinstance(event, BasicEvent):
                yield Problem(f"{start} is a gate", stock.place, "List the basic events below it.")
            elif event.repair is None and name not in covered:
                fix = "Give it a repair= or a repair box. Only repairs take parts."
                yield Problem(f"{start} has no repair", stock.place, fix)
