"""Checks on how the elements of a folded model fit together."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping

from ftsim.model.elements import (
    Arguments,
    BasicEvent,
    Dependency,
    Element,
    Negation,
    Option,
    Penalty,
    RateDependency,
    RepairBox,
    Vote,
)
from ftsim.model.laws import Erlang
from ftsim.model.stages import WITHOUT_IMMUNITY
from ftsim.support.errors import Problem
from ftsim.support.graphs import cycles, postorder

Elements = Mapping[str, Element]

_REPLICA = re.compile(r"(.+?)\s*\(\s*([0-9]{1,16}(?:\s*,\s*[0-9]{1,16})*)\s*\)", re.DOTALL)


def find_replica(text: str, elements: Elements, sizes: Mapping[str, int]) -> tuple[str, Arguments] | None:
    """The element and the numbers that a text such as `Pump(2)` names."""
    match = _REPLICA.fullmatch(text) if text.endswith(")") and len(text) < 1000 else None
    if not match or match[1] not in elements:
        return None
    numbers, indices = tuple(int(n) for n in match[2].split(",")), elements[match[1]].indices
    fits = len(numbers) == len(indices) and all(
        1 <= number <= sizes.get(index, 0) for number, index in zip(numbers, indices, strict=True)
    )
    return (match[1], numbers) if fits else None


def gate_cycles(elements: Elements, fix: str) -> Iterator[Problem]:
    for cycle in cycles(elements, lambda name: elements[name].inputs):
        path = " -> ".join([*cycle, cycle[0]] if len(cycle) <= 10 else [*cycle[:8], "...", cycle[0]])
        yield Problem(f"'{cycle[0]}' is in a cycle: {path}", elements[cycle[0]].place, fix)


def misfits(elements: Elements, sizes: Mapping[str, int], faulty: set[str]) -> Iterator[Problem]:
    negated = _negated(elements)
    for name, element in elements.items():
        if name in faulty:
            continue
        if find_replica(name, elements, sizes):
            yield Problem(f"'{name}' is also the name of a replica", element.place, "Rename it.")
        if negated and not isinstance(element, Vote | Negation | Penalty):
            for source in dict.fromkeys(negated[read] for read in element.inputs if read in negated):
                cause = f"'{name}' is dynamic, and reads the not or xor gate '{source}'"
                yield Problem(cause, element.place, "not and xor are for static logic only.")
        if not isinstance(element, Vote | Negation):
            yield from _house_misfits(element, elements)
        if isinstance(element, RateDependency | RepairBox):
            for target in element.targets:
                if target not in faulty:
                    yield from _target_misfits(element, elements[target])
        if isinstance(element, RepairBox | Option):
            for target in element.targets:
                if isinstance(event := elements[target], BasicEvent) and event.may_be_immune:
                    cause = f"'{name}' cannot repair '{target}', which has both prob= and lambda="
                    yield Problem(cause, element.place, WITHOUT_IMMUNITY)


def _house_misfits(element: Element, elements: Elements) -> Iterator[Problem]:
    """Nothing may act on a house event, which never changes. It can be a trigger."""
    for read in element.targets if isinstance(element, Dependency | RateDependency) else element.inputs:
        if isinstance(event := elements.get(read), BasicEvent) and event.is_constant:
            cause = f"'{element.name}' is no static gate, and lists the house event '{read}'"
            yield Problem(cause, element.place, f"Give '{read}' prob=0 or prob=1 in place of house=.")


def _negated(elements: Elements) -> dict[str, str]:
    """For each static gate at or above a not or xor, one such gate."""
    found = {name: name for name, element in elements.items() if isinstance(element, Negation)}
    if not found:
        return found
    for name in postorder(elements, lambda name: elements[name].inputs):
        if isinstance(elements[name], Vote):
            found.update((name, found[read]) for read in elements[name].inputs if read in found)
    return found


def _target_misfits(element: RateDependency | RepairBox, target: Element) -> Iterator[Problem]:
    name, place = element.name, element.place
    if not isinstance(target, BasicEvent):
        cause = f"'{name}' can act only on basic events, and '{target.name}' is a gate"
        yield Problem(cause, place, "List the trigger first, and then the basic events.")
    elif isinstance(element, RepairBox):
        if element.policy == "srt" and target.repair is None:
            cause = f"'{name}' repairs '{target.name}' on its own, but it has no repair rate"
            yield Problem(cause, place, f"Add repair= to '{target.name}'.")
    elif element.rate is not None and not isinstance(target.lifetime, Erlang):
        cause = f"'{name}' sets a rate, but the lifetime of '{target.name}' is not given by one"
        yield Problem(cause, place, "Use factor= instead.")
