"""The times that a net cannot hold, and what to do about each."""

from __future__ import annotations

from collections.abc import Iterable

from ftsim.model.advice import for_a_lead_time
from ftsim.model.elements import Element, Maintenance, Stock
from ftsim.model.laws import Fixed, is_markovian, mean_of
from ftsim.support.errors import Problem

_STAGES = 20  # of the Erlang law that is suggested for a period
_ELSEWHERE = "Use `ftsim analyze` with the engine auto, or `ftsim simulate`."


def obstacle(elements: Iterable[Element]) -> Problem | None:
    for element in elements:
        if not all(map(is_markovian, element.laws)):
            what, fix = _fault(element)
            return Problem(f"'{element.name}' {what}, which a Markov model cannot hold", element.place, fix)
    return None


def _fault(element: Element) -> tuple[str, str]:
    if isinstance(element, Stock):
        return f"has a {type(element.lead).__name__.lower()} lead time", for_a_lead_time(element.lead)
    if not isinstance(element, Maintenance):
        return "has a time that is not exponential", "Use `ftsim analyze` or `ftsim simulate`."
    if element.period is None:
        return "replaces at a fixed age", _ELSEWHERE
    if is_markovian(element.period):
        return "has its first visit at a fixed time", "Leave out first=, or use `ftsim simulate`."
    erlang = f"every=erlang({_STAGES}, {_STAGES}/{mean_of(element.period):.6g})"
    instead = f"Or approximate it by {erlang}{'' if element.first is None else ', without first='}."
    if isinstance(element.period, Fixed):
        return "has a fixed period", f"{_ELSEWHERE} {instead}"
    return "has a period that is neither exponential nor Erlang", f"Use `ftsim simulate`. {instead}"
