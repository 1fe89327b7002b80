"""The reader of Storm's JSON format for dynamic fault trees, as Storm, dftlib and dft-gui save it."""

from __future__ import annotations

import json
import re
from typing import Any

from ftsim.formats.expressions import Expression, constant
from ftsim.formats.reference import Reference
from ftsim.formats.scanner import Lines, parse_expression
from ftsim.formats.syntax import BROKEN, EVENT, Attribute, Declaration, Draft, Statement
from ftsim.formats.wording import JSON
from ftsim.support.errors import ModelError, Place, Problem, suggest

Json = dict[str, Any]

_GATES = ("and", "or", "vot", "pand", "por", "spare", "seq", "mutex", "fdep", "pdep")
_EVENTS = ("be", "be_exp", "be_const")
# The fields that each distribution needs, and the attributes that they become.
_DISTRIBUTIONS = {
    "exponential": {"rate": "lambda"},
    "erlang": {"rate": "lambda", "phases": "phases"},
    "probability": {"prob": "prob"},
    "const": {},
    "constant": {},
    "weibull": {"shape": "shape", "rate": "scale"},
    "lognormal": {"mean": "mean", "stddev": "stddev"},
}
_GATE_FIELDS = {"vot": {"voting": "threshold"}, "pdep": {"probability": "pdep"}}
_WITHOUT_MEANING = {"id", "name", "type", "children", "relevant", "label", "parent", "position"}
# An editor leaves these behind when a node changes its kind.
_LAW_FIELDS = {"rate", "lambda", "phases", "prob", "failed", "shape", "mean", "stddev", "transient"}
_EVENT_FIELDS = {*_LAW_FIELDS, "distribution", "dorm", "repair"}
_OTHER_GATES_FIELDS = {"voting", "probability", "inclusive"}
_NUMBERS = {*_EVENT_FIELDS, "voting", "probability"}
_NOTHING = re.compile(r"|false|none|0*\.?0*", re.IGNORECASE)
_QUOTED_PARAMETER = re.compile(r"'([^\W\d]\w*)'")  # as dft-gui writes one, without declaring it


def read(text: str, source: str) -> Draft:
    root = _parse(text, source)
    if (
        not isinstance(root, dict)
        or not isinstance(nodes := root.get("nodes"), list)
        or "toplevel" not in root
    ):
        raise ModelError(
            "this JSON is not a fault tree", Place(source, 1, 1), "It needs 'toplevel' and 'nodes'."
        )
    draft = Draft(source, wording=JSON)
    _declare(root.get("parameters") or [], draft)
    lines = Lines(text, source)
    places = [lines.place(match.start()) for match in re.finditer(r'"data"\s*:', text)]
    places = places if len(places) == len(nodes) else [Place(source)] * len(nodes)
    found = _identified(list(zip(nodes, places, strict=True)), draft)
    names = _names(found)
    for identity, (data, place) in found.items():
        head = Reference(names[identity], place)
        try:
            draft.statements.append(_Node(head, data, draft).statement(names))
        except ModelError as error:
            draft.problems.extend(error.problems)
            draft.statements.append(Statement(head, BROKEN))
    top, top_place = str(root["toplevel"]), lines.place(max(text.find('"toplevel"'), 0))
    if top not in names:
        raise ModelError([*draft.problems, Problem(f"the toplevel id '{top}' is no node's id", top_place)])
    draft.tops.append(Reference(names[top], top_place))
    _refuse_repaired_transients(draft)
    return draft


def _declare(parameters: object, draft: Draft) -> None:
    if not isinstance(parameters, list):
        raise ModelError("'parameters' must be a list of names", Place(draft.source))
    draft.declarations += [Declaration("param", str(name), None, Place(draft.source)) for name in parameters]


def _refuse_repaired_transients(draft: Draft) -> None:
    repaired = [
        statement.head.name
        for statement in draft.statements
        for name, value, _ in statement.attributes
        if name == "repair" and isinstance(value, Expression) and value.terms != (0.0,)
    ]
    if draft.transients and repaired:
        event = draft.transients[0]
        cause = (
            f"'{event.name}' is transient, which has no meaning in a tree with repair, as of '{repaired[0]}'"
        )
        draft.problems.append(Problem(cause, event.place, 'Set "transient" to false, or "repair" to 0.'))


def _parse(text: str, source: str) -> object:
    def without_repeats(pairs: list[tuple[str, object]]) -> Json:
        fields: Json = {}
        for key, value in pairs:
            if fields.setdefault(key, value) != value:
                raise ModelError(f"the field '{key}' is given twice in one object", Place(source))
        return fields

    try:
        # Numbers stay text, as Storm writes them, and are read once, as arithmetic.
        return json.loads(
            text, parse_float=str, parse_int=str, parse_constant=str, object_pairs_hook=without_repeats
        )
    except json.JSONDecodeError as error:
        fix = "Remove this line: JSON has no comments." if text.startswith(("/", "#", "`"), error.pos) else ""
        raise ModelError(
            f"invalid JSON: {error.msg}", Place(source, error.lineno, error.colno), fix
        ) from None
    except RecursionError:
        raise ModelError("this JSON is nested too deeply", Place(source, 1, 1)) from None


def _identified(nodes: list[tuple[object, Place]], draft: Draft) -> dict[str, tuple[Json, Place]]:
    found: dict[str, tuple[Json, Place]] = {}
    for node, place in nodes:
        data = node.get("data") if isinstance(node, dict) else None
        if not isinstance(data, dict) or not all(isinstance(data.get(key), str) for key in ("id", "type")):
            draft.problems.append(Problem("a node needs 'data' with an 'id' and a 'type'", place))
        elif data["id"] in found:
            draft.problems.append(
                Problem(f"the id '{data['id']}' is used twice", place, "Change one of them.")
            )
        elif data["type"] != "compound":  # only a box in the drawing
            found[data["id"]] = data, place
    return found


def _names(found: dict[str, tuple[Json, Place]]) -> dict[str, str]:
    return {identity: str(data.get("name") or identity) for identity, (data, _) in found.items()}


class _Node:
    """Reads one node. Each field is used, refused by name, or warned of if ignoring it could matter."""

    def __init__(self, head: Reference, data: Json, draft: Draft) -> None:
        self._head, self._data, self._draft = head, data, draft
        self._fields = {key: value for key, value in data.items() if key not in _WITHOUT_MEANING}

    def statement(self, names: dict[str, str]) -> Statement:
        head, kind, inputs = self._head, self._data["type"].strip().lower(), self._inputs(names)
        if kind in _EVENTS and not inputs:
            return Statement(head, EVENT, (), self._event_attributes(kind))
        if kind not in _GATES:
            fix = "Remove its children." if kind in _EVENTS else suggest(kind, _GATES + _EVENTS)
            raise ModelError(
                f"'{head.name}' has the type '{kind}', which is not a known gate", head.place, fix
            )
        if kind in ("pand", "por") and not self._flag("inclusive", default=True):
            kind += "-excl"
        if kind == "fdep" and "probability" in self._fields:
            kind = "pdep"
        own = _GATE_FIELDS.get(kind, {})
        self._fields.pop("repairable", None)  # it only tells whether some event below has a repair rate
        self._ignore((_EVENT_FIELDS | _OTHER_GATES_FIELDS) - set(own), f"the type '{kind}'")
        return Statement(head, kind, inputs, self._attributes(own))

    def _inputs(self, names: dict[str, str]) -> tuple[Reference, ...]:
        name, place = self._head.name, self._head.place
        children = self._data.get("children") or []
        if not isinstance(children, list):
            raise ModelError(f"the children of '{name}' must be a list of ids", place)
        for child in children:
            if str(child) not in names:
                raise ModelError(f"'{name}' has the child '{child}', which is no node's id", place)
        return tuple(Reference(names[str(child)], place) for child in children)

    def _event_attributes(self, kind: str) -> tuple[Attribute, ...]:
        head, fields = self._head, self._fields
        self._check_repairable()
        if not fields and kind != "be_const":
            return ()  # not yet quantified
        distribution = self._distribution("const" if kind == "be_const" else "exponential")
        own, given = _DISTRIBUTIONS[distribution], []
        if distribution == "exponential" and self._flag("transient", default=False):
            self._draft.transients.append(head)
        if distribution.startswith("const"):
            failed = self._flag("failed", default=False if kind == "be_const" else None)
            given.append(Attribute("prob", constant(failed, head.place), head.place))
        kept = {*own, "phases"} if distribution == "exponential" else set(own)
        self._ignore((_LAW_FIELDS | _OTHER_GATES_FIELDS) - kept, f"the distribution '{distribution}'")
        return (*given, *self._attributes(own))

    def _distribution(self, default: str) -> str:
        distribution = str(self._fields.pop("distribution", default)).strip().lower()
        if distribution not in _DISTRIBUTIONS:
            cause = f"'{self._head.name}' has the unknown distribution '{distribution}'"
            raise ModelError(cause, self._head.place, suggest(distribution, _DISTRIBUTIONS))
        return distribution

    def _check_repairable(self) -> None:
        """The editor sets this flag from the repair rate, which is what counts."""
        rate = str(self._fields.get("repair", "")).strip()
        if not rate:
            self._fields.pop("repair", None)
        is_repaired = not _NOTHING.fullmatch(rate)
        if self._flag("repairable", default=is_repaired) != is_repaired:
            taken = f"repaired at the rate {rate[:30]}" if is_repaired else "never repaired"
            self._warn(f'"repairable" and "repair" of \'{self._head.name}\' disagree, and it is {taken}')

    def _ignore(self, keys: set[str], reason: str) -> None:
        for key in [key for key in self._fields if key in keys]:
            if not _NOTHING.fullmatch(str(self._fields.pop(key)).strip()):
                self._warn(f"\"{key}\" of '{self._head.name}' is ignored, since {reason} has none")

    def _warn(self, cause: str) -> None:
        self._draft.warnings.append(Problem(cause, self._head.place))

    def _attributes(self, required: dict[str, str]) -> tuple[Attribute, ...]:
        """Every field becomes an attribute, so that an unknown one is refused by name."""
        name, place = self._head.name, self._head.place
        for key in required:
            if key not in self._fields:
                raise ModelError(f"'{name}' needs the field '{key}'", place)
        return tuple(Attribute(required.get(key, key), self._value(key), place) for key in self._fields)

    def _value(self, key: str) -> Expression:
        name, place, text = self._head.name, self._head.place, str(self._fields[key]).strip()
        declared = [declaration.name for declaration in self._draft.declarations]
        if quoted := _QUOTED_PARAMETER.fullmatch(text):
            if quoted[1] not in declared:
                self._draft.declarations.append(Declaration("param", quoted[1], None, place))
            return Expression((quoted[1],), place)
        try:
            value = parse_expression(text, place)
        except ModelError as error:
            cause = f"\"{key}\" of '{name}' is no number or formula: {error.problems[0].cause}"
            raise ModelError(cause, place, 'Write it like "0.5" or "1e-6".') from None
        for unknown in value.names:
            if key in _NUMBERS and unknown not in declared:
                fix = suggest(unknown, declared, f'Declare it beside "nodes": "parameters": ["{unknown}"]')
                raise ModelError(f"unknown parameter '{unknown}'", place, fix)
        return value

    def _flag(self, key: str, default: bool | None) -> bool:
        word = str(self._fields.pop(key, default)).strip().lower()
        if word not in ("true", "false"):
            raise ModelError(
                f"the field '{key}' of '{self._head.name}' must be true or false", self._head.place
            )
        return word == "true"
