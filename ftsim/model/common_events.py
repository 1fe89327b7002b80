"""Replaces each common-cause group by an event for each set of its members.

A member becomes an OR gate over its own event, `[A]`, and its common events, such as `[A B]`. Each of
those fails and is repaired on its own. Dependencies and dormancy act on the member's own event only.
Boxes, inspections and periodic replacements act on all of them, and each takes the spare parts of all its members.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial
from itertools import combinations, pairwise

from ftsim.model.elements import (
    BasicEvent,
    CommonCause,
    Dependency,
    Element,
    Inspection,
    Maintenance,
    RateDependency,
    RepairBox,
    Replacement,
    Restrictor,
    Stock,
    Vote,
)
from ftsim.model.laws import Erlang, Formula, mean_of, rate_of
from ftsim.model.tree import Tree, standby_under
from ftsim.support.graphs import postorder, reachable

Elements = Mapping[str, Element]
Members = tuple[str, ...]


def event_name(members: Sequence[str]) -> str:
    return f"[{' '.join(members)}]"


def shares_by_set(group: CommonCause) -> dict[Members, float]:
    """Each member alone, and the larger sets that can fail."""
    return {
        members: share
        for size, share in enumerate(group.shares, start=1)
        if share or size == 1
        for members in combinations(group.inputs, size)
    }


def members_of(group: CommonCause, elements: Elements) -> dict[str, BasicEvent]:
    return {name: event for name in group.inputs if isinstance(event := elements[name], BasicEvent)}


def rate_of_member(event: BasicEvent) -> float:
    return 0.0 if isinstance(event.lifetime, Formula) else rate_of(event.lifetime)


def _event(
    name: str, members: Members, events: Mapping[str, BasicEvent], rate: float, chance: float, share: float
) -> BasicEvent:
    """A common event takes as long to repair as its slowest member, and costs what they all do."""
    own = [events[member] for member in members]
    slowest = max(own, key=lambda event: mean_of(event.repair) if event.repair else math.inf)
    law = own[0].lifetime
    return replace(
        own[0],
        name=name,
        label=own[0].label if len(members) == 1 else _common_label(own),
        note=own[0].note if len(members) == 1 else "",
        lifetime=replace(law, share=law.share * share) if isinstance(law, Formula) else Erlang(rate),
        probability=chance,
        repair=slowest.repair,
        cost=sum(event.cost for event in own),
        is_common=len(members) > 1,
    )


def _common_label(members: list[BasicEvent]) -> str:
    labels = dict.fromkeys(member.label or member.name for member in members)
    return f"Common cause: {'; '.join(labels)}" if any(member.label for member in members) else ""


def expanded_tree(elements: Elements, top: str) -> Tree:
    """From unfolded elements."""
    groups = [element for element in elements.values() if isinstance(element, CommonCause)]
    if not groups:
        return Tree(elements, top)
    own_events = {member: event_name([member]) for group in groups for member in group.inputs}
    subjects = (name for e in elements.values() if isinstance(e, Restrictor) for name in e.subjects)
    restricted = reachable(subjects, lambda name: elements[name].inputs)
    maintained = _with_events_for_members(elements, groups)
    parts = [part for element in maintained for part in _redirected(element, own_events, elements)]
    for group in groups:
        parts += _events_and_members(group, elements, one_by_one=not restricted.isdisjoint(group.inputs))
        parts += _stresses(group, elements)
    by_name = {part.name: part for part in parts}
    ordered = {name: by_name[name] for name in postorder(by_name, lambda name: by_name[name].inputs)}
    # The spare modules are those of the model as written: a common event joins none, and connects none.
    return Tree(ordered, top, standby_under(elements, top).with_own_events(own_events))


def _with_events_for_members(elements: Elements, groups: list[CommonCause]) -> Iterator[Element]:
    """The elements, with the events of each member in its place wherever it is repaired or renewed."""
    sets: dict[str, list[Members]] = {}
    for members in (members for group in groups for members in shares_by_set(group)):
        for member in members:
            sets.setdefault(member, []).append(members)
    hidden = {name for e in elements.values() if isinstance(e, Inspection) for name in e.targets}

    def acts_on(element: Element, members: Members) -> bool:
        if isinstance(element, Inspection):  # a member that starts its repair unprompted gives the cause away
            return all(name in hidden or not _is_repaired(elements[name], covered) for name in members)
        return len(members) == 1 or not (isinstance(element, Replacement) and element.age)

    def events_of(element: Element, name: str) -> list[str]:
        return [event_name(own) for own in sets[name] if acts_on(element, own)] if name in sets else [name]

    covered = {name for e in elements.values() if isinstance(e, RepairBox) for name in e.targets}
    for element in elements.values():
        if isinstance(element, RepairBox | Maintenance) and not sets.keys().isdisjoint(element.targets):
            yield _with_targets(element, partial(events_of, element))
        elif isinstance(element, Stock):
            events = (event for name in element.inputs for event in events_of(element, name))
            yield replace(element, inputs=tuple(events), ranks=())
        else:
            yield element


def _is_repaired(event: Element, covered: set[str]) -> bool:
    return event.name in covered or (isinstance(event, BasicEvent) and event.repair is not None)


def _with_targets(element: RepairBox | Maintenance, events_of: Callable[[str], list[str]]) -> Element:
    """The trigger of a box and what reveals an inspection stay as they are."""
    ranked = element.ranked_inputs()
    start = 1 if isinstance(element, RepairBox) else 0
    end = len(ranked) - (isinstance(element, Inspection) and element.is_revealed)
    targets: dict[str, int] = {}
    for name, rank in ranked[start:end]:
        for event in events_of(name):
            targets.setdefault(event, rank)
    pairs = [*ranked[:start], *targets.items(), *ranked[end:]]
    return replace(element, inputs=tuple(name for name, _ in pairs), ranks=tuple(rank for _, rank in pairs))


def _redirected(element: Element, own_events: Mapping[str, str], elements: Elements) -> Iterator[Element]:
    """What stands for an element, once the members are gates."""
    match element:
        case CommonCause():
            return
        case Dependency():
            targets = (own_events.get(name, name) for name in element.inputs[1:])
            yield replace(element, inputs=(element.trigger, *targets))
        case RateDependency():  # `_stresses` sees to the members
            if others := [name for name in element.targets if name not in own_events]:
                yield replace(element, inputs=(element.trigger, *others), ranks=())
        case Restrictor(keyword="seq"):
            yield element
            for before, name in pairwise(element.inputs):  # unlike a gate, it cannot clear its own way
                if name in own_events and name in reachable([before], lambda n: elements[n].inputs):
                    own = own_events[name]
                    yield replace(element, name=f"{element.name} of {own}", inputs=(before, own), ranks=())
        case _:
            yield element


def _events_and_members(group: CommonCause, elements: Elements, one_by_one: bool) -> Iterator[Element]:
    """With `one_by_one` the members follow a common event as dependents, so that a restriction on one of
    them does not shield the others."""
    inputs: dict[str, list[str]] = {member: [] for member in group.inputs}
    events, shares = members_of(group, elements), shares_by_set(group)
    rates = _shared_out({name: rate_of_member(event) for name, event in events.items()}, shares)
    chances = _shared_out({name: event.probability for name, event in events.items()}, shares)
    for members, share in shares.items():
        name = event_name(members)
        yield _event(name, members, events, rates[members], chances[members], share)
        if one_by_one and len(members) > 1:
            yield Dependency(name=f"{name} fails", place=group.place, inputs=(name, *members))
        else:
            for member in members:
                inputs[member].append(name)
    for member, names in inputs.items():
        own = elements[member]
        gate = Vote(name=member, place=own.place, inputs=tuple(names), threshold=1, keyword="or")
        yield replace(gate, label=own.label, note=own.note)


def _stresses(group: CommonCause, elements: Elements) -> Iterator[RateDependency]:
    """For each trigger of rate dependencies on members, what it does to the group's events."""
    by_trigger: dict[str, list[RateDependency]] = {}
    for element in elements.values():
        if isinstance(element, RateDependency) and not set(element.targets).isdisjoint(group.inputs):
            by_trigger.setdefault(element.trigger, []).append(element)
    usual = {name: rate_of_member(event) for name, event in members_of(group, elements).items()}
    shares = shares_by_set(group)
    bases = _shared_out(usual, shares)
    for trigger, stresses in by_trigger.items():
        stressed = _stressed_rates(stresses, usual)
        rates = _shared_out(usual | stressed, shares)
        by_factor = all(stress.rate is None for stress in stresses)
        for members, rate in rates.items():
            base, name = bases[members], event_name(members)
            if rate != base or not stressed.keys().isdisjoint(members):
                stress = replace(stresses[0], name=f"{stresses[0].name} on {name}", inputs=(trigger, name))
                if by_factor and base:
                    yield replace(stress, ranks=(), factor=rate / base)
                else:
                    yield replace(stress, ranks=(), factor=None, rate=rate)


def _stressed_rates(stresses: list[RateDependency], usual: Mapping[str, float]) -> dict[str, float]:
    """For each member that they list, the fastest rate that these dependencies give it."""
    rates: dict[str, float] = {}
    for stress in stresses:
        for name in usual.keys() & stress.targets:
            rate = usual[name] * (stress.factor or 0) if stress.rate is None else stress.rate
            rates[name] = max(rate, rates.get(name, 0))
    return rates


def _shared_out(totals: Mapping[str, float], shares: Mapping[Members, float]) -> dict[Members, float]:
    """A set fails at its share of its slowest member's rate, and each member's own event makes up the rest."""
    rates = dict.fromkeys(shares, 0.0)
    for members, share in shares.items():
        slowest = min(totals[member] for member in members)
        rates[members] += share * slowest
        for member in members:
            rates[(member,)] += share * (totals[member] - slowest)
    return rates
