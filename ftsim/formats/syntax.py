"""A model as written, in any format: statements whose names and values are not yet checked."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import NamedTuple

from ftsim.formats.expressions import Expression
from ftsim.formats.reference import Reference
from ftsim.formats.risk import Risk
from ftsim.formats.units import Unit
from ftsim.formats.wording import GALILEO, Wording
from ftsim.support.errors import Place, Problem

EVENT = "event"  # the keyword of a basic event, which has none in the text
BROKEN = "broken"  # the keyword of a statement that was not understood, kept for its name
OUTCOME = "<outcome>"  # the keyword of the gate that stands for a sequence or a total
REVEALED = "<revealed>"  # an attribute: the last input of this inspection is its `revealed=`
DFTCALC = "<dftcalc>"  # an attribute: this inspection is spelt as in DFTCalc
NEXT_STEPS = {"initiator": ("then",), "fork": ("up", "down")}  # the attributes that name a fork or a sequence
NOWHERE = "none"  # as a side of a fork: it ends in no sequence
EVENT_ATTRIBUTES = (
    *("lambda", "mttf", "phases", "shape", "scale", "rate", "mean", "stddev", "prob", "lifetime"),
    *("chain", "dormant", "activate", "start", "dorm", "repair", "mttr", "pfail", "prepair", "needs"),
    *("cov", "res", "repl", "interval", "cost", "prio"),
)
TEXTS = ("label", "note")  # what any statement may have, and no result depends on


class Entry(NamedTuple):
    """One item of a bracketed list: `1->2: 0.5`, `2->down: 1`, `1->2` or `1: 0.3`."""

    source: int
    target: int | str | None
    value: Expression | None
    place: Place


class Attribute(NamedTuple):
    name: str
    value: Expression | tuple[Entry, ...]
    place: Place

    @property
    def expressions(self) -> list[Expression]:
        if isinstance(self.value, Expression):
            return [self.value]
        return [entry.value for entry in self.value if entry.value]

    def rewritten(self, change: Callable[[Expression], Expression]) -> Attribute:
        if isinstance(self.value, Expression):
            return self._replace(value=change(self.value))
        return self._replace(value=tuple(e._replace(value=e.value and change(e.value)) for e in self.value))


class Statement(NamedTuple):
    """Defines one element."""

    head: Reference
    keyword: str
    inputs: tuple[Reference, ...] = ()
    attributes: tuple[Attribute, ...] = ()
    label: str = ""
    note: str = ""


class Declaration(NamedTuple):
    """`param x = 1;` and the like."""

    keyword: str
    name: str
    value: Expression | None
    place: Place
    label: str = ""
    note: str = ""


class Argument(NamedTuple):
    """What a template is given. Only its use tells whether `Bus(1)` is arithmetic or an event, so both are kept."""

    value: Expression | tuple[Entry, ...] | None
    event: Reference | None
    place: Place


class Use(NamedTuple):
    """`PT1 use Channel rate=800FIT;`"""

    head: Reference
    template: Reference
    arguments: dict[str, Argument]
    label: str = ""
    note: str = ""


class Template(NamedTuple):
    head: Reference
    parameters: dict[str, Argument | None]  # with their defaults
    body: Draft


class Import(NamedTuple):
    """`include "pumps.ft";` or `data "parts.xlsx" sheet="Rates";`"""

    keyword: str
    path: str
    place: Place
    sheet: str | None = None
    is_trusted: bool = False  # a program gave the path, so it may lead anywhere


@dataclass
class Draft:
    """All that a reader found, with the faults that it met on the way."""

    source: str
    tops: list[Reference] = field(default_factory=list)
    other_tops: list[str] = field(default_factory=list)
    declarations: list[Declaration] = field(default_factory=list)
    statements: list[Statement] = field(default_factory=list)
    problems: list[Problem] = field(default_factory=list)
    warnings: list[Problem] = field(default_factory=list)
    wording: Wording = GALILEO
    units: dict[str, Unit] = field(default_factory=dict)  # by parameter
    transients: list[Reference] = field(default_factory=list)
    risk: Risk | None = None
    asked: tuple[str, ...] = ()  # events that only a question has named, such as a total over sequences
    # Alternatives then keep their own probabilities, and do not exclude each other.
    for_cut_sets: bool = False
    hashed_as: Draft | None = None  # for its fingerprint, if release 1.0 read the same text otherwise

    has_units: bool = False  # on any of its numbers
    # `assembly.py` turns these three into statements.
    imports: list[Import] = field(default_factory=list)
    templates: list[Template] = field(default_factory=list)
    uses: list[Use] = field(default_factory=list)
    # An instance's top event goes by the instance's name.
    aliases: dict[str, str] = field(default_factory=dict)

    def add_penalty(self, event: Reference, cost: Expression) -> None:
        """A penalty has no name of its own, so it is named after its event."""
        arguments = ",".join(str(argument.terms[0]).removesuffix(".0") for argument in event.arguments)
        head = Reference(f"penalty of {event.name} {arguments}".strip(), event.place)
        self.statements.append(Statement(head, "penalty", (event,), (Attribute("cost", cost, cost.place),)))
