"""Open-PSA's basic events and house events, in the terms of the model language."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

from ftsim.exporters.ft_functions import filled
from ftsim.exporters.ft_groups import as_events
from ftsim.exporters.ft_rewriting import Rewriting, statement
from ftsim.formats.expressions import MISSION_TIME, Call, Expression, constant
from ftsim.formats.reference import Reference
from ftsim.formats.syntax import EVENT, Statement
from ftsim.model.parameters import Declarations
from ftsim.support.errors import UnsupportedError, listed

_FORMULA, _DEMAND = "<formula>", "<demand>"
_TEST = ("lambda", "repair", "every", "first")
_HARMS = ("harm", "length", "restart")  # what an inspection cannot do
_ARGUMENTS = {
    "<exponential>": ("lambda",),
    "<GLM>": (_DEMAND, "lambda", "repair"),
    "<Weibull>": ("scale", "shape", "shift"),
    "<periodic-test 4>": ("lambda", "every", "first"),
    "<periodic-test 5>": _TEST,
    "<periodic-test 11>": (
        *("lambda", "in test", "repair", "every", "first"),
        *("harm", "length", "available", "detect", "restart"),
    ),
}
_ON_A_SLOW_CLOCK = {
    **dict.fromkeys(("lambda", "repair"), "value*pace"),
    **dict.fromkeys(("scale", "every", "first"), "value/pace"),
}
_OF_THE_VISIT = ("every", "first", "detect")

Law = dict[str, Expression]  # by attribute


class _Kind(NamedTuple):
    """A way to write some events that costs something other than a number."""

    cause: str
    fix: str


_TESTED = _Kind(
    "the periodic tests of {names} become inspections, so results are by default means over time",
    "For the value at the time itself, ask for the unavailability.",
)
_AGEING_ON_DEMAND = _Kind(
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
        by_name = {own.head.name: own for own in self._draft.statements}
        for group in [own for own in by_name.values() if own.keyword == "ccf"]:
            members = [by_name[own.name] for own in group.inputs]
            if (formula := self._formula_of_time(members[0])) is None:
                continue
            law = _law(members[0].head, formula)
            if formula.function != "<exponential>":
                raise _refusal(
                    group.head, "it divides a probability that is neither constant nor exponential"
                )
            self._respelt.setdefault(_SHARED, []).append(group.head)
            self._rewriting.respelt.update(own.name for own in group.inputs)
            del by_name[group.head.name]
            parts = as_events(group, members, law["lambda"], self._rewriting.model)
            by_name |= {own.head.name: own for own in parts}
        return list(by_name.values())

    def _formula_of_time(self, event: Statement) -> Expression | None:
        formulas = (own.expressions[0] for own in event.attributes if own.name == _FORMULA)
        formula = next((own.substituted(self._timed) for own in formulas), None)
        return formula if formula and MISSION_TIME in formula.names else None

    def _spelt(self, given: Statement) -> Iterator[Statement]:
        if given.keyword == "house":
            yield given._replace(keyword=EVENT, attributes=(given.attributes[0]._replace(name="house"),))
        elif formula := self._formula_of_time(given):
            self._rewriting.respelt.add(given.head.name)
            yield from self._with_law(given, _law(given.head, formula))
        elif any(own.name in (_FORMULA, _DEMAND) for own in given.attributes):
            law = {
                "prob" if own.name == _FORMULA else own.name: own.expressions[0] for own in given.attributes
            }
            yield from self._with_law(given, law)
        else:
            yield given

    def _with_law(self, given: Statement, law: Law) -> Iterator[Statement]:
        head, demand = given.head, law.pop(_DEMAND, None)
        if visit := {name: law.pop(name) for name in _OF_THE_VISIT if name in law}:
            self._respelt.setdefault(_TESTED, []).append(head)
            yield statement(self._part(head, "test"), "inspection", head, **visit)
        if demand and not _is_zero(demand):
            self._respelt.setdefault(_AGEING_ON_DEMAND, []).append(head)
            always = self._part(head, "runs")
            yield statement(always, EVENT, prob=constant(1, head.place))
            yield statement(
                self._part(head, "ages"), "ratedep", always, head, **{"lambda": law.pop("lambda")}
            )
            law = {"prob": demand} | law
        yield given._replace(attributes=statement(head, EVENT, **law).attributes)

    def _part(self, head: Reference, word: str) -> Reference:
        return Reference(self._rewriting.unused(f"{head.name}.{word}"), head.place)


def _law(event: Reference, formula: Expression) -> Law:
    """From a built-in law of the mission time, or of a multiple of that, as in a phase."""
    if formula.function not in _ARGUMENTS:
        raise _refusal(event, "its probability is a formula of the time, and none of the built-in laws")
    *operands, time = formula.operands()
    is_multiple = time.names == [MISSION_TIME] and all(
        term.function == "*" for term in time.terms if isinstance(term, Call)
    )
    if not is_multiple or any(MISSION_TIME in own.names for own in operands):
        raise _refusal(event, "its law reads the time otherwise than as the age of the event")
    law = dict(zip(_ARGUMENTS[formula.function], operands, strict=True))
    if not _is_zero(law.pop("shift", None)):
        raise _refusal(event, "its Weibull law is shifted")
    if not all(_is_zero(law.pop(name, None)) for name in _HARMS):
        raise _refusal(event, "its periodic test takes time, or can do harm")
    if "every" in law and _is_zero(law.get("repair") or constant(1, time.place)):
        raise _refusal(event, "its periodic test leads to no repair")
    pace = constant(time.evaluate({MISSION_TIME: 1.0}), time.place)
    return {
        name: _paced(name, own, pace) for name, own in law.items() if name not in ("in test", "available")
    }


def _paced(name: str, value: Expression, pace: Expression) -> Expression:
    if name not in _ON_A_SLOW_CLOCK or pace.terms == (1.0,):
        return value
    return filled(_ON_A_SLOW_CLOCK[name], value.place, value=value, pace=pace)


def _is_zero(value: Expression | None) -> bool:
    """Whatever the parameters are set to."""
    return value is None or value.terms == (0.0,)


def _refusal(element: Reference, reason: str) -> UnsupportedError:
    cause = f"the model language cannot hold '{element.name}': {reason}"
    return UnsupportedError(cause, element.place, "Keep the model in Open-PSA, or give it another law.")
