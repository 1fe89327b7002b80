"""Laws, parameters and common-cause groups in Open-PSA.

A value is written as a number, unless it rests on a parameter that must stay one: a deviate, one that a path or a
phase sets, or one with a label.
"""

from __future__ import annotations

import re
from collections.abc import Hashable, Iterable
from xml.etree.ElementTree import Element, SubElement

from ftsim.exporters.naming import Names
from ftsim.exporters.request import number
from ftsim.formats.expressions import MISSION_TIME, Call, Expression
from ftsim.formats.functions import UNCERTAIN
from ftsim.formats.open_psa import GROUP_MODELS
from ftsim.formats.risk import Setting, instructions, test_words
from ftsim.formats.syntax import Statement
from ftsim.model.durations import NAMED_LAWS
from ftsim.model.elements import BasicEvent
from ftsim.model.laws import NEVER, Formula, Weibull, has_closed_form, is_exponential, rate_of
from ftsim.model.model import Model
from ftsim.support.errors import UnsupportedError
from ftsim.support.graphs import postorder
from ftsim.support.tabular import printable

_TAGS = {"+": "add", "-": "sub", "*": "mul", "/": "div", UNCERTAIN + "errorfactor": "lognormal-deviate"}
_OF_SEVERAL = ("+", "-", "*", "/", "min", "max", "mean")  # the standard wants two arguments or more
_IDENTIFIER = re.compile(r"[A-Za-z]\w{0,99}(-\w{1,99}){0,20}", re.ASCII)
_ONLY_FOR_UPKEEP = ("dorm", "cost", "prio", "interval")


class Identifiers:
    """Those of the names that the standard allows stay as they are."""

    def __init__(self, names: Iterable[str]) -> None:
        self._legal = set(filter(_IDENTIFIER.fullmatch, names))
        self._others = Names(reserved=self._legal)

    def __call__(self, name: str, key: Hashable = None) -> str:
        return name if key is None and name in self._legal else self._others(name, key)


def tag(tag_name: str, /, *children: Element | float, **attributes: str) -> Element:
    node = Element(tag_name, {key.replace("_", "-"): value for key, value in attributes.items()})
    node.extend(
        [own if isinstance(own, Element) else Element("float", value=number(own)) for own in children]
    )
    return node


def definition(
    kind: str, name: str, label: str, *children: Element | float, note: str = "", **attributes: str
) -> Element:
    node = tag(f"define-{kind}", *children, name=name, **attributes)
    if note.strip():
        node.insert(0, tag("attributes", tag("attribute", name="note", value=printable(note))))
    if label.strip():
        node.insert(0, Element("label"))
        node[0].text = printable(label)
    return node


class Values:
    """`names` are those of parameters, and `words` those of what a test may name."""

    def __init__(self, model: Model, words: Identifiers) -> None:
        self._model, self._words, formulas = model, words, model.formulas
        self.names = Identifiers(formulas)
        self._declared = {own.name: own for own in model.expanded.declarations}
        risk = model.outcomes.written
        steps = [step for part in (risk.parts if risk else ()) for step in instructions(part.block)]
        self._used = [
            own.subject.name for own in steps if isinstance(own, Setting) and own.kind == "parameter"
        ]
        self._wrappers: list[Element] = []
        self._kept = {*self._used, *(name for name, own in self._declared.items() if own.label or own.note)}
        self._uncertain = {
            name for name, own in formulas.items() if (own.function or "").startswith(UNCERTAIN)
        }
        for name in postorder(formulas, self._uses):
            for known in (self._kept, self._uncertain):
                if not known.isdisjoint(self._uses(name)):
                    known.add(name)
        self._kept |= self._uncertain

    def _uses(self, name: str) -> list[str]:
        return [own for own in self._model.formulas[name].names if own in self._model.formulas]

    def is_uncertain(self, *statements: Statement) -> bool:
        return not self._uncertain.isdisjoint(_parameters(statements))

    def is_kept(self, *statements: Statement) -> bool:
        return not self._kept.isdisjoint(_parameters(statements))

    def definitions(self) -> list[Element]:
        """Of the parameters that the expressions so far refer to."""
        formulas = self._model.formulas
        used = postorder(list(self._used), lambda name: list(filter(self._stays, self._uses(name))))
        own = [
            definition("parameter", self.names(name), label, self.expression(formulas[name]), note=note)
            for _, name, _, _, label, note in map(self._declared.__getitem__, used)
        ]
        return [*own, *self._wrappers]

    def rate(self, name: str, value: Expression) -> Element:
        """A parameter of its own, which can carry the unit."""
        own, unit = self.names(name, len(self._wrappers)), self._model.time_unit
        node = definition(
            "parameter", own, "", self.expression(value), **({"unit": f"{unit}-1"} if unit else {})
        )
        self._wrappers.append(node)
        return tag("parameter", name=own)

    def expression(self, value: Expression | Formula) -> Element | float:
        stack: list[Element | float] = []
        for term in value.terms:
            if isinstance(term, Call):
                stack[-term.arity :] = [_call(term.function, stack[-term.arity :])]
            else:
                stack.append(self._operand(term))
        return stack[0]

    def _stays(self, name: str) -> bool:
        return name in self._kept or name not in self._model.params  # or it depends on the time

    def _operand(self, term: float | str) -> Element | float:
        if term == MISSION_TIME:
            return Element("system-mission-time")
        if not isinstance(term, str):
            return float(term)
        if words := test_words(term):
            return tag(words[0], **dict(zip(("name", "state"), map(self._words, words[1:]), strict=False)))
        if not self._stays(term):
            return float(self._model.params[term])
        self._used.append(term)
        return tag("parameter", name=self.names(term))

    def written_law(self, statement: Statement) -> Element | float | None:
        """With its parameters. None if the standard has no law of that form."""
        given = {own.name: own.value for own in statement.attributes if own.name not in _ONLY_FOR_UPKEEP}
        laws = {name: own for name, own in given.items() if isinstance(own, Expression)}
        time = Element("system-mission-time")

        def values(*names: str) -> list[Element | float]:
            return [self.expression(laws[name]) if name in laws else 0.0 for name in names]

        if given.keys() in ({"prob"}, {"<formula>"}):
            return values(*given)[0]
        if given.keys() == {"lambda"}:
            return tag("exponential", *values("lambda"), time)
        if given.keys() == {"scale", "shape"}:
            return tag("Weibull", *values("scale", "shape"), 0.0, time)
        if given.keys() - {"<demand>"} == {"lambda", "repair"} and laws["repair"].function not in NAMED_LAWS:
            return tag("GLM", *values("<demand>", "lambda", "repair"), time)
        return None

    def law(self, event: BasicEvent) -> Element | float:
        """In numbers."""
        law, time = event.lifetime, Element("system-mission-time")
        if isinstance(law, Formula):
            return tag("mul", law.share, self.expression(law))
        if law == NEVER and not event.repair:
            return event.probability
        if is_exponential(law) and has_closed_form(law, event.repair):
            if event.repair or event.probability:
                return tag("GLM", event.probability, rate_of(law), rate_of(event.repair or NEVER), time)
            return tag("exponential", rate_of(law), time)
        if isinstance(law, Weibull) and not event.repair:
            return tag("Weibull", law.scale, law.shape, 0.0, time)
        raise UnsupportedError(f"Open-PSA has no law like that of '{event.name}'", event.place)

    def group(self, statement: Statement, total: Expression, names: Identifiers) -> Element:
        given = {own.name: own for own in statement.attributes}
        model = given["model"].expressions[0].word or "" if "model" in given else "beta"
        levels = (
            [(len(statement.inputs), value) for value in given["beta"].expressions] if "beta" in given else []
        )
        if "factors" in given and not isinstance(entries := given["factors"].value, Expression):
            levels += [(entry.source, entry.value) for entry in entries if entry.value]
        node = definition(
            "CCF-group",
            names(statement.head.name),
            statement.label,
            tag("members", *(tag("basic-event", name=names(member.name)) for member in statement.inputs)),
            tag("distribution", self.expression(total)),
            note=statement.note,
            model=next(theirs for theirs, ours in GROUP_MODELS.items() if ours == model.lower()),
        )
        SubElement(node, "factors").extend(
            [tag("factor", self.expression(value), level=str(level)) for level, value in levels]
        )
        return node


def shared_total(members: list[Statement]) -> Expression | None:
    """The probability that all members of a group have. The standard's groups divide that, and not a rate."""
    laws = [own.attributes[0] for own in members if len(own.attributes) == 1 and not own.head.arguments]
    totals = [law.expressions[0] for law in laws if law.name in ("prob", "<formula>")]
    return totals[0] if len(totals) == len(members) and len({own.terms for own in totals}) == 1 else None


def _parameters(statements: Iterable[Statement]) -> list[str]:
    values = (value for own in statements for attribute in own.attributes for value in attribute.expressions)
    return [name for value in values for name in value.names]


def _call(function: str, arguments: list[Element | float]) -> Element | float:
    if len(arguments) == 1 and function in _OF_SEVERAL:
        return arguments[0]
    if function == UNCERTAIN + "histogram":
        bins = (tag("bin", *pair) for pair in zip(arguments[1::2], arguments[2::2], strict=True))
        return tag("histogram", arguments[0], *bins)
    plain = f"{function[1:]}-deviate" if function.startswith(UNCERTAIN) else function.strip("<>").split()[0]
    return tag(_TAGS.get(function, plain), *arguments)
