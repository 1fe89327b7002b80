"""The reader of fault trees in the Open-PSA Model Exchange Format."""

from __future__ import annotations

import math
from collections.abc import Iterator
from contextlib import suppress

from ftsim.errors import ModelError, Place, Problem, listed, suggest
from ftsim.formats.expressions import MISSION_TIME, Call, Expression, Term, constant
from ftsim.formats.functions import FUNCTIONS, UNCERTAIN
from ftsim.formats.syntax import BROKEN, EVENT, Attribute, Declaration, Draft, Entry, Reference, Statement
from ftsim.formats.xml_tree import Tag

Scope = tuple[str, ...]

_CONTAINERS = ("model-data", "define-fault-tree", "define-component")
_EVENTS = ("define-gate", "define-basic-event", "define-house-event")
_REFERENCES = ("gate", "basic-event", "house-event", "event")
_CONNECTIVES = ("and", "or", "not", "nand", "nor", "xor", "iff", "imply", "atleast", "cardinality")
_ARITHMETIC = {
    "add": "+",
    "sub": "-",
    "mul": "*",
    "div": "/",
    "exponential": "<exponential>",
    "GLM": "<GLM>",
    "Weibull": "<Weibull>",
}
_MODELS = {"beta-factor": "beta", "MGL": "mgl", "alpha-factor": "alpha", "phi-factor": "phi"}


def read(roots: list[Tag]) -> Draft:
    return _Reader(roots).draft


def _content(tag: Tag) -> list[Tag]:
    return [child for child in tag.children if child.name not in ("label", "attributes")]


def _only(tag: Tag, what: str) -> Tag:
    content = _content(tag)
    if len(content) != 1:
        raise ModelError(
            f"<{tag.name}> '{tag.attributes.get('name', '')}' needs exactly one {what}", tag.place
        )
    return content[0]


class _Reader:
    def __init__(self, roots: list[Tag]) -> None:
        self.draft = draft = Draft(roots[0].place.file)
        self._names: dict[tuple[bool, str], str] = {}  # by (is a parameter, full path)
        self._read: set[str] = set()
        self._extra = 0
        for root in roots:
            if root.name != "opsa-mef":
                raise ModelError(f"this XML is no Open-PSA model: its root is <{root.name}>", root.place)
        definitions = [found for root in roots for found in self._definitions(root, (), False)]
        self._parameters = {
            name: (tag, scope) for tag, scope, name in definitions if tag.name == "define-parameter"
        }
        for tag, scope, name in definitions:
            try:
                self._define(tag, scope, Reference(name, tag.place))
            except ModelError as error:
                draft.problems.extend(error.problems)
                draft.statements += [Statement(Reference(name, tag.place), BROKEN)] * (tag.name in _EVENTS)
        gates = [Reference(name, tag.place) for tag, _, name in definitions if tag.name == "define-gate"]
        draft.tops += [gate for gate in gates if gate.name not in self._read][:1] or gates[:1]
        draft.other_tops += [gate.name for gate in gates if gate.name not in self._read][1:]
        if not gates:
            raise ModelError([*draft.problems, Problem("the model defines no gate", roots[0].place)])

    def _definitions(self, container: Tag, scope: Scope, private: bool) -> Iterator[tuple[Tag, Scope, str]]:
        """A private element goes by its full path."""
        for tag in _content(container):
            role = tag.attributes.get("role", "private" if private else "public")
            if role not in ("private", "public"):
                raise ModelError(f"a role is private or public, not '{role}'", tag.place)
            own = role == "private"
            if tag.name in _CONTAINERS:
                yield from self._definitions(
                    tag, scope if tag.name == "model-data" else (*scope, tag.get("name")), own
                )
            elif tag.name in (*_EVENTS, "define-parameter", "define-CCF-group"):
                members = [
                    member for child in tag.children if child.name == "members" for member in child.children
                ]
                for named in (*members, tag):
                    path = ".".join((*scope, named.get("name")))
                    name = self._names[tag.name == "define-parameter", path] = (
                        path if own else named.get("name")
                    )
                yield tag, scope, name
            else:
                cause = f"<{tag.name}> is not supported: ftsim reads fault trees, their data and common-cause groups"
                self.draft.problems.append(
                    Problem(cause, tag.place, suggest(tag.name, _EVENTS, "Remove it.", 0.85))
                )

    def _resolve(self, tag: Tag, scope: Scope, parameter: bool = False) -> str:
        name = tag.get("name")
        for depth in range(len(scope), -1, -1):
            if found := self._names.get((parameter, ".".join((*scope[:depth], name)))):
                return found
        return name

    def _define(self, tag: Tag, scope: Scope, head: Reference) -> None:
        if tag.name == "define-gate":
            self._gate(head, _only(tag, "formula"), scope)
        elif tag.name == "define-basic-event":
            self._add(head, EVENT, (), **self._law(self._expression(_only(tag, "probability"), scope)))
        elif tag.name == "define-house-event":
            self._add(
                head,
                "house",
                (),
                prob=self._expression(_only(tag, "constant"), scope)
                if _content(tag)
                else constant(0, tag.place),
            )
        elif tag.name == "define-parameter":
            self.draft.declarations.append(
                Declaration("param", head.name, self._expression(_only(tag, "value"), scope), tag.place)
            )
        else:
            self._common_cause(head, tag, scope)

    def _add(
        self,
        head: Reference,
        keyword: str,
        inputs: tuple[Reference, ...],
        **values: Expression | tuple[Entry, ...],
    ) -> Reference:
        attributes = tuple(Attribute(name, value, head.place) for name, value in values.items())
        self.draft.statements.append(Statement(head, keyword, inputs, attributes))
        return head

    def _fresh(self, owner: str, place: Place) -> Reference:
        self._extra += 1
        return Reference(f"{owner.partition('#')[0]}#{self._extra}", place)

    def _argument(self, tag: Tag, owner: str, scope: Scope) -> Reference:
        if tag.name in _REFERENCES:
            self._read.add(name := self._resolve(tag, scope))
            return Reference(name, tag.place)
        if tag.name == "constant":
            return self._add(self._fresh(owner, tag.place), "house", (), prob=self._expression(tag, scope))
        return self._gate(self._fresh(owner, tag.place), tag, scope)

    def _gate(self, head: Reference, formula: Tag, scope: Scope) -> Reference:
        kind, place = formula.name, formula.place
        if kind in (*_REFERENCES, "constant"):
            return self._add(head, "or", (self._argument(formula, head.name, scope),))
        if kind not in _CONNECTIVES:
            raise ModelError(f"<{kind}> is no formula", place, suggest(kind, _CONNECTIVES + _REFERENCES))
        inputs = tuple([self._argument(child, head.name, scope) for child in formula.children])

        def inner(keyword: str, *own: Reference, **values: Expression) -> Reference:
            return self._add(self._fresh(head.name, place), keyword, own, **values)

        if kind in ("nand", "nor", "iff"):
            return self._add(head, "not", (inner("xor" if kind == "iff" else kind[1:], *inputs),))
        if kind == "imply":
            if len(inputs) != 2:
                raise ModelError("<imply> takes exactly two arguments", place)
            return self._add(head, "or", (inner("not", inputs[0]), inputs[1]))
        if kind == "atleast":
            return self._add(head, "vot", inputs, threshold=_number(formula, "min"))
        if kind == "cardinality":
            least, most = (_number(formula, key).evaluate({}) for key in ("min", "max"))
            if least > most:
                raise ModelError("<cardinality> has a min above its max", place)
            parts = [inner("vot", *inputs, threshold=constant(least, place))] if least > 0 else []
            parts += (
                [inner("not", inner("vot", *inputs, threshold=constant(most + 1, place)))]
                if most < len(inputs)
                else []
            )
            return self._add(head, "and", tuple(parts or [inner("house", prob=constant(1, place))]))
        return self._add(head, kind, inputs)

    def _expression(self, tag: Tag, scope: Scope) -> Expression:
        return Expression(tuple(self._terms(tag, scope)), tag.place)

    def _is_mission_time(self, tag: Tag, scope: Scope) -> bool:
        """Also through parameters that only stand for it."""
        for _ in range(len(self._parameters)):  # they may form a cycle
            if tag.name != "parameter" or self._resolve(tag, scope, True) not in self._parameters:
                break
            definition, scope = self._parameters[self._resolve(tag, scope, True)]
            tag = next(iter(_content(definition)), definition)
        return tag.name == "system-mission-time"

    def _terms(self, tag: Tag, scope: Scope) -> list[Term]:
        kind, children = tag.name, _content(tag)
        if self._is_mission_time(tag, scope):
            return [MISSION_TIME]
        if kind in ("float", "int", "bool", "constant"):
            word = tag.get("value").lower()
            return [float(word == "true")] if word in ("true", "false") else list(_number(tag, "value").terms)
        if kind in ("parameter", "pi"):
            return [self._resolve(tag, scope, True) if kind == "parameter" else math.pi]
        if kind in ("switch", "histogram"):
            children = [
                inner
                for child in children
                for inner in (child.children if child.name in ("case", "bin") else [child])
            ]
        if kind in ("switch", "histogram") and len(children) % 2 == 0:
            raise ModelError(f"<{kind}> is incomplete", tag.place)
        terms = [term for child in children for term in self._terms(child, scope)]
        if kind == "switch":
            return [*terms, *[Call("ite", 3)] * (len(children) // 2)]
        deviate = (
            "errorfactor"
            if (kind, len(children)) == ("lognormal-deviate", 3)
            else kind.removesuffix("-deviate")
        )
        function = (
            f"<periodic-test {len(children)}>" if kind == "periodic-test" else _ARITHMETIC.get(kind, kind)
        )
        function = UNCERTAIN + deviate if kind.endswith("-deviate") or kind == "histogram" else function
        if function not in FUNCTIONS or not children:
            raise ModelError(
                f"<{kind}> with {len(children)} argument(s) is not supported as an expression", tag.place
            )
        terms.append(Call(function, len(children)))
        if not function.startswith(UNCERTAIN):
            return terms
        name = self._fresh(deviate, tag.place).name  # a parameter, so that one draw serves all its uses
        self.draft.declarations.append(
            Declaration("param", name, Expression(tuple(terms), tag.place), tag.place)
        )
        return [name]

    def _law(self, value: Expression) -> dict[str, Expression]:
        """The laws that ftsim knows as lifetimes stay such, so that every engine can take them."""
        *given, time = value.operands() or [value]
        if time.word == MISSION_TIME and value.function == "<exponential>" and len(given) == 1:
            return {"lambda": given[0]}
        if time.word == MISSION_TIME and value.function == "<GLM>" and len(given) == 3:
            return dict(zip(("<demand>", "lambda", "repair"), given, strict=True))
        if (
            time.word == MISSION_TIME
            and value.function == "<Weibull>"
            and len(given) == 3
            and given[2].terms == (0.0,)
        ):
            return {"scale": given[0], "shape": given[1]}
        return {"<formula>": value}

    def _common_cause(self, head: Reference, tag: Tag, scope: Scope) -> None:
        parts = {child.name: child for child in _content(tag)}
        if tag.get("model") not in _MODELS or not {"members", "distribution"} <= set(parts):
            raise ModelError(
                f"'{head.name}' needs members, a distribution and a model: {listed(_MODELS)}", tag.place
            )
        model, total = (
            _MODELS[tag.get("model")],
            self._expression(_only(parts["distribution"], "value"), scope),
        )
        members = [
            Reference(self._resolve(member, scope), member.place) for member in parts["members"].children
        ]
        for member in members:  # the format divides the probability, not the rate
            self._add(member, EVENT, (), **{"<formula>": total})
        factors = (
            parts["factors"].children
            if "factors" in parts
            else [c for c in tag.children if c.name == "factor"]
        )
        first = {"beta": len(members), "mgl": 2}.get(model, 1)
        levels = [
            int(_number(f, "level").evaluate({})) if "level" in f.attributes else first + at
            for at, f in enumerate(factors)
        ]
        entries = [
            Entry(level, None, self._expression(_only(f, "value"), scope), f.place)
            for level, f in zip(levels, factors, strict=True)
        ]
        self._add(head, "ccf", tuple(members), model=Expression((model,), tag.place), factors=tuple(entries))


def _number(tag: Tag, key: str) -> Expression:
    with suppress(ValueError):
        if math.isfinite(value := float(tag.get(key))):
            return constant(value, tag.place)
    raise ModelError(f'{key}="{tag.get(key)[:30]}" is not a number', tag.place)
