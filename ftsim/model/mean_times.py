"""Turns `mttf=` and `mttr=` into the rates that they are the reciprocals of."""

from __future__ import annotations

from dataclasses import replace

from ftsim.formats.expressions import Call, Expression, constant
from ftsim.formats.syntax import EVENT, Attribute, Draft, Statement
from ftsim.model.attributes import Attributes, Range
from ftsim.model.durations import NAMED_LAWS
from ftsim.model.parameters import Declarations, Settings
from ftsim.support.errors import Problem

RATES = {"mttf": "lambda", "mttr": "repair"}

_MEAN_TIME = Range(1e-300, 1e300, "above 0")


def with_rates(draft: Draft, settings: Settings) -> Draft:
    if not any(map(_has_mean_time, draft.statements)):
        return draft
    declared = Declarations(draft, settings, [])
    draft = replace(draft, problems=list(draft.problems), warnings=list(draft.warnings))
    draft.statements = [
        _rewritten(own, declared, draft) if _has_mean_time(own) else own for own in draft.statements
    ]
    return draft


def _has_mean_time(statement: Statement) -> bool:
    return statement.keyword == EVENT and any(own.name in RATES for own in statement.attributes)


def _rewritten(statement: Statement, declared: Declarations, draft: Draft) -> Statement:
    given = Attributes(statement, declared.parameters, draft.problems, {}, draft.wording)
    attributes = [own for own in statement.attributes if own.name not in RATES]
    for name in (name for name in RATES if name in given):
        place = given.place_of(name)
        if RATES[name] in given:
            given.fault(f"'{given.owner}' has both {name}= and {RATES[name]}=", place, "Remove one.")
        else:
            attributes.append(
                Attribute(RATES[name], _rate(given, name, declared) or constant(1, place), place)
            )
    if "mttf" in given and (others := [name for name in ("phases", "res", "prob") if name in given]):
        cause = f"mttf= of '{given.owner}' stands for 1/lambda, so with {others[0]}= it is not the mean life"
        draft.warnings.append(Problem(cause, given.place_of("mttf"), "Write lambda=."))
    return statement._replace(attributes=tuple(attributes))


def _rate(given: Attributes, name: str, declared: Declarations) -> Expression | None:
    """None once a fault is noted."""
    time = given.expression(name)
    if time is None or not declared.unknown.isdisjoint(time.names):
        return None
    if time.function in NAMED_LAWS:
        fix = f"Write {'repair' if name == 'mttr' else 'lifetime'}={time.function}(...)."
        given.fault(f"{given.mention(name)} is a mean, and no law", time.place, fix)
        return None
    given.evaluate(time, name, _MEAN_TIME)
    return None if given.faulty else Expression((1.0, *time.terms, Call("/", 2)), time.place)
