"""Static trees and event trees in the Open-PSA Model Exchange Format, as SCRAM reads it."""

from __future__ import annotations

import warnings
from collections import Counter
from collections.abc import Callable, Iterator
from xml.etree.ElementTree import Element

from ftsim.exporters.open_psa_risk import RiskWriter, words_of
from ftsim.exporters.open_psa_values import Identifiers, Values, definition, shared_total, tag
from ftsim.exporters.request import Request, Texts
from ftsim.exporters.unheld import refuse_upkeep
from ftsim.exporters.xml_text import xml_text
from ftsim.formats.reference import Reference
from ftsim.model.elements import BasicEvent, Negation, Vote, replica_name
from ftsim.model.model import Model
from ftsim.support.errors import ModelWarning, UnsupportedError, listed


def write(request: Request) -> Texts:
    """For the model's top event it writes all that is measured by default, and for another event just its tree."""
    model, root = request.model, Element("opsa-mef")
    is_whole = request.event == model.top
    risk = model.outcomes.written if is_whole else None
    words = words_of(risk)
    values = Values(model, words)
    trees = _FaultTrees(model, values, as_written=risk is not None)
    tops = model.tops if is_whole else [request.event]
    if risk:
        root.extend(list(RiskWriter(risk, words, values, trees).definitions()))
        tops = [
            *(top for top in tops if top not in model.outcomes.by_name),
            *(own.name for own in risk.top_gates),
        ]
    trees.add_to(root, tops)
    for time in root.iter("system-mission-time") if model.time_unit else ():
        time.set("unit", str(model.time_unit))
    return {"": xml_text(root, request.credit)}


class _FaultTrees:
    """`as_written`: the substitutions are exported too, so the gates are those from before they acted."""

    def __init__(self, model: Model, values: Values, as_written: bool) -> None:
        self._model, self._values, self._as_written = model, values, as_written
        self._elements = model.tree.elements
        self._statements = {own.head.name: own for own in model.expanded.statements}
        self._renamed = model.outcomes.renamed if as_written else {}
        self._originals = {new: old for old, new in self._renamed.items()}
        self._names = Identifiers([*self._elements, *self._statements])
        self._wanted: list[str] = []
        self._averaged: list[str] = []  # whose uncertain parameters are lost

    def name(self, event: Reference) -> str:
        self._wanted.append(self._exact(event))
        return self._identifier(self._wanted[-1])

    def kind(self, event: Reference) -> str:
        return "basic-event" if isinstance(self._model.elements[event.name], BasicEvent) else "gate"

    def formula(self, event: Reference) -> Element:
        """A gate that was made up for a formula is written out again."""
        gate = self._elements[self._exact(event)]
        if isinstance(gate, Vote | Negation) and ("#" in gate.name or gate.name.startswith("not ")):
            (_, formula), *others = _formulas(gate, self._reference)
            if not others:
                self._wanted += gate.inputs
                return formula
        return tag("event", name=self.name(event))

    def _exact(self, event: Reference) -> str:
        numbers = tuple(round(argument.evaluate(self._model.params)) for argument in event.arguments)
        return replica_name(self._renamed.get(event.name, event.name), numbers)

    def _identifier(self, name: str, key: object = None) -> str:
        return self._names(self._originals.get(name, name), key)

    def _reference(self, name: str, key: object = None) -> Element:
        return tag("event", name=self._identifier(name, key))

    def _define(self, kind: str, name: str, *content: Element | float, key: object = None) -> Element:
        """A name that had to change is the label, unless there is one."""
        written, own = self._originals.get(name, name), self._identifier(name, key)
        label = (key is None and self._elements[name].label) or (written if own != written else "")
        return definition(kind, own, label, *content, note=self._elements[name].note if key is None else "")

    def add_to(self, root: Element, tops: list[str]) -> None:
        wanted = [*(self._renamed.get(top, top) for top in tops), *self._wanted]
        elements = dict(self._model.tree.relevant(*wanted).elements) if wanted else {}
        refuse_upkeep(elements.values(), "Open-PSA")
        gates, data = tag("define-fault-tree", name="tree"), tag("model-data")
        if tops and isinstance(elements[wanted[0]], BasicEvent):
            gates.append(definition("gate", self._names("top", "gate"), "", self._reference(wanted[0])))
        groups, grouped = self._groups(set(elements))
        for name, element in reversed(elements.items()):
            if name in grouped:
                continue
            if isinstance(element, BasicEvent):
                data.append(self._basic_event(element))
            elif isinstance(element, Vote | Negation):
                self._note_if_uncertain(name)
                gates.extend(
                    [
                        self._define("gate", name, own, key=key)
                        for key, own in _formulas(element, self._reference)
                    ]
                )
            else:
                raise UnsupportedError(
                    f"'{name}' is dynamic, which Open-PSA cannot hold", element.place, "Export it to galileo."
                )
        data.extend(self._values.definitions())
        root.extend([*[gates] * bool(len(gates)), *groups, data])
        if self._averaged:
            cause = f"the uncertain parameters of {listed(self._averaged)} are written as their means"
            warnings.warn(cause, ModelWarning, stacklevel=2)

    def _groups(self, needed: set[str]) -> tuple[list[Element], set[str]]:
        """Those that must stay groups, and the elements that they define. Any other is written as its events."""
        groups, grouped = [], set[str]()
        for group in (own for own in self._statements.values() if own.keyword == "ccf"):
            names = [member.name for member in group.inputs]
            members, is_folded = (
                [self._statements[name] for name in names],
                any(own.arguments for own in group.inputs),
            )
            if needed.isdisjoint(names) and not is_folded:
                continue
            total = shared_total(members)
            if total and (self._as_written or self._values.is_kept(group, *members)):
                groups.append(self._values.group(group, total, self._names))
                grouped.update(names, *(self._elements[name].inputs for name in names))
            else:
                self._note_if_uncertain(group.head.name)
        return groups, grouped

    def _basic_event(self, event: BasicEvent) -> Element:
        if event.is_constant:
            return self._define(
                "house-event", event.name, tag("constant", value=str(event.probability > 0).lower())
            )
        if not event.is_quantified:
            return self._define("basic-event", event.name)
        law, statement = self._values.law(event), self._statements.get(self._model.folded(event.name)[0])
        written = (
            self._values.written_law(statement) if statement and self._values.is_kept(statement) else None
        )
        if written is None:
            self._note_if_uncertain(event.name)
        return self._define("basic-event", event.name, law if written is None else written)

    def _note_if_uncertain(self, name: str) -> None:
        statement = self._statements.get(self._model.folded(name)[0])
        if statement and self._values.is_uncertain(statement):
            self._averaged.append(statement.head.name)


def _formulas(gate: Vote | Negation, reference: Callable[..., Element]) -> Iterator[tuple[object, Element]]:
    """The gate's own formula under the key None, and those of any gates that it needs, each under a key.

    SCRAM refuses a repeated argument, and miscounts one that comes through another gate. So a vote is split on
    each repeated input: it is down and fewer of the rest suffice, or the rest suffice alone.
    """
    if isinstance(gate, Negation):
        first, *others = gate.inputs
        if others == [first]:
            yield None, Element("constant", value="false")
        else:
            yield None, tag(gate.keyword, *map(reference, gate.inputs))
        return
    counts = Counter(gate.inputs)
    if gate.threshold in (1, len(gate.inputs)):
        yield None, _vote(min(gate.threshold, len(counts)), list(map(reference, counts)))
        return
    repeated = [name for name, count in counts.items() if count > 1]
    singles = [name for name, count in counts.items() if count == 1]
    needed = {gate.threshold}
    for step, name in enumerate(repeated):
        for threshold in sorted(needed):
            key, with_it = (gate.name, step, threshold), (gate.name, step, threshold, "down")
            fewer, rest = (
                reference(gate.name, (gate.name, step + 1, threshold - less)) for less in (counts[name], 0)
            )
            yield with_it, tag("and", reference(name), fewer)
            yield key if step else None, tag("or", reference(gate.name, with_it), rest)
        needed |= {threshold - counts[name] for threshold in needed}
    for threshold in sorted(needed):
        key = (gate.name, len(repeated), threshold)
        yield key if repeated else None, _vote(threshold, list(map(reference, singles)))


def _vote(threshold: int, inputs: list[Element]) -> Element:
    if not 0 < threshold <= len(inputs):
        return Element("constant", value=str(threshold <= 0).lower())
    if len(inputs) == 1:
        return inputs[0]
    if threshold in (1, len(inputs)):
        return tag("or" if threshold == 1 else "and", *inputs)
    return tag("atleast", *inputs, min=str(threshold))
