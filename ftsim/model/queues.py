"""The order in which the crews of a repair box take its events."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import replace

from ftsim.model.elements import BasicEvent, Element, RepairBox
from ftsim.support.errors import Problem, listed


def by_priority(elements: Mapping[str, Element], faulty: set[str]) -> dict[str, Element]:
    """The boxes that go by `prio=`, with their events listed in that order. No engine needs to know more."""
    boxes = (e for e in elements.values() if isinstance(e, RepairBox) and e.order == "priority")
    return {box.name: _sorted(box, elements) for box in boxes if box.name not in faulty}


def _sorted(box: RepairBox, elements: Mapping[str, Element]) -> RepairBox:
    trigger, *events = box.references()
    events.sort(key=lambda reference: -_priority(elements[reference[0]]))
    inputs, arguments = zip(trigger, *events, strict=True)
    return replace(box, inputs=inputs, arguments=arguments if box.arguments else ())


def _priority(element: Element) -> float:
    return element.priority if isinstance(element, BasicEvent) else 0


def doubts(elements: Mapping[str, Element]) -> Iterator[Problem]:
    for box in elements.values():
        if isinstance(box, RepairBox) and box.order == "priority":
            by_level: dict[float, list[str]] = {}
            for name in box.targets:
                by_level.setdefault(_priority(elements[name]), []).append(name)
            # Of two events, one is in hand before the other can wait.
            if len(box.targets) > 2 and len(tied := max(by_level.values(), key=len)) > 1:
                cause = f"{listed(tied)} have the same prio=, so '{box.name}' takes them in the order listed"
                yield Problem(cause, box.place)
