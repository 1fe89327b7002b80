"""The reader of the Open-PSA Model Exchange Format, and in XFTA's dialect of it."""

from __future__ import annotations

from collections.abc import Iterator

from ftsim.formats.expressions import Expression, constant
from ftsim.formats.open_psa_names import Names, NearestNames, Scope
from ftsim.formats.open_psa_risk import DEFINITIONS, read_risk
from ftsim.formats.open_psa_steps import Steps
from ftsim.formats.open_psa_values import TRUTHS, Values, law, number
from ftsim.formats.reference import Reference
from ftsim.formats.syntax import BROKEN, EVENT, Attribute, Draft, Entry, Statement
from ftsim.formats.wording import OPEN_PSA
from ftsim.formats.xml_tree import ROOTS, Tag
from ftsim.support import limits
from ftsim.support.errors import ModelError, Place, Problem, listed, suggest

_CONTAINERS = ("model-data", "define-fault-tree", "define-component")
_EVENTS = ("define-gate", "define-basic-event", "define-house-event")
_REFERENCES = ("gate", "basic-event", "house-event", "event")
_CONNECTIVES = ("and", "or", "not", "nand", "nor", "xor", "iff", "imply", "atleast", "cardinality")
_ARITIES = {"not": 1, "xor": 2, "iff": 2, "imply": 2}
GROUP_MODELS = {"beta-factor": "beta", "MGL": "mgl", "alpha-factor": "alpha", "phi-factor": "phi"}


def read(roots: list[Tag]) -> Draft:
    for root in roots:
        if root.name not in ROOTS:
            fix = "This is a script. Give the model file that it loads." if root.name == "xfta" else ""
            raise ModelError(f"this XML is no Open-PSA model: its root is <{root.name}>", root.place, fix)
    names = Names()
    draft = _Reader(roots, names).draft
    if names.clashes:
        draft.hashed_as = _Reader(roots, NearestNames()).draft
    return draft


class _Reader:
    def __init__(self, roots: list[Tag], names: Names) -> None:
        self.draft = draft = Draft(roots[0].place.file, wording=OPEN_PSA)
        self._names = names
        self._read: set[str] = set()
        self._extra = 0
        self._risk_tags: list[Tag] = []
        self._negations: dict[str, Reference] = {}
        definitions = [found for root in roots for found in self._definitions(root, (), False)]
        parameters = {
            name: (tag, scope) for tag, scope, name in definitions if tag.name == "define-parameter"
        }
        self._values = Values(draft, self._names, parameters, self._fresh)
        for tag, scope, name in definitions:
            self._define_or_note(tag, scope, Reference(name, tag.place))
        gates = [Reference(name, tag.place) for tag, _, name in definitions if tag.name == "define-gate"]
        unread = [gate for gate in gates if gate.name not in self._read]
        if self._risk_tags:
            steps = Steps(names, self._values, self._formula)
            draft.risk = read_risk(self._risk_tags, steps, draft.problems, draft.warnings)
            draft.risk.top_gates += unread
        self._values.record_units()
        draft.warnings += self._names.clashes.values()
        self._add_labels(definitions)
        if draft.risk and draft.risk.initiators:
            return  # its sequences are measured
        draft.tops += (unread or gates)[:1]
        draft.other_tops += [gate.name for gate in unread[1:]]
        if not gates and draft.risk and draft.problems:
            raise ModelError(draft.problems)
        if not gates:
            cause = "the model defines no gate" + (
                ", and no initiating event with an event tree" * bool(draft.risk)
            )
            raise ModelError([*draft.problems, Problem(cause, roots[0].place)])

    def _add_labels(self, definitions: list[tuple[Tag, Scope, str]]) -> None:
        tags = {name: tag for tag, _, name in definitions if tag.name != "define-parameter"}
        self.draft.statements[:] = [
            own._replace(label=tag.label, note=tag.note) if (tag := tags.get(own.head.name)) else own
            for own in self.draft.statements
        ]

    def _formula(self, tag: Tag, owner: str) -> Reference:
        """One that stands outside all fault trees. All the success paths of a gate share its negation."""
        if tag.name != "not" or len(tag.content) != 1 or tag.content[0].name not in _REFERENCES:
            return self._argument(tag, owner, ())
        negated = self._argument(tag.content[0], owner, ())
        if negated.name not in self._negations:
            self._negations[negated.name] = self._add(
                Reference(f"not {negated.name}", tag.place), "not", (negated,)
            )
        return self._negations[negated.name]

    def _definitions(self, container: Tag, scope: Scope, private: bool) -> Iterator[tuple[Tag, Scope, str]]:
        for tag in container.content:
            role = tag.attributes.get("role", "private" if private else "public")
            if role not in ("private", "public"):
                raise ModelError(f"a role is private or public, not '{role}'", tag.place)
            own = role == "private"
            if tag.name in _CONTAINERS:
                yield from self._definitions(
                    tag, scope if tag.name == "model-data" else (*scope, tag.get("name")), own
                )
            elif tag.name in (*_EVENTS, "define-parameter", "define-CCF-group"):
                for member in _members(tag):
                    self._names.define(member, "basic-event", scope, own)
                yield tag, scope, self._names.define(tag, tag.name.removeprefix("define-"), scope, own)
            elif tag.name in DEFINITIONS:
                self._risk_tags.append(tag)
            else:
                fix = suggest(tag.name, (*_EVENTS, *DEFINITIONS), "Remove it.", 0.85)
                self.draft.problems.append(Problem(f"<{tag.name}> is not supported here", tag.place, fix))

    def _define_or_note(self, tag: Tag, scope: Scope, head: Reference) -> None:
        known = len(self.draft.statements)
        try:
            self._define(tag, scope, head)
        except ModelError as error:
            self.draft.problems.extend(error.problems)
            # Stand-ins keep the uses of these names from echoing the fault.
            heads = [head] if tag.name in _EVENTS else [self._member(m, scope) for m in _members(tag)]
            added = {statement.head.name for statement in self.draft.statements[known:]}
            self.draft.statements += [Statement(own, BROKEN) for own in heads if own.name not in added]

    def _define(self, tag: Tag, scope: Scope, head: Reference) -> None:
        if tag.name == "define-gate":
            self._gate(head, tag.only("formula"), scope)
        elif tag.name == "define-basic-event":
            given = law(self._values.expression(tag.only("probability"), scope)) if tag.content else {}
            self._add(head, EVENT, (), **given)
        elif tag.name == "define-house-event":
            state = self._values.expression(tag.only("constant"), scope) if tag.content else None
            self._add(head, "house", (), prob=state or constant(0, tag.place))
        elif tag.name == "define-parameter":
            self._values.define(head.name, tag, scope)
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
            name = self._names.resolve(tag, scope)
            if name is None:
                return self._unknown(tag, owner)
            self._read.add(name)
            return Reference(name, tag.place)
        head = self._fresh(owner, tag.place)
        if tag.name in TRUTHS:
            return self._add(head, "house", (), prob=self._values.expression(tag, scope))
        return self._gate(head, tag, scope)

    def _unknown(self, reference: Tag, owner: str) -> Reference:
        if len(self.draft.problems) <= limits.ERRORS:
            self.draft.problems.append(self._names.unknown(reference))
        return self._add(self._fresh(owner, reference.place), BROKEN, ())

    def _gate(self, head: Reference, formula: Tag, scope: Scope) -> Reference:
        kind, place = formula.name, formula.place
        if kind in (*_REFERENCES, *TRUTHS):
            return self._add(head, "or", (self._argument(formula, head.name, scope),))
        if kind not in _CONNECTIVES:
            raise ModelError(f"<{kind}> is no formula", place, suggest(kind, _CONNECTIVES + _REFERENCES))
        inputs = tuple([self._argument(child, head.name, scope) for child in formula.content])
        if len(inputs) != _ARITIES.get(kind, len(inputs)):
            raise ModelError(f"<{kind}> takes exactly {_ARITIES[kind]} argument(s), not {len(inputs)}", place)
        if kind in ("nand", "nor", "iff"):
            negated = self._inner(head, place, "xor" if kind == "iff" else kind[1:], *inputs)
            return self._add(head, "not", (negated,))
        if kind == "imply":
            return self._add(head, "or", (self._inner(head, place, "not", inputs[0]), inputs[1]))
        if kind == "atleast":
            return self._add(head, "vot", inputs, threshold=constant(number(formula, "min"), place))
        if kind == "cardinality":
            return self._cardinality(head, formula, inputs)
        return self._add(head, kind, inputs)

    def _inner(
        self, owner: Reference, place: Place, keyword: str, *inputs: Reference, **values: Expression
    ) -> Reference:
        return self._add(self._fresh(owner.name, place), keyword, inputs, **values)

    def _cardinality(self, head: Reference, formula: Tag, inputs: tuple[Reference, ...]) -> Reference:
        least, most, place = number(formula, "min"), number(formula, "max"), formula.place
        if least > most:
            raise ModelError("<cardinality> has a min above its max", place)
        parts = []
        if least > 0:
            parts.append(self._inner(head, place, "vot", *inputs, threshold=constant(least, place)))
        if most < len(inputs):
            too_many = self._inner(head, place, "vot", *inputs, threshold=constant(most + 1, place))
            parts.append(self._inner(head, place, "not", too_many))
        return self._add(
            head, "and", tuple(parts or [self._inner(head, place, "house", prob=constant(1, place))])
        )

    def _member(self, member: Tag, scope: Scope) -> Reference:
        """A group defines its members, so each is in the group's own container."""
        return Reference(self._names.own(member, scope), member.place)

    def _common_cause(self, head: Reference, tag: Tag, scope: Scope) -> None:
        parts = {child.name: child for child in tag.content}
        if tag.get("model") not in GROUP_MODELS or not {"members", "distribution"} <= set(parts):
            raise ModelError(
                f"'{head.name}' needs members, a distribution and a model: {listed(GROUP_MODELS)}", tag.place
            )
        model = GROUP_MODELS[tag.get("model")]
        total = self._values.expression(parts["distribution"].only("value"), scope)
        members = [self._member(member, scope) for member in parts["members"].children]
        for member in members:  # the format divides the probability, not the rate
            self._add(member, EVENT, (), **{"<formula>": total})
        factors = (
            parts["factors"].children
            if "factors" in parts
            else [child for child in tag.children if child.name == "factor"]
        )
        first = {"beta": len(members), "mgl": 2}.get(model, 1)
        entries = tuple(self._factor(factor, first + at, scope) for at, factor in enumerate(factors))
        self._add(head, "ccf", tuple(members), model=Expression((model,), tag.place), factors=entries)

    def _factor(self, factor: Tag, default_level: int, scope: Scope) -> Entry:
        level = int(number(factor, "level")) if "level" in factor.attributes else default_level
        return Entry(level, None, self._values.expression(factor.only("value"), scope), factor.place)


def _members(group: Tag) -> list[Tag]:
    return [member for child in group.children if child.name == "members" for member in child.children]
