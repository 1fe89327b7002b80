"""Inspections and replacements: their attributes, and the checks that tie them to their events."""

from __future__ import annotations

from collections.abc import Iterator, Mapping

from ftsim.formats.syntax import DFTCALC, REVEALED
from ftsim.model.attributes import NOT_NEGATIVE, POSITIVE, PROBABILITY, Attributes, Fields
from ftsim.model.durations import time_or_duration
from ftsim.model.elements import BasicEvent, Element, Inspection, Maintenance, Option
from ftsim.model.laws import Erlang, PhaseType
from ftsim.model.stages import WITHOUT_IMMUNITY
from ftsim.support.errors import Problem, listed


def inspection_fields(keyword: str, attributes: Attributes, count: int) -> Fields:
    attributes.refuse_unknown(("every", "first", "detect", "renew", "revealed", "cost", REVEALED, DFTCALC))
    if "every" not in attributes and not attributes.faulty:
        attributes.fault(f"'{attributes.owner}' needs every=", fix="For instance: every=8760")
    detect = attributes.number("detect", PROBABILITY)
    return {
        **_visits(attributes),
        "detect": 1.0 if detect is None else detect,
        "renews_all": attributes.word("renew", ("all", "found")) == "all",
        "is_revealed": REVEALED in attributes,
        "is_from_dftcalc": DFTCALC in attributes,
    }


def replacement_fields(keyword: str, attributes: Attributes, count: int) -> Fields:
    attributes.refuse_unknown(("every", "first", "age", "cost"))
    if ("every" in attributes) == ("age" in attributes) and not attributes.faulty:
        fix = "For both, write two replacements." if "age" in attributes else "For instance: every=43800"
        attributes.fault(f"'{attributes.owner}' needs either every= or age=", fix=fix)
    if "every" in attributes:
        return _visits(attributes)
    fields: Fields = {
        "age": attributes.number("age", POSITIVE),
        "cost": attributes.number("cost", NOT_NEGATIVE) or 0.0,
    }
    attributes.refuse_unread("goes only with every=")
    return fields


def _visits(attributes: Attributes) -> Fields:
    return {
        "period": time_or_duration(attributes, "every"),
        "first": attributes.number("first", NOT_NEGATIVE),
        "cost": attributes.number("cost", NOT_NEGATIVE) or 0.0,
    }


def misfits(elements: Mapping[str, Element], faulty: set[str]) -> Iterator[Problem]:
    sound = [element for name, element in elements.items() if name not in faulty]
    option = next((element for element in sound if isinstance(element, Option)), None)
    for element in sound:
        if isinstance(element, Maintenance):
            if option:
                cause = f"'{element.name}' is planned maintenance, which does not go with repair options"
                yield Problem(cause, element.place, f"Write '{option.name}' as a repairbox.")
            for name in element.targets:
                if name not in faulty and (problem := _target_misfit(element, elements[name])):
                    yield problem
        elif option and isinstance(element, BasicEvent) and element.cost:
            cause = f"'{element.name}' has a cost=, but in a model with options those carry the costs"
            yield Problem(cause, element.place, "Move it to the option.")


def _target_misfit(visit: Maintenance, target: Element) -> Problem | None:
    start = f"'{visit.name}' cannot renew '{target.name}', which"
    if not isinstance(target, BasicEvent):
        if isinstance(visit, Inspection) and visit.renews_all:
            return None
        return Problem(f"{start} is a gate", visit.place, "List the basic events below it.")
    if target.may_be_immune:
        return Problem(f"{start} has both prob= and lambda=", visit.place, WITHOUT_IMMUNITY)
    if target.is_constant:
        return Problem(f"{start} is a constant", visit.place, "Take it off the list.")
    return None


def doubts(elements: Mapping[str, Element]) -> Iterator[Problem]:
    """Where DFTCalc, or the author of a file for it, may mean something else."""
    for visit in elements.values():
        if not isinstance(visit, Inspection):
            continue
        events = [event for name in visit.targets if isinstance(event := elements[name], BasicEvent)]
        if not events:
            yield Problem(f"'{visit.name}' lists no basic event, so it renews nothing", visit.place)
        if not visit.is_from_dftcalc:
            continue
        if names := [event.name for event in events if event.interval is None]:
            cause = f"no interval= is given for {listed(names)}, so '{visit.name}' finds each only once it is down"
            yield Problem(cause, visit.place, "Give interval=K to find an event after K of its phases.")
        if names := [event.name for event in events if _can_heal_unseen(event)]:
            cause = (
                f"'{visit.name}' finds {listed(names)} only if worn at the time of the visit, "
                "whereas DFTCalc remembers wear that res= has undone"
            )
            yield Problem(cause, visit.place)
        if names := [event.name for event in events if event.repair and _has_stages(event)]:
            cause = (
                f"'{visit.name}' renews {listed(names)} at once if only worn, "
                "whereas in DFTCalc that takes the time of a repair"
            )
            yield Problem(cause, visit.place)


def _can_heal_unseen(event: BasicEvent) -> bool:
    return isinstance(event.lifetime, PhaseType) and event.worn_from is not None


def _has_stages(event: BasicEvent) -> bool:
    return isinstance(event.lifetime, Erlang | PhaseType) and event.lifetime.phases > 1
