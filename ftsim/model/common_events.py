"""Replaces each common-cause group by an event for each set of its members.

A member becomes an OR gate over its own event, `[A]`, and its common events, such as `[A B]`. Each of
those fails and is repaired on its own. Dependencies and dormancy act on the member's own event only.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import combinations, pairwise

from ftsim.model.elements import (
    BasicEvent,
    CommonCause,
    Dependency,
    Element,
    Option,
    RateDependency,
    RepairBox,
    Restrictor,
    Vote,
)
from ftsim.model.laws import Erlang, Formula, is_exponential, rate_of
from ftsim.model.standby import Standby
from ftsim.model.tree import Tree
from ftsim.support.errors import Problem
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


def scaled(event: Element, name: str, share: float) -> BasicEvent:
    assert isinstance(event, BasicEvent)
    law = event.lifetime
    law = replace(law, share=law.share * share) if isinstance(law, Formula) else Erlang(rate_of(law) * share)
    return replace(event, name=name, lifetime=law, probability=event.probability * share)


def expanded_tree(elements: Elements, top: str) -> Tree:
    """From unfolded elements."""
    groups = [element for element in elements.values() if isinstance(element, CommonCause)]
    if not groups:
        return Tree(elements, top)
    own_events = {member: event_name([member]) for group in groups for member in group.inputs}
    subjects = (name for e in elements.values() if isinstance(e, Restrictor) for name in e.subjects)
    restricted = reachable(subjects, lambda name: elements[name].inputs)
    parts = [part for element in elements.values() for part in _redirected(element, own_events, elements)]
    for group in groups:
        parts += _events_and_members(group, elements, one_by_one=not restricted.isdisjoint(group.inputs))
        parts += _stresses(group, elements)
    by_name = {part.name: part for part in parts}
    ordered = {name: by_name[name] for name in postorder(by_name, lambda name: by_name[name].inputs)}
    # The spare modules are those of the model as written: a common event joins none, and connects none.
    return Tree(ordered, top, Standby(elements, top).with_own_events(own_events))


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
    for members, share in shares_by_set(group).items():
        name = event_name(members)
        yield scaled(elements[members[0]], name, share)
        if one_by_one and len(members) > 1:
            yield Dependency(name=f"{name} fails", place=group.place, inputs=(name, *members))
        else:
            for member in members:
                inputs[member].append(name)
    for member, names in inputs.items():
        yield Vote(name=member, place=elements[member].place, inputs=tuple(names), threshold=1, keyword="or")


def _stresses(group: CommonCause, elements: Elements) -> Iterator[RateDependency]:
    """For each trigger of rate dependencies on members, what it does to the group's events."""
    by_trigger: dict[str, list[RateDependency]] = {}
    for element in elements.values():
        if isinstance(element, RateDependency) and not set(element.targets).isdisjoint(group.inputs):
            by_trigger.setdefault(element.trigger, []).append(element)
    member = elements[group.inputs[0]]
    assert isinstance(member, BasicEvent)
    shares = shares_by_set(group)
    for trigger, stresses in by_trigger.items():
        usual, stressed = rate_of(member.lifetime), _stressed_rates(stresses, rate_of(member.lifetime))
        rates = _shared_out({name: stressed.get(name, usual) for name in group.inputs}, shares)
        by_factor = all(stress.rate is None for stress in stresses)
        for members, rate in rates.items():
            base, name = usual * shares[members], event_name(members)
            if rate != base or not stressed.keys().isdisjoint(members):
                stress = replace(stresses[0], name=f"{stresses[0].name} on {name}", inputs=(trigger, name))
                if by_factor and base:
                    yield replace(stress, ranks=(), factor=rate / base)
                else:
                    yield replace(stress, ranks=(), factor=None, rate=rate)


def _stressed_rates(stresses: list[RateDependency], usual: float) -> dict[str, float]:
    """For each target, the fastest rate that these dependencies give it."""
    rates: dict[str, float] = {}
    for stress in stresses:
        rate = usual * (stress.factor or 0) if stress.rate is None else stress.rate
        rates.update((name, max(rate, rates.get(name, 0))) for name in stress.targets)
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


def misfits(elements: Elements) -> Iterator[Problem]:
    """Of unfolded elements."""
    managed = {name for e in elements.values() if isinstance(e, RepairBox | Option) for name in e.targets}
    seen: set[str] = set()
    for group in (element for element in elements.values() if isinstance(element, CommonCause)):
        if len(set(group.inputs) - seen - managed) < len(group.inputs):
            cause = f"a member of '{group.name}' is in a group twice, or under a repair box or option"
            yield Problem(cause, group.place)
        elif not _are_alike([elements[name] for name in group.inputs]):
            cause = f"the members of '{group.name}' must be basic events with one and the same constant rate or probability"
            yield Problem(cause, group.place)
        elif taken := [name for name in map(event_name, shares_by_set(group)) if name in elements]:
            cause = f"'{taken[0]}' is also the name of an event of the group '{group.name}'"
            yield Problem(cause, elements[taken[0]].place, "Rename it.")
        seen.update(group.inputs)


def _are_alike(members: list[Element]) -> bool:
    events = [member for member in members if isinstance(member, BasicEvent) and not member.is_discrete]
    laws = {(event.lifetime, event.probability, event.repair) for event in events}
    if len(events) < len(members) or len(laws) > 1:
        return False
    return is_exponential(events[0].lifetime) or isinstance(events[0].lifetime, Formula)


def warnings(elements: Elements) -> Iterator[Problem]:
    """Phi factors are the only ones that need not keep a member's total."""
    for group in (element for element in elements.values() if isinstance(element, CommonCause)):
        others = len(group.inputs) - 1
        total = sum(share * math.comb(others, size) for size, share in enumerate(group.shares))
        if not math.isclose(total, 1, rel_tol=1e-3):
            cause = (
                f"each member of '{group.name}' fails {total:.4g} times as often as stated, since a phi "
                "factor goes in full to every set of its size"
            )
            yield Problem(cause, group.place, "To keep the total, use alpha factors.")
