"""Open-PSA's basic events and house events, in the terms of the model language."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

from ftsim.exporters.ft_built_ins import DEMAND, Law, is_zero, law_of, refusal
from ftsim.exporters.ft_groups import as_events
from ftsim.exporters.ft_rewriting import Rewriting, statement
from ftsim.formats.expressions import MISSION_TIME, Expression, constant
from ftsim.formats.reference import Reference
from ftsim.formats.syntax import EVENT, Statement
from ftsim.model.laws import Formula
from ftsim.model.parameters import Declarations
from ftsim.support.errors import listed

_FORMULA = "<formula>"
_OF_THE_VISIT = ("every", "first", "detect")


class _Kind(NamedTuple):
    """A way to write some events that costs something other than a number."""

    cause: str
    fix: str


_TESTED = _Kind(
    "the periodic tests of {names} become inspections, so results are by default means over time",
    "For the value at the time itself, ask for the unavailability.",
)
_AGEING_ONDEMAND = _Kind(
    "a ratedep gives {names} a rate beside a chance of being down from the start",
    "Cut sets and importance then come without the probabilities of the sets.",
)
_SHARED = _Kind(
    "the common-cause groups {names} divide a probability that grows with time, so they are written as their events",
    "Cut sets and importance then come without the probabilities of the sets.",
)


def with_own_laws(rewriting: Rewriting) -> None:
    _Laws(rewriting).rewrite()


class _Laws:
    def __init__(self, rewriting: Rewriting) -> None:
        self._rewriting, self._draft = rewriting, rewriting.draft
        self._timed = Declarations(self._draft, {}, []).timed
        self._respelt: dict[_Kind, list[Reference]] = {}

    def rewrite(self) -> None:
        draft, rewriting = self._draft, self._rewriting
        draft.statements = [own for given in self._without_timed_groups() for own in self._spelt(given)]
        draft.declarations = [own for own in draft.declarations if own.name not in self._timed]
        for kind, heads in self._respelt.items():
            rewriting.respelt.update(own.name for own in heads)
            rewriting.lose(
                kind.cause.format(names=listed(own.name for own in heads)), kind.fix, heads[0].place
            )
        if self._timed:
            rewriting.lose(
                f"the parameters {listed(self._timed)} depend on the time, so they are written out"
            )

    def _without_timed_groups(self) -> list[Statement]:
        statements = self._draft.statements
        events = {own.head.name: own for own in statements if own.keyword == EVENT}
        kept, parts = [], list[Statement]()
        for own in statements:
            first = events.get(own.inputs[0].name) if own.keyword == "ccf" else None
            if first and (formula := self._formula_of_time(first)):
                parts += self._divided(own, [events[read.name] for read in own.inputs], formula)
            else:
                kept.append(own)
        replaced = {own.head.name for own in parts}
        return [*(own for own in kept if own.keyword != EVENT or own.head.name not in replaced), *parts]

    def _divided(
        self, group: Statement, members: list[Statement], formula: Expression
    ) -> Iterator[Statement]:
        law = law_of(members[0].head, formula, self._rewriting)
        if list(law) != ["lambda"]:
            raise refusal(group.head, "it divides a probability that is neither constant nor exponential")
        self._respelt.setdefault(_SHARED, []).append(group.head)
        self._rewriting.respelt.update(own.name for own in group.inputs)
        return as_events(group, members, law["lambda"], self._rewriting)

    def _formula_of_time(self, event: Statement) -> Expression | None:
        formulas = (own.expressions[0] for own in event.attributes if own.name == _FORMULA)
        formula = next((own.substituted(self._timed) for own in formulas), None)
        return formula if formula and MISSION_TIME in formula.names else None

    def _spelt(self, given: Statement) -> Iterator[Statement]:
        if given.keyword == "house":
            yield given._replace(keyword=EVENT, attributes=(given.attributes[0]._replace(name="house"),))
        elif formula := self._formula_of_time(given):
            if any(isinstance(law, Formula) for law in self._rewriting.model.elements[given.head.name].laws):
                self._rewriting.respelt.add(given.head.name)
            yield from self._with_law(given, law_of(given.head, formula, self._rewriting))
        elif any(own.name in (_FORMULA, DEMAND) for own in given.attributes):
            law = {
                "prob" if own.name == _FORMULA else own.name: own.expressions[0] for own in given.attributes
            }
            yield from self._with_law(given, law)
        else:
            yield given

    def _with_law(self, given: Statement, law: Law) -> Iterator[Statement]:
        head, demand = given.head, law.pop(DEMAND, None)
        if visit := {name: law.pop(name) for name in _OF_THE_VISIT if name in law}:
            self._respelt.setdefault(_TESTED, []).append(head)
            yield statement(self._part(head, "test"), "inspection", head, **visit)
        if demand and not is_zero(demand, self._rewriting):
            self._respelt.setdefault(_AGEING_ONDEMAND, []).append(head)
            always = self._part(head, "runs")
            yield statement(always, EVENT, house=constant(1, head.place))
            yield statement(
                self._part(head, "ages"), "ratedep", always, head, **{"lambda": law.pop("lambda")}
            )
            law = {"prob": demand} | law
        yield given._replace(attributes=statement(head, EVENT, **law).attributes)

    def _part(self, head: Reference, word: str) -> Reference:
        return Reference(self._rewriting.unused(f"{head.name}.{word}"), head.place)
