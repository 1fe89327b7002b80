"""The project files of GreatSPN's editor, coloured or unfolded."""

from __future__ import annotations

from collections.abc import Iterator
from xml.etree.ElementTree import Element, SubElement

from ftsim.engines.nets.engine import net_of
from ftsim.engines.nets.net import CHOICES, Every, Mark, Next, Stage, Term, Transition
from ftsim.exporters.petri import (
    INHIBITOR,
    INPUT,
    OUTPUT,
    PlainNet,
    grid,
    refuse_open_choices,
    undecided,
    xml_text,
)
from ftsim.exporters.request import Names, Request, Texts, number


class _Project:
    def __init__(self) -> None:
        self.root = Element("project", name="tree", version="121")
        gspn = SubElement(self.root, "gspn", name="tree")
        self._nodes, self._edges = SubElement(gspn, "nodes"), SubElement(gspn, "edges")

    def node(self, tag: str, name: str, **attributes: str) -> None:
        x, y = grid(len(self._nodes), 3)
        SubElement(
            self._nodes,
            tag,
            {key: value for key, value in attributes.items() if value},
            name=name,
            x=str(x),
            y=str(y),
        )

    def transition(self, name: str, timed: bool, weight: float, priority: int, guard: str = "") -> None:
        if timed:
            self.node("transition", name, type="EXP", delay=number(weight), nservers="1", guard=guard)
        else:
            self.node(
                "transition", name, type="IMM", weight=number(weight), priority=str(priority), guard=guard
            )

    def arc(self, kind: str, place: str, transition: str, multiplicity: str) -> None:
        tail, head = (transition, place) if kind == OUTPUT else (place, transition)
        SubElement(self._edges, "arc", tail=tail, head=head, kind=kind, mult=multiplicity)

    def measure(self, condition: str, times: tuple[float, ...]) -> None:
        for time in times or [None]:
            measures = SubElement(
                self.root, "measures", {"gspn-name": "tree"}, name=f"down {time or 'in the long run'}"
            )
            mode = {"mode": "STEADY_STATE"} if time is None else {"mode": "TRANSIENT", "timeT": number(time)}
            SubElement(measures, "assignments")
            SubElement(measures, "greatspn", mode)
            SubElement(SubElement(measures, "formulas"), "formula", expr=f"P{{{condition}}}", language="PERF")


def write(request: Request) -> Texts:
    project = _Project()
    if request.unfolded:
        plain = PlainNet(request)
        for place in plain.places:
            project.node("place", place)
        for name, timed, weight, priority, arcs in plain.transitions:
            project.transition(name, timed, weight, priority)
            for kind, place, count in arcs:
                project.arc(kind, place, name, str(count))
        condition = f"#{plain.failed} > 0"
    else:
        condition = _Coloured(request, project).condition
    project.measure(condition, request.times)
    return {"": xml_text(project.root, request.credit)}


class _Coloured:
    """A colour that an arc singles out is a static subclass, and a class with an order is circular."""

    def __init__(self, request: Request, project: _Project) -> None:
        self._net, ((place, colours), *_) = net_of(request.model, [request.event])
        net, self._names, self._project = self._net, Names(), project
        if sum(transition.stage in CHOICES for transition in net.transitions):
            refuse_open_choices(undecided(request))
        marks = [mark for t in net.transitions for mark in t.tests + t.takes + t.gives] + [
            Mark(place, colours)
        ]
        self._declare_classes(
            {pair for m in marks for pair in zip(net.places[m.place].domain, m.terms, strict=True)}
        )
        for domain in dict.fromkeys(p.domain for p in net.places.values() if len(p.domain) > 1):
            project.node("color-class", self._class(*domain), definition=" * ".join(map(self._class, domain)))
        for name, own in net.places.items():
            project.node("place", self._names(name), domain=self._class(*own.domain) if own.domain else "")
        for at, (priority, transition) in enumerate(net.by_priority()):
            self._transition(self._names(transition.name, at), priority, transition)
        within = " && ".join(
            f"@[{at}] in {self._subclass(*pair)}"
            for at, pair in enumerate(zip(net.places[place].domain, colours, strict=True))
        )
        self.condition = f"#{self._names(place)}{f'[{within}]' * bool(within)} > 0"

    def _class(self, *indices: str) -> str:
        return self._names("C_" + "_".join(indices), indices)

    def _subclass(self, index: str, colour: int) -> str:
        return self._names(f"C_{index}_{colour}", "subclass")

    def _declare_classes(self, uses: set[tuple[str, Term]]) -> None:
        for index, size in self._net.classes.items():
            ordered, colour = (index, Next(index)) in uses, self._names(f"{index}_c", "colour")
            named = sorted(
                {term for own, term in uses if own == index and isinstance(term, int)}
                | ({size} if ordered else set())
            )
            starts = sorted({1, *named, *(number + 1 for number in named if number < size)})
            parts = [
                f"{colour}{{{first}..{after - 1}}}" + f" is {self._subclass(index, first)}" * bool(named)
                for first, after in zip(starts, [*starts[1:], size + 1], strict=True)
            ]
            self._project.node(
                "color-class",
                self._class(index),
                definition=("circular " if ordered else "enum ") + " + ".join(parts),
            )
            self._project.node("color-var", self._names(index, "variable"), domain=self._class(index))

    def _transition(self, name: str, priority: int, transition: Transition) -> None:
        marks = transition.tests + transition.takes + transition.gives
        short = {term.index for mark in marks for term in mark.terms if isinstance(term, Next)}
        guard = " && ".join(
            f"{self._names(i, 'variable')} !in {self._subclass(i, self._net.classes[i])}"
            for i in sorted(short)
        )
        self._project.transition(name, transition.stage == Stage.TIMED, transition.weight, priority, guard)
        sums: dict[tuple[str, str], list[str]] = {}
        for kind, mark in _arcs(transition):
            sums.setdefault((kind, mark.place), []).append(self._tuple(mark))
        for (kind, place), tuples in sums.items():
            self._project.arc(kind, self._names(place), name, " + ".join(tuples))

    def _tuple(self, mark: Mark) -> str:
        def term(index: str, own: Term) -> str:
            if isinstance(own, Every | int):
                return "All" if isinstance(own, Every) else self._subclass(index, own)
            return self._names(index, "variable") + "++" * isinstance(own, Next)

        inner = ", ".join(map(term, self._net.places[mark.place].domain, mark.terms))
        return f"{mark.count if mark.count > 1 else ''}<{inner}>" if inner else str(mark.count)


def _arcs(transition: Transition) -> Iterator[tuple[str, Mark]]:
    """A test puts back what it takes."""
    tests = [mark for mark in transition.tests if mark.present and mark not in transition.takes]
    yield from ((INPUT, mark) for mark in (*tests, *transition.takes))
    yield from ((OUTPUT, mark) for mark in (*tests, *transition.gives))
    yield from ((INHIBITOR, mark) for mark in transition.tests if not mark.present)
