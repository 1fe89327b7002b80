"""Common-cause groups: each member's total failure is shared out among sets of members.

The shares are those of NUREG/CR-5485 for staggered testing of beta factors and MGL, and for
non-staggered testing of alpha factors, as SCRAM has them.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from dataclasses import replace
from itertools import combinations
from typing import Any

from ftsim.errors import ModelError, Problem
from ftsim.graphs import postorder
from ftsim.model.attributes import PROBABILITY, Attributes
from ftsim.model.elements import (
    BasicEvent,
    CommonCause,
    Dependency,
    Element,
    Negation,
    Option,
    RepairBox,
    Vote,
)
from ftsim.model.laws import Erlang, Formula, is_exponential

MOST_SETS = 5000


def group_fields(keyword: str, attributes: Attributes, count: int) -> dict[str, Any]:
    """`shares[k - 1]` is the part of a member's total that goes to one set of k members."""
    attributes.refuse_unknown(("model", "beta", "factors"))
    model = attributes.word("model", ("beta", "mgl", "alpha", "phi")) or "beta"
    entries = [entry for entry in attributes.entries("factors") or () if entry.value]
    factors = {
        e.source: attributes.evaluate(e.value, f"factor {e.source}", PROBABILITY) for e in entries if e.value
    }
    if model == "beta" and "beta" in attributes:
        factors[count] = attributes.required("beta", PROBABILITY)
    attributes.refuse_unread("goes only with model=beta")
    first, last = {"beta": count, "mgl": 2}.get(model, 1), max(factors, default=0)
    if (
        count < 2
        or not first <= last <= count
        or sorted(factors) != list(range(first, last + 1))
        or len(factors) < len(entries)
    ):
        fix = "Write beta=0.1, model=mgl factors=[2: 0.1, 3: 0.3], or model=alpha factors=[1: 0.95, 2: 0.05]."
        attributes.fault(
            f"'{attributes.owner}' needs two or more members, and factors for the levels from {first} on",
            fix=fix,
        )
    elif model in ("alpha", "phi") and not math.isclose(sum(factors.values()), 1, abs_tol=1e-4):
        attributes.fault(f"the factors of '{attributes.owner}' do not add up to 1")
    elif count > MOST_SETS or (
        model != "beta" and sum(math.comb(count, size) for size in range(last + 1)) > MOST_SETS
    ):
        attributes.fault(
            f"'{attributes.owner}' has more than {MOST_SETS:,} sets of members", fix="Use a beta factor."
        )
    else:
        return {"shares": tuple(_share(model, factors, count, size) for size in range(1, last + 1))}
    return {"shares": ()}


def _share(model: str, factors: Mapping[int, float], count: int, size: int) -> float:
    if model == "beta":
        return 1 - factors[count] if size == 1 else factors.get(size, 0.0)
    if model == "phi":
        return factors[size]
    sets = math.comb(count - 1, size - 1)
    if model == "mgl":
        return (
            math.prod(factors[level] for level in range(2, size + 1)) * (1 - factors.get(size + 1, 0)) / sets
        )
    return size * factors[size] / sum(level * factor for level, factor in factors.items()) / sets


def expand(elements: dict[str, Element]) -> dict[str, Element]:
    """In a static tree a member becomes an OR of its sets' events. Otherwise it stays a basic event, and
    is their dependent."""
    groups = [element for element in elements.values() if isinstance(element, CommonCause)]
    if not groups:
        return elements
    if problems := list(_misfits(groups, elements)):
        raise ModelError(problems)
    static = all(isinstance(e, BasicEvent | Vote | Negation | CommonCause) for e in elements.values())
    result = {name: element for name, element in elements.items() if not isinstance(element, CommonCause)}
    for group in groups:
        causes: dict[str, list[str]] = {member: [] for member in group.inputs}
        for size, share in enumerate(group.shares, start=1):
            for members in combinations(group.inputs, size) if share or size == 1 else ():
                name = f"[{' '.join(members)}]" if static or size > 1 else members[0]
                result[name] = _scaled(elements[members[0]], name, share)
                for member in members:
                    causes[member].append(name)
                if not static and size > 1:
                    result[f"{name} fails"] = Dependency(
                        name=f"{name} fails", place=group.place, inputs=(name, *members)
                    )
        for member, names in causes.items() if static else ():
            result[member] = Vote(
                name=member, place=elements[member].place, inputs=tuple(names), threshold=1, keyword="or"
            )
    return {name: result[name] for name in postorder(result, lambda name: result[name].inputs)}


def _scaled(event: Element, name: str, share: float) -> BasicEvent:
    assert isinstance(event, BasicEvent)
    law = event.lifetime
    law = (
        replace(law, share=law.share * share)
        if isinstance(law, Formula)
        else Erlang(getattr(law, "rate", 0) * share)
    )
    return replace(event, name=name, lifetime=law, probability=event.probability * share)


def _misfits(groups: list[CommonCause], elements: Mapping[str, Element]) -> Iterator[Problem]:
    managed = {name for e in elements.values() if isinstance(e, RepairBox | Option) for name in e.targets}
    seen: set[str] = set()
    for group in groups:
        events = [event for name in group.inputs if isinstance(event := elements[name], BasicEvent)]
        laws = {(event.lifetime, event.probability, event.repair) for event in events}
        simple = all(
            (is_exponential(e.lifetime) or isinstance(e.lifetime, Formula)) and not e.is_discrete
            for e in events
        )
        if len(set(group.inputs) - seen - managed) < len(group.inputs):
            yield Problem(
                f"a member of '{group.name}' is in a group twice, or under a repair box or option",
                group.place,
            )
        elif len(events) < len(group.inputs) or len(laws) > 1 or not simple:
            yield Problem(
                f"the members of '{group.name}' must be basic events with one and the same lambda= or prob=",
                group.place,
            )
        seen.update(group.inputs)
