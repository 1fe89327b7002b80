"""A static tree in the Open-PSA Model Exchange Format, as SCRAM reads it."""

from __future__ import annotations

import warnings
from collections import Counter
from collections.abc import Callable, Iterator
from xml.etree.ElementTree import Element, SubElement

from ftsim.exporters.naming import Names
from ftsim.exporters.request import Request, Texts, number
from ftsim.exporters.unheld import refuse_upkeep
from ftsim.exporters.xml_text import xml_text
from ftsim.formats.expressions import MISSION_TIME, Call
from ftsim.formats.functions import UNCERTAIN
from ftsim.model.elements import BasicEvent, Negation, Quantity, Vote
from ftsim.model.laws import NEVER, Formula, Weibull, has_closed_form, is_exponential, rate_of
from ftsim.model.model import Model
from ftsim.support.errors import ModelWarning, UnsupportedError
from ftsim.support.tabular import printable

_TAGS = {"+": "add", "-": "sub", "*": "mul", "/": "div"}


def write(request: Request) -> Texts:
    model, names, root = request.model, Names(reserved=frozenset()), Element("opsa-mef")
    tops = model.tops if request.event == model.top else [request.event]
    elements = {name: own for top in tops for name, own in model.tree.relevant(top).elements.items()}
    refuse_upkeep(elements.values(), "Open-PSA")
    _warn_of_deviates(model)
    gates, data = SubElement(root, "define-fault-tree", name="tree"), SubElement(root, "model-data")

    def reference(name: str, key: object = None) -> Element:
        return Element("event", name=names(name, key))

    def define(parent: Element, tag: str, name: str, key: object = None) -> Element:
        node = SubElement(parent, tag, name=names(name, key))
        if names(name, key) != name and name.strip():
            SubElement(node, "label").text = printable(name)
        return node

    if isinstance(elements[request.event], BasicEvent):
        define(gates, "define-gate", "top", "gate").append(reference(request.event))
    for name, element in reversed(elements.items()):
        if isinstance(element, BasicEvent) and element.is_constant:
            SubElement(
                define(data, "define-house-event", name),
                "constant",
                value=str(element.probability > 0).lower(),
            )
        elif isinstance(element, BasicEvent):
            define(data, "define-basic-event", name).extend([_law(element)] if element.is_quantified else [])
        elif isinstance(element, Vote | Negation):
            for key, formula in _formulas(element, reference):
                define(gates, "define-gate", name, key).append(formula)
        else:
            raise UnsupportedError(
                f"'{name}' is dynamic, which Open-PSA cannot hold", element.place, "Export it to galileo."
            )
    for time in root.iter("system-mission-time") if model.time_unit else ():
        time.set("unit", str(model.time_unit))
    return {"": xml_text(root, request.credit)}


def _warn_of_deviates(model: Model) -> None:
    formulas = [value.expression for value in model.params.values() if isinstance(value, Quantity)]
    if any((formula.function or "").startswith(UNCERTAIN) for formula in formulas):
        warnings.warn("uncertain parameters are written as their means", ModelWarning, stacklevel=2)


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
            yield None, _tag(gate.keyword, *map(reference, gate.inputs))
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
            yield with_it, _tag("and", reference(name), fewer)
            yield key if step else None, _tag("or", reference(gate.name, with_it), rest)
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
        return _tag("or" if threshold == 1 else "and", *inputs)
    return _tag("atleast", *inputs, min=str(threshold))


def _tag(name: str, *children: Element | float, **attributes: str) -> Element:
    node = Element(name, attributes)
    node.extend(
        [child if isinstance(child, Element) else Element("float", value=number(child)) for child in children]
    )
    return node


def _law(event: BasicEvent) -> Element:
    law, time = event.lifetime, Element("system-mission-time")
    if isinstance(law, Formula):
        return _tag("mul", law.share, _expression(law))
    if law == NEVER and not event.repair:
        return Element("float", value=number(event.probability))
    if is_exponential(law) and has_closed_form(law, event.repair):
        if event.repair or event.probability:
            return _tag("GLM", event.probability, rate_of(law), rate_of(event.repair or NEVER), time)
        return _tag("exponential", rate_of(law), time)
    if isinstance(law, Weibull) and not event.repair:
        return _tag("Weibull", law.scale, law.shape, 0.0, time)
    raise UnsupportedError(f"Open-PSA has no law like that of '{event.name}'", event.place)


def _expression(law: Formula) -> Element | float:
    stack: list[Element | float] = []
    for term in law.terms:
        if isinstance(term, Call):
            stack[-term.arity :] = [
                _tag(_TAGS.get(term.function, term.function.strip("<>").split()[0]), *stack[-term.arity :])
            ]
        else:
            stack.append(Element("system-mission-time") if term == MISSION_TIME else float(term))
    return stack[0]
