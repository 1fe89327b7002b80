"""The measures as properties, in the language of PRISM and Storm."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

from ftsim.exporters.request import Request, number
from ftsim.support.errors import UnsupportedError

DOWN, OUTAGES = "down", "outages"  # rewards: 1 while the event is down, and the rate at which it goes down
COST = "cost"  # the rate at which a state pays


class Property(NamedTuple):
    formula: str  # with a gap for the time, if it needs one
    reward: str = ""
    in_automaton: bool = True  # whether Storm checks it in a Markov automaton

    @property
    def needs_time(self) -> bool:
        return "<t>" in self.formula

    def at(self, time: str) -> str:
        return self.formula.replace("<t>", time)


# The failure frequency would be the reward at an instant, which Storm gets wrong.
PROPERTIES = {
    "unreliability": Property('P=? [ F<=<t> "failed" ]'),
    "unavailability": Property('P=? [ F[<t>,<t>] "failed" ]'),
    "steady-unavailability": Property('S=? [ "failed" ]'),
    "mttf": Property('R{"time"}=? [ F "failed" ]'),
    "reliability": Property('P=? [ !"failed" U[<t>,<t>] !"failed" ]', in_automaton=False),
    "availability": Property('P=? [ F[<t>,<t>] !"failed" ]', in_automaton=False),
    "steady-availability": Property('S=? [ !"failed" ]'),
    "downtime": Property('R{"down"}=? [ C<=<t> ]', DOWN, in_automaton=False),
    "failures": Property('R{"outages"}=? [ C<=<t> ]', OUTAGES, in_automaton=False),
    "steady-failure-frequency": Property('R{"outages"}=? [ S ]', OUTAGES, in_automaton=False),
    "total-cost": Property('R{"cost"}=? [ C<=<t> ]', COST, in_automaton=False),
    "steady-cost": Property('R{"cost"}=? [ S ]', COST, in_automaton=False),
}
_USUAL = ("unreliability", "unavailability", "steady-unavailability", "mttf")


def measures_of(request: Request) -> tuple[list[str], list[str]]:
    """Those that need a time, and the others."""
    names = request.measures or _USUAL
    timed = [name for name in names if PROPERTIES[name].needs_time]
    return timed, [name for name in names if name not in timed]


def rewards_of(request: Request) -> set[str]:
    return {PROPERTIES[name].reward for name in request.measures} - {""}


def require_fit_for_automaton(request: Request) -> None:
    for name in request.measures:
        if not PROPERTIES[name].in_automaton:
            raise UnsupportedError(
                f"Storm gives no {name} of a Markov automaton, which an open order or a random start makes "
                "of this model",
                fix="Use `ftsim analyze` with the engine auto.",
            )


def refuse_cost_at_start(request: Request, amount: float) -> None:
    if amount and "total-cost" in request.measures:
        cause = "a repair starts at the time 0, and Storm's and PRISM's rewards cannot hold its cost"
        raise UnsupportedError(cause, fix="Use `ftsim analyze` with the engine auto.")


def text(request: Request) -> str:
    return "\n".join(_lines(request)) + "\n"


def _lines(request: Request) -> Iterator[str]:
    timed, others = measures_of(request)
    if timed and not request.times:
        yield "const double time;"
    asked = [(name, time) for time in [*map(number, request.times)] or ["time"] for name in timed]
    for name, time in asked + [(name, "") for name in others]:
        yield from (f"// {name}", f"{PROPERTIES[name].at(time)};")
