"""Warnings about models that are valid, but that their author or another tool may read otherwise."""

from __future__ import annotations

from collections.abc import Iterator, Mapping

from ftsim.formats.syntax import Statement
from ftsim.model.elements import BasicEvent, Element
from ftsim.support.errors import Problem, listed

# Those that have an output elsewhere: DFTCalc's seq, and the inhibit gate of the handbooks.
_GATES_ELSEWHERE = {
    "seq": "In DFTCalc a seq is down once all its inputs are",
    "inhibit": "It is no gate here",
}


def listing_doubt(gate: Statement, constraint: Statement) -> Problem | None:
    """A constraint that is listed as a gate's input is left out there, as in Storm.

    That is in no doubt if it has no output in any tool, and the gate would be the same with an input
    that is never down.
    """
    name, keyword = constraint.head.name, constraint.keyword
    place = next(reference.place for reference in gate.inputs if reference.name == name)
    cause = f"the {keyword} '{name}' is not an event, so it does not count as an input of '{gate.head.name}'"
    if keyword in _GATES_ELSEWHERE:
        fix = "To count that, list an 'and' over the same inputs; otherwise take it off the list."
        return Problem(cause, place, f"{_GATES_ELSEWHERE[keyword]}. {fix}")
    if gate.keyword in ("or", "vot") or (gate.keyword.startswith("por") and gate.inputs[0].name != name):
        return None
    return Problem(f"{cause}, which can go down without it", place, "Take it off the list: it acts anyway.")


def event_doubts(elements: Mapping[str, Element]) -> Iterator[Problem]:
    events = [element for element in elements.values() if isinstance(element, BasicEvent)]
    for event in events:
        if (event.dormancy or 0) > 1:
            yield Problem(
                f"'{event.name}' has a dorm of {event.dormancy:g}: it ages faster while dormant", event.place
            )
    if immune := [event for event in events if event.may_be_immune]:
        cause = (
            f"beside lambda=, prob= of {listed(event.name for event in immune)} is read as in DFTCalc: "
            "as the chance that the event can fail at all"
        )
        yield Problem(cause, immune[0].place, "For a failure at the start, put an 'or' over two events.")
