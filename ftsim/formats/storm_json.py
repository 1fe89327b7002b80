"""The reader of Storm's JSON format for dynamic fault trees."""

from __future__ import annotations

import json
import re
from typing import Any

from ftsim.errors import ModelError, Place, Problem, suggest
from ftsim.formats.expressions import constant
from ftsim.formats.scanner import Lines, parse_expression
from ftsim.formats.syntax import BROKEN, EVENT, Attribute, Declaration, Draft, Reference, Statement

Json = dict[str, Any]

_GATES = ("and", "or", "vot", "pand", "por", "spare", "seq", "mutex", "fdep", "pdep")
_EVENTS = ("be", "be_exp")
# The fields that each distribution needs, and the attributes that they become.
_DISTRIBUTIONS = {
    "exponential": {"rate": "lambda"},
    "erlang": {"rate": "lambda", "phases": "phases"},
    "probability": {"prob": "prob"},
    "const": {},
    "weibull": {"shape": "shape", "rate": "scale"},
    "lognormal": {"mean": "mean", "stddev": "stddev"},
}
_GATE_FIELDS = {"vot": {"voting": "threshold"}, "pdep": {"probability": "pdep"}}
_WITHOUT_MEANING = {"id", "name", "type", "children", "relevant", "label", "parent", "position"}


def read(text: str, source: str) -> Draft:
    root = _parse(text, source)
    nodes = root.get("nodes") if isinstance(root, dict) else None
    if not isinstance(nodes, list) or "toplevel" not in root:
        raise ModelError(
            "this JSON is not a fault tree", Place(source, 1, 1), "It needs 'toplevel' and 'nodes'."
        )
    draft = Draft(source)
    lines = Lines(text, source)
    places = [lines.place(match.start()) for match in re.finditer(r'"data"\s*:', text)]
    places = places if len(places) == len(nodes) else [Place(source)] * len(nodes)
    found = _identified(list(zip(nodes, places, strict=True)), draft)
    names = _names(found)
    for identity, (data, place) in found.items():
        head = Reference(names[identity], place)
        try:
            draft.statements.append(_statement(head, data, names))
        except ModelError as error:
            draft.problems.extend(error.problems)
            draft.statements.append(Statement(head, BROKEN))
    top, top_place = str(root["toplevel"]), lines.place(max(text.find('"toplevel"'), 0))
    if top not in names:
        raise ModelError([*draft.problems, Problem(f"the toplevel id '{top}' is no node's id", top_place)])
    draft.tops.append(Reference(names[top], top_place))
    parameters = root.get("parameters") or []
    if not isinstance(parameters, list):
        raise ModelError("'parameters' must be a list of names", Place(source))
    draft.declarations += [Declaration("param", str(name), None, Place(source)) for name in parameters]
    return draft


def _parse(text: str, source: str) -> Any:
    def without_repeats(pairs: list[tuple[str, Any]]) -> Json:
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
        raise ModelError(f"invalid JSON: {error.msg}", Place(source, error.lineno, error.colno)) from None
    except RecursionError:
        raise ModelError("this JSON is nested too deeply", Place(source, 1, 1)) from None


def _identified(nodes: list[tuple[Any, Place]], draft: Draft) -> dict[str, tuple[Json, Place]]:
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


def _statement(head: Reference, data: Json, names: dict[str, str]) -> Statement:
    kind = data["type"].strip().lower()
    fields = {key: value for key, value in data.items() if key not in _WITHOUT_MEANING}
    children = data.get("children") or []
    if not isinstance(children, list):
        raise ModelError(f"the children of '{head.name}' must be a list of ids", head.place)
    for child in children:
        if str(child) not in names:
            raise ModelError(f"'{head.name}' has the child '{child}', which is no node's id", head.place)
    inputs = tuple(Reference(names[str(child)], head.place) for child in children)
    if kind in _EVENTS and not inputs:
        return Statement(head, EVENT, (), _event_attributes(head, fields))
    if kind not in _GATES:
        fix = suggest(kind, _GATES + _EVENTS)
        raise ModelError(f"'{head.name}' has the type '{kind}', which is not a known gate", head.place, fix)
    if kind in ("pand", "por") and not _flag(head, fields, "inclusive", default=True):
        kind += "-excl"
    if kind == "fdep" and "probability" in fields:
        kind = "pdep"
    return Statement(head, kind, inputs, _attributes(head, fields, _GATE_FIELDS.get(kind, {})))


def _event_attributes(head: Reference, fields: Json) -> tuple[Attribute, ...]:
    distribution = str(fields.pop("distribution", "exponential")).strip().lower()
    if distribution not in _DISTRIBUTIONS:
        fix = suggest(distribution, _DISTRIBUTIONS)
        raise ModelError(f"'{head.name}' has the unknown distribution '{distribution}'", head.place, fix)
    if _flag(head, fields, "transient", default=False):
        raise ModelError(f"'{head.name}' is transient, and transient faults are not supported", head.place)
    if distribution != "const":
        return _attributes(head, fields, _DISTRIBUTIONS[distribution])
    failed = constant(_flag(head, fields, "failed", default=None), head.place)
    return (Attribute("prob", failed, head.place), *_attributes(head, fields, {}))


def _attributes(head: Reference, fields: Json, required: dict[str, str]) -> tuple[Attribute, ...]:
    """Every field becomes an attribute, so that an unknown one is refused by name."""
    for key in required:
        if key not in fields:
            raise ModelError(f"'{head.name}' needs the field '{key}'", head.place)
    return tuple(
        Attribute(required.get(key, key), parse_expression(str(value), head.place), head.place)
        for key, value in fields.items()
    )


def _flag(head: Reference, fields: Json, key: str, default: bool | None) -> bool:
    word = str(fields.pop(key, default)).strip().lower()
    if word not in ("true", "false"):
        raise ModelError(f"the field '{key}' of '{head.name}' must be true or false", head.place)
    return word == "true"
