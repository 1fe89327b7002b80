"""A coloured transition's marks as arcs.

Marks are conditions, which may overlap: `A(i)` and `A(1)` ask for one token when i is 1. An arc adds up its
terms, and would ask for two. So the marks are cut into cells that never overlap.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from itertools import product
from typing import NamedTuple

from ftsim.dynamics.net.net import Every, Mark, Net, Next, Term, Transition
from ftsim.exporters.plain_net import arcs_of


@dataclass(frozen=True)
class Others:
    """All colours of a class but some."""

    besides: tuple[str | int, ...]


Cell = str | int | Others  # a variable or one colour, if not the others
Block = tuple[str, tuple[Cell, ...]]  # a place, and a cell for each of its classes


class Case(NamedTuple):
    """A transition for some of its variables' colours."""

    transition: Transition
    excluded: tuple[tuple[str, int], ...]  # (variable, a colour that it does not take)

    @property
    def marks(self) -> tuple[Mark, ...]:
        return _marks(self.transition)


def _marks(transition: Transition) -> tuple[Mark, ...]:
    return transition.tests + transition.takes + transition.gives


def cases(net: Net, transition: Transition) -> Iterator[Case]:
    """In each, no variable can equal a colour that it meets in a place, and none asks for its successor."""
    special = {variable: _special_colours(net, transition, variable) for variable in transition.variables}
    choices = [
        [*colours, None] if len(colours) < net.classes[variable] else [*colours]
        for variable, colours in special.items()
    ]
    for chosen in product(*choices):
        fixed = {variable: colour for variable, colour in zip(special, chosen, strict=True) if colour}
        last = [Next(variable) for variable, colour in fixed.items() if colour == net.classes[variable]]
        if not any(term in last for mark in _marks(transition) for term in mark.terms):
            excluded = tuple((v, colour) for v in special if v not in fixed for colour in special[v])
            yield Case(_with_colours(transition, fixed), excluded)


def _special_colours(net: Net, transition: Transition, variable: str) -> list[int]:
    marks = _marks(transition)
    if any(Next(variable) in mark.terms for mark in marks):
        return list(range(1, net.classes[variable] + 1))
    positions = {(mark.place, mark.terms.index(variable)) for mark in marks if variable in mark.terms}
    met = (term for mark in marks for at, term in enumerate(mark.terms) if (mark.place, at) in positions)
    return sorted({term for term in met if isinstance(term, int)})


def _with_colours(transition: Transition, fixed: Mapping[str, int]) -> Transition:
    def term(own: Term) -> Term:
        if isinstance(own, Next):
            return fixed[own.index] + 1
        return fixed.get(own, own) if isinstance(own, str) else own

    def marks(own: tuple[Mark, ...]) -> tuple[Mark, ...]:
        return tuple(mark._replace(terms=tuple(map(term, mark.terms))) for mark in own)

    return replace(
        transition,
        tests=marks(transition.tests),
        takes=marks(transition.takes),
        gives=marks(transition.gives),
    )


def coloured_arcs(net: Net, transition: Transition) -> list[tuple[str, Block, int]]:
    """The kind, block and multiplicity of each term of a case's arcs. There are none if it can never fire."""
    needs, bars, change = Counter[Block](), dict[Block, int](), Counter[Block]()
    for marks, effect in ((transition.tests, 0), (transition.takes, -1), (transition.gives, 1)):
        for mark in marks:
            for block in _blocks(net, transition, mark):
                change[block] += effect * mark.count
                if not mark.present:
                    bars[block] = mark.count
                elif effect <= 0:
                    needs[block] = max(needs[block], mark.count)
    if any(needs[block] >= limit for block, limit in bars.items()):
        return []
    return list(arcs_of(needs, bars, change))


def _blocks(net: Net, transition: Transition, mark: Mark) -> list[Block]:
    neighbours = [other for other in _marks(transition) if other.place == mark.place]

    def cells(position: int, term: Term) -> list[Cell]:
        assert not isinstance(term, Next)
        if not isinstance(term, Every):
            return [term]
        terms = (other.terms[position] for other in neighbours)
        named = tuple(dict.fromkeys(own for own in terms if isinstance(own, str | int)))
        return [*named, Others(named)] if len(named) < net.classes[term.index] else [*named]

    return [(mark.place, own) for own in product(*(cells(*pair) for pair in enumerate(mark.terms)))]
