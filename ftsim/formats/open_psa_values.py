"""The expressions and parameters of an Open-PSA model, with their units."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from contextlib import suppress

from ftsim.formats.expressions import MISSION_TIME, Call, Expression, Term, constant
from ftsim.formats.functions import FUNCTIONS, UNCERTAIN
from ftsim.formats.open_psa_names import PARAMETER, Names, Scope
from ftsim.formats.reference import Reference
from ftsim.formats.risk import TESTS, test_name, test_words
from ftsim.formats.syntax import Declaration, Draft
from ftsim.formats.units import PLAIN_UNITS, TIME_UNITS
from ftsim.formats.xml_tree import Tag
from ftsim.support.errors import ModelError, Place, Problem, suggest

TRUTHS = ("constant", "bool", "true", "false")  # the last two are XFTA's

_TIMES = ("system-mission-time", "mission-time")  # the second is XFTA's
_FUNCTIONS = {
    "add": "+",
    "sub": "-",
    "mul": "*",
    "div": "/",
    "exponential": "<exponential>",
    "GLM": "<GLM>",
    "Weibull": "<Weibull>",
}


class Values:
    """Adds the parameters to `draft`. `fresh` makes up a name for a deviate, which has none."""

    def __init__(
        self,
        draft: Draft,
        names: Names,
        parameters: Mapping[str, tuple[Tag, Scope]],
        fresh: Callable[[str, Place], Reference],
    ) -> None:
        self._draft, self._names, self._parameters, self._fresh = draft, names, parameters, fresh
        self._units: dict[str, str] = {}  # by parameter, as written
        self._owners: dict[str, str] = {}  # by deviate: the parameter that it is part of
        for name, (tag, _) in parameters.items():
            self._note_unit(name, tag)

    def expression(self, tag: Tag, scope: Scope, with_tests: bool = False) -> Expression:
        """Only an instruction of an event tree can test how the path went."""
        found = Expression(tuple(self._terms(tag, scope)), tag.place)
        if not with_tests and any(map(test_words, found.names)):
            cause = "a test of the initiating event or of a functional event must be within an instruction"
            raise ModelError(cause, tag.place, "Use it in an <if>, and set the parameter there.")
        return found

    def is_rate(self, value: Expression) -> bool:
        unit = TIME_UNITS.get(self._units.get(value.word or "", ""))
        return unit is not None and unit.power == -1

    def define(self, name: str, tag: Tag, scope: Scope) -> None:
        declarations, known = self._draft.declarations, len(self._draft.declarations)
        try:
            value = self.expression(tag.only("value"), scope)
        except ModelError:  # a stand-in keeps its uses from echoing the fault
            declarations.append(Declaration("param", name, constant(1, tag.place), tag.place))
            raise
        self._owners |= {deviate.name: name for deviate in declarations[known:]}
        declarations.append(Declaration("param", name, value, tag.place, tag.label, tag.note))

    def record_units(self) -> None:
        """A deviate counts time as the parameter does that it is part of."""
        units = {name: TIME_UNITS[unit] for name, unit in self._units.items() if unit in TIME_UNITS}
        parts = {part: units[own]._replace(power=None) for part, own in self._owners.items() if own in units}
        self._draft.units = units | parts

    def _note_unit(self, name: str, tag: Tag) -> None:
        unit = tag.attributes.get("unit", "").strip().lower()
        if not unit:
            return
        if name == MISSION_TIME:  # each use may count it in a unit of its own
            name = f"{MISSION_TIME} in {unit}"
        known = [*TIME_UNITS, *PLAIN_UNITS]
        if unit not in known:
            cause = f"the unit '{unit[:30]}' is none of Open-PSA's, so the number is taken as it stands"
            self._draft.warnings.append(Problem(cause, tag.place, f"Use one of: {', '.join(known)}."))
        elif (first := self._units.setdefault(name, unit)) != unit:
            cause = f"'{name}' has the unit {first}, so unit=\"{unit}\" is ignored here"
            self._draft.warnings.append(Problem(cause, tag.place, "Give both the same unit."))

    def _is_mission_time(self, tag: Tag, scope: Scope) -> bool:
        """Also through parameters that only stand for it."""
        for _ in range(len(self._parameters)):  # they may form a cycle
            name = self._names.resolve(tag, scope) if tag.name == PARAMETER else None
            if name is None or name not in self._parameters:
                break
            definition, scope = self._parameters[name]
            tag = next(iter(definition.content), definition)
        return tag.name in _TIMES

    def _terms(self, tag: Tag, scope: Scope) -> list[Term]:
        if self._is_mission_time(tag, scope):
            return [self._mission_time(tag)]
        if tag.name in ("float", "int", *TRUTHS):
            word = tag.name if tag.name in ("true", "false") else tag.get("value").lower()
            return [float(word == "true") if word in ("true", "false") else number(tag, "value")]
        if tag.name == PARAMETER:
            return [self._parameter(tag, scope)]
        if tag.name in TESTS:
            state = [tag.get("state")] if tag.name == "test-functional-event" else []
            return [test_name(tag.name, tag.get("name"), *state)]
        return [math.pi] if tag.name == "pi" else self._call(tag, scope)

    def _mission_time(self, tag: Tag) -> str:
        if "value" in tag.attributes and tag.name == "mission-time":
            raise ModelError("<mission-time> takes no value in a model", tag.place, "Give the time with -t.")
        self._note_unit(MISSION_TIME, tag)
        return MISSION_TIME

    def _parameter(self, tag: Tag, scope: Scope) -> str:
        name = self._names.resolve(tag, scope)
        if name is None:
            raise ModelError([self._names.unknown(tag)])
        self._note_unit(name, tag)
        return name

    def _call(self, tag: Tag, scope: Scope) -> list[Term]:
        arguments = _arguments(tag)
        terms = [term for argument in arguments for term in self._terms(argument, scope)]
        if tag.name == "switch":
            return [*terms, *[Call("ite", 3)] * (len(arguments) // 2)]
        function = _function(tag, len(arguments))
        terms.append(Call(function, len(arguments)))
        if not function.startswith(UNCERTAIN):
            return terms
        # A deviate becomes a parameter, so that one draw serves all its uses.
        name = self._fresh(function.removeprefix(UNCERTAIN), tag.place).name
        self._draft.declarations.append(
            Declaration("param", name, Expression(tuple(terms), tag.place), tag.place)
        )
        return [name]


def _arguments(tag: Tag) -> list[Tag]:
    if tag.name not in ("switch", "histogram"):
        return tag.content
    flat = [
        inner
        for child in tag.content
        for inner in (child.children if child.name in ("case", "bin") else [child])
    ]
    if len(flat) % 2 == 0:
        raise ModelError(f"<{tag.name}> is incomplete", tag.place)
    return flat


def _function(tag: Tag, arity: int) -> str:
    kind = tag.name
    if (kind, arity) == ("lognormal-deviate", 3):
        function = UNCERTAIN + "errorfactor"
    elif kind.endswith("-deviate") or kind == "histogram":
        function = UNCERTAIN + kind.removesuffix("-deviate")
    else:
        function = f"<periodic-test {arity}>" if kind == "periodic-test" else _FUNCTIONS.get(kind, kind)
    if function not in FUNCTIONS or not arity:
        known = (*_FUNCTIONS, *_TIMES, *filter(str.isalnum, FUNCTIONS))
        fix = "" if kind in known else suggest(kind, known, cutoff=0.8)
        raise ModelError(
            f"<{kind}> with {arity} argument(s) is not supported as an expression", tag.place, fix
        )
    return function


def number(tag: Tag, key: str) -> float:
    with suppress(ValueError):
        if math.isfinite(value := float(tag.get(key))):
            return value
    fix = "Write decimals with a point." if "," in tag.get(key) else ""
    raise ModelError(f'{key}="{tag.get(key)[:30]}" is not a number', tag.place, fix)


def law(value: Expression) -> dict[str, Expression]:
    """The laws that ftsim knows as lifetimes stay such, so that every engine can take them."""
    *given, time = value.operands() or [value]
    form = (value.function, len(given)) if time.word == MISSION_TIME else None
    if form == ("<exponential>", 1):
        return {"lambda": given[0]}
    if form == ("<GLM>", 3):
        return dict(zip(("<demand>", "lambda", "repair"), given, strict=True))
    if form == ("<Weibull>", 3) and given[2].terms == (0.0,):
        return {"scale": given[0], "shape": given[1]}
    return {"<formula>": value}
