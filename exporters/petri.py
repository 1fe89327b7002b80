"""What the writers of Petri nets share: named nodes and arcs, and what GreatSPN cannot solve."""

from __future__ import annotations

import math
import warnings
from dataclasses import dataclass, field
from typing import NamedTuple

from ftsim.dynamics.net.net import CHOICES, Net, Stage
from ftsim.exporters.naming import NET_WORDS, Names
from ftsim.exporters.request import Request
from ftsim.support.errors import ModelWarning, UnsupportedError, listed

INPUT, OUTPUT, INHIBITOR = "INPUT", "OUTPUT", "INHIBITOR"

# GreatSPN's transient solver lags one jump behind once it leaves out early jumps as unlikely. With the
# least error that it can read, it leaves out none up to this many expected jumps.
TRANSIENT_ERROR, _MOST_JUMPS = 1e-37, 90


class Arc(NamedTuple):
    kind: str
    place: str
    inscription: str = "1"


class NamedPlace(NamedTuple):
    name: str
    marking: str = ""  # at the start
    domain: str = ""


class NamedTransition(NamedTuple):
    name: str
    priority: int  # 0 if it is timed
    weight: float  # or rate; 0 leaves the choice open, as Storm reads it
    arcs: list[Arc]
    constant: str = ""  # that holds the weight
    guard: str = ""

    @property
    def timed(self) -> bool:
        return self.priority == 0


@dataclass
class NamedNet:
    names: Names = field(default_factory=lambda: Names(NET_WORDS))
    failed: str = ""  # the place that is marked while the event is down
    classes: dict[str, str] = field(default_factory=dict)  # of colours, with their definitions
    variables: dict[str, str] = field(default_factory=dict)  # with their classes
    constants: dict[str, float] = field(default_factory=dict)
    places: list[NamedPlace] = field(default_factory=list)
    transitions: list[NamedTransition] = field(default_factory=list)
    total_rate: float = 0.0  # of all timed transitions, which no marking exceeds
    obstacle: str = ""  # why GreatSPN cannot solve it

    def constant(self, transition: str, weight: float, timed: bool) -> str:
        """GreatSPN reads a constant in double precision, but a number on a transition only in single."""
        if not timed and weight in (0, 1):
            return ""
        name = self.names(f"{transition}_{'rate' if timed else 'weight'}", ("constant", weight))
        self.constants[name] = weight
        return name

    def observe(self, source: str, inscription: str, starts_marked: bool) -> None:
        """Makes `failed` follow a place at priority 1, and so only once the instant is over."""
        test = [Arc(INPUT, source, inscription), Arc(OUTPUT, source, inscription)]
        arcs = {
            "settled_set": [*test, Arc(INHIBITOR, self.failed), Arc(OUTPUT, self.failed)],
            "settled_clear": [Arc(INHIBITOR, source, inscription), Arc(INPUT, self.failed)],
        }
        self.places.append(NamedPlace(self.failed, "1" if starts_marked else ""))
        self.transitions += [
            NamedTransition(self.names(n, "observer"), 1, 1.0, own) for n, own in arcs.items()
        ]


def undecided(request: Request, net: Net) -> tuple[str, ...]:
    if not any(transition.stage in CHOICES for transition in net.transitions):
        return ()
    return request.solver.open_choices([request.event])


def obstacle(open_order: tuple[str, ...], drawn: tuple[str, ...]) -> str:
    if open_order:
        return f"GreatSPN's solvers cannot leave open the order in which {listed(open_order)} act"
    return f"GreatSPN's solvers cannot start at random, as {listed(drawn)} would make them" if drawn else ""


def total_rate(net: Net) -> float:
    timed = (transition for transition in net.transitions if transition.stage == Stage.TIMED)
    return sum(t.weight * math.prod(net.classes[index] for index in t.variables) for t in timed)


def warn_of_late_times(net: NamedNet, times: tuple[float, ...]) -> None:
    if max(times, default=0) * net.total_rate > _MOST_JUMPS:
        limit = _MOST_JUMPS / net.total_rate
        cause = f"after the time {limit:.3g}, GreatSPN's transient solver may give the value of a slightly earlier time"
        warnings.warn(cause, ModelWarning, stacklevel=2)


def refuse(cause: str) -> None:
    if cause:
        raise UnsupportedError(cause, fix="Export it to pnml or to pnpro with --unfolded, for Storm.")


def grid(number: int, top: int) -> tuple[int, int]:
    """Where to draw a node."""
    return 3 + 8 * (number % 20), top + 8 * (number // 20)
