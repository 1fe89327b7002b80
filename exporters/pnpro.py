"""The project files of GreatSPN's editor, coloured or unfolded."""

from __future__ import annotations

import warnings
from collections.abc import Iterator
from xml.etree.ElementTree import Element, SubElement

from ftsim.exporters.coloured_net import coloured_net
from ftsim.exporters.irreducible import is_known_irreducible
from ftsim.exporters.petri import OUTPUT, TRANSIENT_ERROR, NamedNet, NamedTransition, grid, warn_of_late_times
from ftsim.exporters.plain_net import plain_net
from ftsim.exporters.request import Request, Texts, number
from ftsim.exporters.xml_text import xml_text
from ftsim.support.errors import ModelWarning

_PAGE = "tree"
_STEADY_ERROR = 1e-13  # the default of 1e-7 is more than many a failure's probability

Node = tuple[str, str, dict[str, str]]  # tag, name, attributes


def write(request: Request) -> Texts:
    net = plain_net(request) if request.unfolded else coloured_net(request)
    project = Element("project", name=_PAGE, version="121")
    project.append(_net_page(net))
    remark = f"{request.credit} It is down while {net.failed} = 1."
    if net.obstacle:
        warnings.warn(f"{net.obstacle}, so only Storm can solve this net", ModelWarning, stacklevel=2)
        return {"": xml_text(project, f"{remark} Only Storm can solve it.")}
    warn_of_late_times(net, request.times)
    solver = "SWN_SYM" if net.classes else "SWN_ORD"
    project.extend([_transient_page(net, solver, time) for time in dict.fromkeys(request.times or [1.0])])
    if is_known_irreducible(request):  # otherwise the long-run solver is wrong, and does not say so
        project.append(_steady_page(net, solver))
    return {"": xml_text(project, remark)}


def _net_page(net: NamedNet) -> Element:
    page = Element("gspn", name=_PAGE)
    nodes, edges = SubElement(page, "nodes"), SubElement(page, "edges")
    for position, (tag, name, attributes) in enumerate(_nodes(net)):
        x, y = grid(position, 3)
        stated = {key: value for key, value in attributes.items() if value}
        SubElement(nodes, tag, stated, name=name, x=str(x), y=str(y))
    for transition in net.transitions:
        for kind, place, inscription in transition.arcs:
            tail, head = (transition.name, place) if kind == OUTPUT else (place, transition.name)
            SubElement(edges, "arc", tail=tail, head=head, kind=kind, mult=inscription)
    return page


def _nodes(net: NamedNet) -> Iterator[Node]:
    yield from (("color-class", name, {"definition": text}) for name, text in net.classes.items())
    yield from (("color-var", name, {"domain": domain}) for name, domain in net.variables.items())
    for name, value in net.constants.items():
        yield "constant", name, {"consttype": "REAL", "value": number(value)}
    yield from (("place", p.name, {"domain": p.domain, "marking": p.marking}) for p in net.places)
    yield from (("transition", t.name, {**_timing(t), "guard": t.guard}) for t in net.transitions)


def _timing(transition: NamedTransition) -> dict[str, str]:
    weight = transition.constant or number(transition.weight)
    if transition.timed:
        return {"type": "EXP", "delay": weight, "nservers": "1"}
    return {"type": "IMM", "weight": weight, "priority": str(transition.priority)}


def _transient_page(net: NamedNet, solver: str, time: float) -> Element:
    """The editor's P{...} is a mean over the time so far. Only its list of all places is at the time itself."""
    settings = {"sol-time": "TRANSIENT", "time-T": number(time), "epsilon": number(TRANSIENT_ERROR)}
    hint = f"Read the mean number of tokens in {net.failed}. A formula P would be averaged over time."
    formula = {"language": "ALL", "comment": hint, "comment-shown": "true"}
    return _measure_page(f"down at {number(time)}", {"mode": solver, **settings}, formula)


def _steady_page(net: NamedNet, solver: str) -> Element:
    settings = {"mode": solver, "sol-time": "STEADY_STATE", "epsilon": number(_STEADY_ERROR)}
    formula = {"language": "PERFORMANCE_INDEX", "expr": f"P{{#{net.failed} == 1}}"}
    return _measure_page("down in the long run", settings, formula)


def _measure_page(name: str, settings: dict[str, str], formula: dict[str, str]) -> Element:
    page = Element("measures", {"gspn-name": _PAGE}, name=name)
    SubElement(page, "assignments")
    SubElement(page, "greatspn", settings)
    SubElement(SubElement(page, "formulas"), "formula", formula)
    return page
