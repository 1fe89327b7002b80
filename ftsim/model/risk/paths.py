"""The logic of the paths that follow one initiating event."""

from __future__ import annotations

from collections.abc import Collection, Mapping

from ftsim.formats.expressions import Expression, constant
from ftsim.formats.reference import Reference
from ftsim.model.risk.shares import Part, Shares, product
from ftsim.model.risk.statements import Statements
from ftsim.model.risk.walk import Stretch
from ftsim.support.errors import ModelError


class Paths:
    """A path is the `and` of its formulas, and of an event for each factor that it collects.

    What is collected before the first fork is the `weight` of the initiating event. If the factors of a fork are
    no probabilities, it is `overfull`. Then no factor gets an event, and the paths are added as they stand.
    """

    def __init__(
        self,
        name: str,
        first: Stretch,
        frequency: Expression | None,
        statements: Statements,
        shares: Shares,
        defaults: Mapping[str, float],
    ) -> None:
        self.name, self.first, self._statements, self._shares = name, first, statements, shares
        stretches = first.onwards()
        self.ends = [stretch for stretch in stretches if not stretch.after]
        self.weight = product([frequency, _weight(first)])
        self._check_signs([self.weight, *(factor.value for own in stretches for factor in own.factors)])
        # By the defaults of the parameters, so that no sweep changes what the numbers mean.
        self.has_frequency = self.weight is not None and (
            frequency is not None
            or any(factor.is_rate for factor in first.factors)
            or statements.value(self.weight, defaults) > 1
        )
        self._only_factors = not any(own.events for own in stretches[:-1]) and any(
            own.factors for own in stretches
        )
        self._rivals = [rivals for stretch in stretches for rivals in self._rivals_after(stretch)]
        self.overfull = next(
            (own[0] for own in self._rivals if shares.is_overfull(_weights(own).values())), None
        )
        if not self.overfull:
            self._add_chances()

    @property
    def sequences(self) -> dict[str, str]:
        """With their labels."""
        return {end.sequence: end.sequence_label for end in self.ends}

    @property
    def is_conditional(self) -> bool:
        """Whether the model says nothing of how likely the initiating event is."""
        return self.weight is None and not self.first.events

    def parts(self, sequences: Collection[str]) -> list[Part]:
        """Their sum is that of the sequences."""
        weighed = {stretch for rivals in self._rivals for stretch in rivals} if self.overfull else set()
        groups: dict[Stretch, list[Reference]] = {}
        for end in (end for end in self.ends if end.sequence in sequences):
            trail = end.trail
            last = next((stretch for stretch in reversed(trail) if stretch in weighed), self.first)
            events = [
                *(event for stretch in trail for event in stretch.chances),
                *end.formulas,
            ]
            path = self._statements.joined(f"path to {self.name}.{end.sequence}", "and", events, end.place)
            groups.setdefault(last, []).append(path)
        return [self._part(last, paths) for last, paths in groups.items()]

    def _part(self, last: Stretch, paths: list[Reference]) -> Part:
        later = last.trail[1:]
        name = " ".join([self.name, *(f"{own.column}={own.state}" for own in later)])
        event = self._statements.joined(f"paths of {name}", "or", paths, last.place)
        return Part(name, event, product([self.weight, *map(_weight, later)]), self.has_frequency)

    def _check_signs(self, factors: list[Expression | None]) -> None:
        for factor in filter(None, factors):
            if (value := self._statements.value(factor)) < 0:
                raise ModelError(
                    f"a frequency or factor of '{self.name}' is {value:g}, but must be 0 or more",
                    factor.place,
                )

    def _rivals_after(self, stretch: Stretch) -> list[list[Stretch]]:
        """The groups of paths that share out a chance. Those that formulas tell apart have one each."""
        paths, weighed = stretch.after, [own for own in stretch.after if own.factors]
        if not any(own.events for own in paths):
            return [paths] if paths and (self._only_factors or weighed) else []
        if (
            len(weighed) < 2
            or self._are_opposed(weighed)
            or self._shares.is_overfull(_weights(weighed).values())
        ):
            return [[own] for own in weighed]
        return [weighed]

    def _are_opposed(self, paths: list[Stretch]) -> bool:
        """Whether they are two, of which one collects the negation of what the other does."""
        statements, events = self._statements, [event for own in paths for event in own.events]
        negated = [statements.inputs(own)[0] for own in events if statements.by_name[own].keyword == "not"]
        return len(paths) == 2 and any(own in events for own in negated)

    def _add_chances(self) -> None:
        for rivals in self._rivals:
            weights = _weights(rivals)
            taken = self._shares.choice(weights, may_imply_last=True)
            for stretch, name in zip(rivals, weights, strict=True):
                stretch.chances = taken[name]


def _weight(stretch: Stretch) -> Expression | None:
    return product(factor.value for factor in stretch.factors)


def _weights(rivals: list[Stretch]) -> dict[str, Expression]:
    """Like forks share their events, unless one follows the other."""
    marks = "'" * sum(own.column == rivals[0].column for own in rivals[0].trail[:-1])
    return {f"{own.column}{marks}={own.state}": _weight(own) or constant(1, own.place) for own in rivals}
