"""PNML, with the timing and inhibitor arcs that Storm reads. GreatSPN reads the structure alone."""

from __future__ import annotations

from xml.etree.ElementTree import Element, SubElement

from ftsim.exporters.petri import INHIBITOR, OUTPUT, Arc, grid
from ftsim.exporters.plain_net import plain_net
from ftsim.exporters.request import Request, Texts, number
from ftsim.exporters.xml_text import xml_text

_NET_TYPE = "http://www.pnml.org/version-2009/grammar/ptnet"
_PIXELS = 10  # for each unit of the grid


def write(request: Request) -> Texts:
    net, root = plain_net(request), Element("pnml")
    page = SubElement(SubElement(root, "net", id="tree", type=_NET_TYPE), "page", id="page")
    for place in net.places:
        _field(_node(page, "place", place.name), "initialMarking", "text", place.marking or "0")
    for transition in net.transitions:
        node = _node(page, "transition", transition.name)
        _field(node, "rate", "value", number(transition.weight))
        _field(node, "timed", "value", str(transition.timed).lower())
        _field(node, "priority", "text", str(transition.priority))
    for transition in net.transitions:
        page.extend([_arc(transition.name, at, arc) for at, arc in enumerate(transition.arcs)])
    caution = "GreatSPN drops the rates and priorities of PNML, so give it pnpro to solve."
    return {"": xml_text(root, f"{request.credit} It is down while {net.failed} = 1. {caution}")}


def _node(page: Element, tag: str, name: str) -> Element:
    x, y = grid(len(page), 3)
    node = SubElement(page, tag, id=name)
    _field(node, "name", "text", name)
    SubElement(SubElement(node, "graphics"), "position", x=str(x * _PIXELS), y=str(y * _PIXELS))
    return node


def _arc(transition: str, position: int, arc: Arc) -> Element:
    source, target = (transition, arc.place) if arc.kind == OUTPUT else (arc.place, transition)
    node = Element("arc", id=f"{transition}.{position}", source=source, target=target)
    inscription = SubElement(node, "inscription")
    for holder in ("text", "value"):  # the standard's, and Storm's
        SubElement(inscription, holder).text = arc.inscription
    # Each tool knows one spelling. GreatSPN reads an arc's first type, and Storm its last.
    for spelling in ("inhibitor", "inhibition") if arc.kind == INHIBITOR else ("normal",):
        SubElement(node, "type", value=spelling)
    return node


def _field(parent: Element, name: str, holder: str, text: str) -> None:
    SubElement(SubElement(parent, name), holder).text = text
