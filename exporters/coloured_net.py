"""The coloured net (SWN) of a model, in the notation of GreatSPN's editor.

A colour that anything singles out is a static subclass of its own. So is every colour of a class with an
order, since the symbolic solver crashes on a class that is both circular and split.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import product

from ftsim.dynamics.net.build import net_of
from ftsim.dynamics.net.net import Mark, Net, Stage, Transition
from ftsim.dynamics.net.unfolding import Spot, unfold
from ftsim.exporters.coloured_arcs import Case, Cell, Others, cases, coloured_arcs
from ftsim.exporters.first_instant import settle
from ftsim.exporters.petri import (
    Arc,
    NamedNet,
    NamedPlace,
    NamedTransition,
    obstacle,
    refuse,
    total_rate,
    undecided,
)
from ftsim.exporters.plain_net import plain_net
from ftsim.exporters.request import Request
from ftsim.model.elements import replica_name

_MOST_SUBCLASSES = 20  # of one class: GreatSPN's solvers have room for no more


def coloured_net(request: Request) -> NamedNet:
    net, (observed, *_) = net_of(request.model, [request.event])
    refuse(obstacle(undecided(request, net), ()))
    writer = _Writer(net, observed, _first_marking(net))
    return (
        writer.named
        if writer.most_subclasses <= _MOST_SUBCLASSES
        else plain_net(request, few_priorities=False)
    )


def _first_marking(net: Net) -> Counter[Spot]:
    if not any(t.stage != Stage.TIMED and _needs_no_token(t) for t in net.transitions):
        return Counter()  # however many replicas there are
    start = settle(unfold(net))
    refuse(obstacle((), start.drawn))
    return start.marking


def _needs_no_token(transition: Transition) -> bool:
    return not transition.takes and not any(mark.present for mark in transition.tests)


def _singled_out(net: Net, marks: Iterable[Mark], marking: Counter[Spot]) -> dict[str, set[int]]:
    """By index, the colours that an arc names or that the first marking tells apart."""
    colours: dict[str, set[int]] = {index: set() for index in net.classes}
    for mark in marks:
        for index, term in zip(net.places[mark.place].domain, mark.terms, strict=True):
            if isinstance(term, int):
                colours[index].add(term)
    for place in dict.fromkeys(place for place, _ in marking):
        domain = net.places[place].domain
        blocks = product(*(_subclasses(net.classes[index], colours[index]) for index in domain))
        if any(len({marking[place, own] for own in product(*block)}) > 1 for block in blocks):
            colours |= {index: set(range(1, net.classes[index] + 1)) for index in domain}
    return colours


def _subclasses(size: int, singled_out: set[int]) -> list[list[int]]:
    rest = [colour for colour in range(1, size + 1) if colour not in singled_out]
    return [subclass for subclass in (*([colour] for colour in sorted(singled_out)), rest) if subclass]


class _Writer:
    def __init__(self, net: Net, observed: Spot, marking: Counter[Spot]) -> None:
        self._net, self.named = net, NamedNet(total_rate=total_rate(net))
        self._names = self.named.names
        written = [(priority, case) for priority, own in net.by_priority() for case in cases(net, own)]
        marks = [Mark(*observed), *(mark for _, case in written for mark in case.marks)]
        self._singled_out = _singled_out(net, marks, marking)
        self._declare_colours()
        self.named.places = [self._place(name, marking) for name in net.places]
        for number, (priority, case) in enumerate(written):
            self._add_transition(number, priority and priority + 1, case)  # 1 is the observers'
        place, colours = observed
        if colours:  # a measure cannot ask for one colour
            self.named.failed = self._names(replica_name(*observed), "settled")
            self.named.observe(self._names(place), self._tokens(place, colours, 1), marking[observed] > 0)
        else:
            self.named.failed = self._names(place)

    @property
    def most_subclasses(self) -> int:
        sizes = self._net.classes
        return max((min(len(own) + 1, sizes[index]) for index, own in self._singled_out.items()), default=0)

    def _declare_colours(self) -> None:
        for index in self._net.classes:
            self.named.classes[self._class(index)] = "enum " + " + ".join(self._definitions(index))
            self.named.variables[self._variable(index)] = self._class(index)
        for domain in (place.domain for place in self._net.places.values() if len(place.domain) > 1):
            self.named.classes[self._class(*domain)] = " * ".join(map(self._class, domain))

    def _definitions(self, index: str) -> Iterator[str]:
        # No other name has two underscores in a row. The editor would cut a keyword off the front.
        stem = f"c_{self._variable(index)}__"
        singled_out = self._singled_out[index]
        for colour in sorted(singled_out):
            yield f"{stem}{{{colour}..{colour}}} is {self._subclass(index, colour)}"
        if rest := self._net.classes[index] - len(singled_out):
            yield f"{stem}{'other' if singled_out else ''}{{1..{rest}}} is {self._subclass(index, None)}"

    def _variable(self, index: str) -> str:
        return self._names(index, "variable")

    def _class(self, *indices: str) -> str:
        return self._names("C_" + "_".join(indices), ("class", indices))

    def _subclass(self, index: str, colour: int | None) -> str:
        """That of a colour, or with None that of all which are not singled out."""
        return self._names(
            f"C_{index}_{colour if colour in self._singled_out[index] else 'alike'}", ("subclass", index)
        )

    def _place(self, name: str, marking: Counter[Spot]) -> NamedPlace:
        domain = self._net.places[name].domain
        # All colours of a subclass start alike, and so give the same term.
        tokens = dict.fromkeys(
            self._tokens(name, own, n) for (place, own), n in marking.items() if place == name
        )
        return NamedPlace(self._names(name), " + ".join(tokens), self._class(*domain) if domain else "")

    def _add_transition(self, number: int, priority: int, case: Case) -> None:
        sums: dict[tuple[str, str], list[str]] = {}
        for kind, (place, cells), count in coloured_arcs(self._net, case.transition):
            sums.setdefault((kind, place), []).append(self._tokens(place, cells, count))
        if not sums:
            return
        arcs = [Arc(kind, self._names(place), " + ".join(own)) for (kind, place), own in sums.items()]
        guard = " && ".join(f"{self._variable(i)} !in {self._subclass(i, c)}" for i, c in case.excluded)
        name, weight = case.transition.name, case.transition.weight
        constant = self.named.constant(name, weight, timed=priority == 0)
        self.named.transitions.append(
            NamedTransition(self._names(name, number), priority, weight, arcs, constant, guard)
        )

    def _tokens(self, place: str, cells: Iterable[Cell], count: int) -> str:
        colours = ", ".join(map(self._colours, self._net.places[place].domain, cells))
        if not colours:
            return str(count)
        return f"<{colours}>" if count == 1 else f"{count}<{colours}>"

    def _colours(self, index: str, cell: Cell) -> str:
        if isinstance(cell, Others):
            return " - ".join(["All", *(self._colours(index, taken) for taken in cell.besides)])
        return self._subclass(index, cell) if isinstance(cell, int) else self._variable(index)
