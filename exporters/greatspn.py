"""GreatSPN's .net and .def files, unfolded."""

from __future__ import annotations

from collections.abc import Iterator

from ftsim.exporters.petri import INHIBITOR, INPUT, OUTPUT, NamedNet, grid, refuse, warn_of_late_times
from ftsim.exporters.plain_net import plain_net
from ftsim.exporters.request import Request, Texts, number


def write(request: Request) -> Texts:
    net = plain_net(request, few_priorities=False)
    refuse(net.obstacle)
    warn_of_late_times(net, request.times)
    # A small p is the probability at the time asked. A capital would be its mean over the time so far.
    measure = f"|256\n%\n|failed 0.0 0.0 : p{{#{net.failed}=1}};\n|\n"
    return {"": "\n".join(_lines(net)) + "\n", ".def": measure}


def _lines(net: NamedNet) -> Iterator[str]:
    priorities = sorted({transition.priority for transition in net.transitions if not transition.timed})
    groups = {priority: group for group, priority in enumerate(priorities, start=1)}
    places = {place.name: position for position, place in enumerate(net.places, start=1)}
    constants = {name: position for position, name in enumerate(net.constants, start=1)}
    yield from ("|0|", "|", f"f 0 {len(places)} {len(constants)} {len(net.transitions)} {len(groups)} 0 0")
    for position, place in enumerate(net.places):
        yield f"{place.name} {place.marking or 0} {_at(position, 3)} {_at(position, 4)} 0"
    for position, (name, value) in enumerate(net.constants.items()):
        yield f"{name} {number(value)} {_at(position, 5)} 0"
    yield from (f"G{group} 0.0 0.0 {group}" for group in groups.values())
    for position, transition in enumerate(sorted(net.transitions, key=lambda own: own.priority)):
        inputs, outputs, inhibitors = (
            [f"   {arc.inscription} {places[arc.place]} 0 0" for arc in transition.arcs if arc.kind == kind]
            for kind in (INPUT, OUTPUT, INHIBITOR)
        )
        weight = f"-{constants[transition.constant]}" if transition.constant else number(transition.weight)
        group, where = groups.get(transition.priority, 0), _at(position, 7)
        yield f"{transition.name} {weight} 1 {group} {len(inputs)} 0 {where} {where} {where} 0"
        yield from (*inputs, f"   {len(outputs)}", *outputs, f"   {len(inhibitors)}", *inhibitors)


def _at(position: int, top: int) -> str:
    return " ".join(f"{units / 6:.3f}" for units in grid(position, top))
