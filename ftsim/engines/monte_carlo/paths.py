"""The likeliest ways in which the event can go down: cut sets of sources, whatever their order."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace

from ftsim.engines.monte_carlo.experiment import Experiment
from ftsim.engines.monte_carlo.families import ALWAYS, NONE, Algebra, Family
from ftsim.engines.monte_carlo.sources import Source, Sources, coin, ending_rate, merged
from ftsim.model.elements import (
    BasicEvent,
    Dependency,
    Element,
    Negation,
    Priority,
    RateDependency,
    Spare,
    Vote,
)
from ftsim.support.graphs import postorder

_ROUNDS = 4  # of following influences that lead in a circle
_MOST_CAUSES = 8
_STILL_DOWN = 0.15  # what a dependent's script is worth, which cannot hold its repair
_IN_ORDER = 0.25  # how often a script that brings a stress and a failure close together has them in order
_TRIGGERS = 30  # the likeliest sets of a trigger, for which what outlasts it is followed


class Paths:
    def __init__(self, experiment: Experiment, most: int) -> None:
        self._tree = tree = experiment.tree
        self._figures = Sources(experiment)
        self._sources: list[Source] = []
        self._numbers: dict[Source, int] = {}
        self._chances: list[float] = []
        self._algebra = Algebra(self._chances, most)
        self._acting: dict[str, list[Dependency | RateDependency]] = defaultdict(list)
        for element in tree.elements.values():
            if isinstance(element, Dependency | RateDependency):
                for target in element.targets:
                    self._acting[target].append(element)
        self._private = self._merge_private_events()
        self._families: dict[str, Family] = {}

    def likeliest(self) -> tuple[list[list[Source]], float]:
        """With the chance of those that were left out."""
        order = postorder([self._tree.top], self._needs)
        read: dict[str, list[Family | None]] = {}  # by element: what its family was made of
        for _ in range(_ROUNDS):
            for name in order:
                needs = [self._families.get(needed) for needed in self._needs(name)]
                if read.get(name) != needs:
                    read[name], self._families[name] = needs, self._family(self._tree.elements[name])
        top = self._algebra.minimal(self._families[self._tree.top])
        return [[self._sources[member] for member in sorted(members)] for members in top.sets], top.lost

    def _needs(self, name: str) -> list[str]:
        element, triggers = self._tree.elements[name], (own.trigger for own in self._acting.get(name, ()))
        return [*element.inputs, *triggers, *(self._rivals(element) if isinstance(element, Spare) else ())]

    def _rivals(self, gate: Spare) -> list[str]:
        """The primaries of the other gates that can take its spares."""
        standby = self._tree.standby
        users = (user for spare, _ in standby.spares(gate) for user in standby.users[spare])
        return list(dict.fromkeys(user.inputs[0] for user in users if user.name != gate.name))

    def _merge_private_events(self) -> dict[str, list[Source]]:
        """By event that only `or` gates lead from: its sources. The first of those that lead to the same gate
        holds them all, since any of them does what another does."""
        elements, readers = self._tree.elements, defaultdict(set)
        for name in postorder([self._tree.top], self._needs):
            for needed in self._needs(name):
                readers[needed].add(name)
        ends: dict[str, str] = {}  # by element: the highest gate that it puts down on its only way up
        for name in reversed(list(elements)):
            reader = elements[min(readers[name])] if len(readers[name]) == 1 else None
            is_or = isinstance(reader, Vote) and reader.threshold == 1 and name in reader.inputs
            ends[name] = ends[reader.name] if reader and is_or and name != self._tree.top else name
        groups: dict[tuple[str, bool], list[BasicEvent]] = defaultdict(list)
        for event in self._tree.all(BasicEvent):
            is_acted_on = event.name in self._acting
            groups[event.name if is_acted_on else ends[event.name], is_acted_on].append(event)
        private: dict[str, list[Source]] = {}
        for events in groups.values():
            sources = [source for source in map(self._figures.failure, events) if source.chance]
            private[events[0].name] = merged(sources) if sources else []
        return private

    def _single(self, source: Source) -> Family:
        if source.is_coin and source.chance == 1:
            return ALWAYS
        if not source.chance:
            return NONE
        if source not in self._numbers:
            self._numbers[source] = len(self._sources)
            self._sources.append(source)
            self._chances.append(source.chance)
        return Family({frozenset([self._numbers[source]]): source.chance})

    def _family(self, element: Element) -> Family:
        ways = [self._by_itself(element)]
        for acting in self._acting.get(element.name, ()):
            if isinstance(acting, Dependency):
                blow = coin(acting.name, acting.probability)
            elif isinstance(element, BasicEvent):
                blow = self._figures.under_stress(element, acting)
            else:
                continue
            struck = self._algebra.both(self._families.get(acting.trigger, NONE), self._single(blow))
            ways += [
                struck,
                *(self._aftermaths(element, struck, blow) if isinstance(element, BasicEvent) else ()),
            ]
        return self._algebra.any_of(ways)

    def _by_itself(self, element: Element) -> Family:
        if isinstance(element, BasicEvent):
            sources = [*self._private.get(element.name, ()), self._figures.at_start(element)]
            return self._algebra.any_of(map(self._single, sources))
        inputs = [self._families.get(name, NONE) for name in element.inputs]
        if isinstance(element, Negation):
            return ALWAYS if element.keyword == "not" else self._algebra.any_of(inputs)
        if isinstance(element, Spare):
            spares = [name for name, _ in self._tree.standby.spares(element)]
            gone = [self._families.get(name, NONE) for name in (*spares, *self._rivals(element))]
            return self._algebra.both(inputs[0], self._algebra.at_least(len(spares), gone))
        if isinstance(element, Priority) and element.keyword == "por":
            return inputs[0]
        return self._algebra.at_least(element.threshold if isinstance(element, Vote) else len(inputs), inputs)

    def _aftermaths(self, event: BasicEvent, struck: Family, blow: Source) -> Iterator[Family]:
        """An event that is still down when what brought it down has been repaired."""
        for rank, members in enumerate(sorted(struck.sets, key=struck.sets.__getitem__, reverse=True)):
            sources = [self._sources[member] for member in sorted(members)]
            ending = ending_rate([own for own in sources if own != blow and not own.lasts])
            if not ending:
                continue
            source = self._figures.down(
                event, struck.sets[members] * (ending if blow.is_coin else 1 / blow.stay)
            )
            again = source.stay * max(own.rate for own in sources)  # which would hide the first time
            in_time = _STILL_DOWN if blow.is_coin else _IN_ORDER / (1 + source.stay * ending)
            readiness = math.prod(own.readiness for own in sources) * in_time / (1 + again)
            causes = tuple(dict.fromkeys(cause for own in sources for cause in own.causes or [own]))
            if rank >= _TRIGGERS or len(causes) > _MOST_CAUSES:
                yield Family({}, source.chance)
            elif not any(own.origin == event.name for own in sources):  # it does not lead back to itself
                yield self._single(replace(source, causes=causes, readiness=readiness, origin=event.name))
