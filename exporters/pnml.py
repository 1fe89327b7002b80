"""PNML, with the timing and inhibitor arcs that Storm reads."""

from __future__ import annotations

from xml.etree.ElementTree import Element, SubElement

from ftsim.exporters.petri import INHIBITOR, OUTPUT, PlainNet, xml_text
from ftsim.exporters.request import Request, Texts, number


def write(request: Request) -> Texts:
    plain, root = PlainNet(request), Element("pnml")
    net = SubElement(root, "net", id="tree")
    for place in plain.places:
        _field(SubElement(net, "place", id=place), "initialMarking", "text", "0")
    for transition in plain.transitions:
        node = SubElement(net, "transition", id=transition.name)
        _field(node, "rate", "value", number(transition.weight))
        _field(node, "timed", "value", str(transition.timed).lower())
        _field(node, "priority", "text", str(transition.priority))
    for transition in plain.transitions:
        for at, (kind, place, count) in enumerate(transition.arcs):
            source, target = (transition.name, place) if kind == OUTPUT else (place, transition.name)
            arc = SubElement(net, "arc", id=f"{transition.name}.{at}", source=source, target=target)
            _field(arc, "inscription", "value", f"Default,{count}")
            SubElement(arc, "type", value="inhibition" if kind == INHIBITOR else "normal")
    return {"": xml_text(root, f"{request.credit} It is down while {plain.failed} = 1.")}


def _field(parent: Element, name: str, holder: str, text: str) -> None:
    SubElement(SubElement(parent, name), holder).text = text
