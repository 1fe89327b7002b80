"""What is to be exported."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple, Protocol

from ftsim.exporters.naming import identifier
from ftsim.model.model import Model
from ftsim.numerics.diagrams.diagram import Diagram
from ftsim.support import limits
from ftsim.support.version import VERSION

Texts = dict[str, str]  # by suffix: "" for the file that was asked for, and others for its companions


class Bounds(NamedTuple):
    high: list[float]  # by time
    is_exact: bool
    undecided: tuple[str, ...]  # the elements whose open order is why it is not


class Solver(Protocol):
    """What a format may need to know that takes an engine to find out."""

    def open_choices(self, events: list[str]) -> tuple[str, ...]:
        """The elements whose order is open, and matters to these events."""

    def unavailability(self, event: str, times: tuple[float, ...]) -> Bounds: ...

    def diagram(self, event: str) -> tuple[Diagram, list[str]] | None:
        """The BDD of a static event, and the name of each variable."""


@dataclass(frozen=True)
class Request:
    """`event` gets the label "failed". What cannot influence it, or the `others`, is left out."""

    model: Model
    event: str
    solver: Solver
    others: tuple[str, ...] = ()
    times: tuple[float, ...] = ()
    unfolded: bool = False
    view: str = "tree"
    max_states: int = limits.STATES
    measures: tuple[str, ...] = ()  # for the properties, in place of the usual ones
    payers: tuple[str, ...] = ()  # for the costs: the events, visits and stocks whose prices count
    penalties: tuple[tuple[str, float], ...] = ()  # and what each of these events costs while it is down

    @property
    def events(self) -> list[str]:
        return list(dict.fromkeys([self.event, *self.others, *(name for name, _ in self.penalties)]))

    @property
    def credit(self) -> str:
        return f"Written by ftsim {VERSION} for the event {identifier(self.event)}."


def number(value: float) -> str:
    """In full, and with digits on both sides of a point, as GreatSPN's editor demands: `5.0e-07`."""
    digits, e, exponent = repr(float(value)).partition("e")
    return f"{digits}.0e{exponent}" if e and "." not in digits else digits + e + exponent
