"""GreatSPN's .net and .def files, unfolded."""

from __future__ import annotations

from ftsim.exporters.petri import INHIBITOR, INPUT, OUTPUT, PlainNet, grid, refuse_open_choices
from ftsim.exporters.request import Request, Texts, number


def write(request: Request) -> Texts:
    plain = PlainNet(request)
    refuse_open_choices(plain.undecided)
    transitions = sorted(plain.transitions, key=lambda transition: transition.priority)
    priorities = sorted({transition.priority for transition in transitions if not transition.timed})
    groups = {priority: group for group, priority in enumerate(priorities, start=1)}
    places = {place: position for position, place in enumerate(plain.places, start=1)}
    lines = ["|0|", "|", f"f 0 {len(places)} 0 {len(transitions)} {len(groups)} 0 0"]
    lines += [f"{place} 0 {_at(position, 3)} {_at(position, 4)} 0" for place, position in places.items()]
    lines += [f"G{group} 0.0 0.0 {group}" for group in groups.values()]
    for position, (name, _, weight, priority, arcs) in enumerate(transitions):
        by_kind = [
            [f"   {count} {places[place]} 0 0" for own, place, count in arcs if own == kind]
            for kind in (INPUT, OUTPUT, INHIBITOR)
        ]
        lines.append(
            f"{name} {number(weight)} 1 {groups.get(priority, 0)} {len(by_kind[0])} 0 {' '.join([_at(position, 7)] * 3)} 0"
        )
        lines += [*by_kind[0], f"   {len(by_kind[1])}", *by_kind[1], f"   {len(by_kind[2])}", *by_kind[2]]
    measure = f"|256\n%\n|failed 0.0 0.0 : P{{#{plain.failed}=1}};\n|\n"
    return {"": "\n".join(lines) + "\n", ".def": measure}


def _at(position: int, top: int) -> str:
    return " ".join(f"{units / 6:.3f}" for units in grid(position, top))
