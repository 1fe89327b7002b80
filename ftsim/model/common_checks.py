"""Checks on common-cause groups, which need the unfolded elements."""

from __future__ import annotations

import math
from collections.abc import Iterator

from ftsim.model.common_events import Elements, event_name, members_of, rate_of_member, shares_by_set
from ftsim.model.elements import BasicEvent, CommonCause, Option
from ftsim.model.laws import Formula, is_exponential
from ftsim.support.errors import Problem


def misfits(elements: Elements) -> Iterator[Problem]:
    managed = {name for e in elements.values() if isinstance(e, Option) for name in e.targets}
    seen: set[str] = set()
    for group in (element for element in elements.values() if isinstance(element, CommonCause)):
        if len(set(group.inputs) - seen - managed) < len(group.inputs):
            yield Problem(f"a member of '{group.name}' is in a group twice, or under an option", group.place)
        elif cause := _why_unlike(group, list(members_of(group, elements).values())):
            yield Problem(f"the members of '{group.name}' must {cause}", group.place)
        elif taken := [name for name in map(event_name, shares_by_set(group)) if name in elements]:
            cause = f"'{taken[0]}' is also the name of an event of the group '{group.name}'"
            yield Problem(cause, elements[taken[0]].place, "Rename it.")
        seen.update(group.inputs)


def _why_unlike(group: CommonCause, events: list[BasicEvent]) -> str:
    laws = {(event.lifetime, event.probability) for event in events}
    is_constant = all(is_exponential(event.lifetime) and not event.is_discrete for event in events)
    is_one_formula = len(laws) == 1 and isinstance(events[0].lifetime, Formula)
    if len(events) < len(group.inputs) or not (is_constant or is_one_formula):
        return "be basic events with a constant rate or probability, or with one and the same formula"
    if len({event.repair is None for event in events}) > 1:
        return "all have a repair=, or none"
    if len(laws) > 1 and not group.is_beta:
        return "have one and the same rate or probability, unless it has a beta factor"
    if any(map(rate_of_member, events)) and any(event.probability for event in events) and len(laws) > 1:
        return "all have a rate, or all a probability"
    return ""


def warnings(elements: Elements) -> Iterator[Problem]:
    """Where conventions differ. Phi factors are the only ones that need not keep a member's total."""
    for group in (element for element in elements.values() if isinstance(element, CommonCause)):
        if len({(event.lifetime, event.probability) for event in members_of(group, elements).values()}) > 1:
            cause = (
                f"the members of '{group.name}' are unlike, so the common cause gets beta times the least of "
                "their rates or probabilities, and each member keeps its total"
            )
            yield Problem(cause, group.place)
        others = len(group.inputs) - 1
        total = sum(share * math.comb(others, size) for size, share in enumerate(group.shares))
        if not math.isclose(total, 1, rel_tol=1e-3):
            cause = (
                f"each member of '{group.name}' fails {total:.4g} times as often as stated, since a phi "
                "factor goes in full to every set of its size"
            )
            yield Problem(cause, group.place, "To keep the total, use alpha factors.")
