"""How each number that is asked for follows from the columns that the runs report."""

from __future__ import annotations

import math
from typing import NamedTuple

from ftsim.engines.measures import DOWNTIME, FAILURES, MDT, MTBF, MTTF, STEADY_FREQUENCY, Measure
from ftsim.engines.monte_carlo.experiment import ALL_PAID, DOWN_TIME, ELAPSED, ENDED_DOWN, OUTAGES, Experiment
from ftsim.engines.query import Query
from ftsim.model.elements import BasicEvent, Dependency, Negation, Priority, Restrictor, Spare, Vote
from ftsim.model.tree import Tree

_RATIOS = {
    MTTF: (ELAPSED, ENDED_DOWN),
    STEADY_FREQUENCY: (OUTAGES, ELAPSED),
    MTBF: (ELAPSED, OUTAGES),
    MDT: (DOWN_TIME, OUTAGES),
}
_WITHOUT_REPAIR = {STEADY_FREQUENCY: 0.0, MTBF: math.inf}


class Figure(NamedTuple):
    """The mean of the column `top`, over that of `bottom` or else over `divisor`."""

    top: int = 0
    bottom: int | None = None
    divisor: float = 1.0
    most: float = 1.0
    is_count: bool = False  # each run gives 0 or 1
    is_complement: bool = False  # what is asked is 1 minus that
    known: float | None = None  # the answer, if the structure alone tells it

    @property
    def rare(self) -> list[int]:
        """Its columns that need an outage to be above 0."""
        columns = [] if self.known is not None else [self.top, self.bottom]
        return [column for column in columns if column is not None and column != ELAPSED]


def figures(experiment: Experiment, query: Query) -> list[Figure]:
    """An infinite time of the experiment stands for the long run without repair."""
    if experiment.bills:
        return bill_figures(experiment, ALL_PAID)
    measure, times, at_start = query.measure, experiment.times, _down_at_start(experiment.tree)
    if query.times:
        return [_at_time(query, at, at_start) for at in range(len(times))]
    if times and measure in _WITHOUT_REPAIR:
        return [Figure(known=_WITHOUT_REPAIR[measure])]
    if times and measure == MDT:
        return [Figure(divisor=0.0, most=math.inf)]  # an outage never ends
    if times:
        return [_chance(measure, 0, None)]
    if measure in _RATIOS:
        return [Figure(*_RATIOS[measure], most=math.inf, known=0.0 if measure == MTTF and at_start else None)]
    return [Figure(DOWN_TIME, ELAPSED, is_complement=measure.is_complement)]


def bill_figures(experiment: Experiment, bill: int) -> list[Figure]:
    if experiment.is_ratio:
        return [Figure(experiment.bill_column(bill), ELAPSED, most=math.inf)]
    tree = experiment.tree
    starts_free = not (tree.all(Negation) or any(event.probability for event in tree.all(BasicEvent)))
    return [
        Figure(
            experiment.bill_column(bill, at), most=math.inf, known=0.0 if starts_free and not time else None
        )
        for at, time in enumerate(experiment.times)
    ]


def _at_time(query: Query, at: int, at_start: bool | None) -> Figure:
    measure, time, count = query.measure, query.times[at], len(query.times)
    total = measure.mean_of or measure
    if total not in (DOWNTIME, FAILURES) or (measure.mean_of and not time):
        return _chance(measure, at, at_start if not time or (at_start and query.passage) else None)
    divisor, known = time if measure.mean_of else 1.0, None if time else 0.0
    if total == DOWNTIME:
        return Figure(count + at, divisor=divisor, most=time / divisor, known=known)
    return Figure(2 * count + at, divisor=divisor, most=math.inf, known=known)


def _chance(measure: Measure, column: int, down: bool | None) -> Figure:
    known = None if down is None else float(down != measure.is_complement)
    return Figure(column, is_count=True, is_complement=measure.is_complement, known=known)


def _down_at_start(tree: Tree) -> bool | None:
    """Whether the top is down at time 0, or None if chance or an order may have a say."""
    chances = {event.probability for event in tree.all(BasicEvent)}
    if not any(chances) and not tree.all(Negation):
        return False
    dependents = {name for dependency in tree.all(Dependency) for name in dependency.targets}
    surely: set[str] = set()
    perhaps: set[str] = set()
    while True:
        before = len(surely), len(perhaps)
        for name in tree.elements:
            least, most = _range_at_start(tree, name, surely, perhaps)
            surely.update([name] if least else [])
            perhaps.update([name] if most or name in dependents else [])
        for dependency in tree.all(Dependency):
            if dependency.trigger in surely and dependency.probability == 1:
                surely.update(dependency.targets)
        if before == (len(surely), len(perhaps)):
            break
    if tree.all(Restrictor):
        return None
    return True if tree.top in surely else None if tree.top in perhaps else False


def _range_at_start(tree: Tree, name: str, surely: set[str], perhaps: set[str]) -> tuple[bool, bool]:
    """Whether an element is surely down by itself, and whether it may be."""
    element = tree.elements[name]
    least, most = (sum(own in down for own in element.inputs) for down in (surely, perhaps))
    if isinstance(element, BasicEvent):
        return element.probability == 1, element.probability > 0
    if isinstance(element, Vote):
        return least >= element.threshold, most >= element.threshold
    if isinstance(element, Negation):
        counts = [
            (count == 0) if element.keyword == "not" else (count == 1) for count in range(least, most + 1)
        ]
        return all(counts), any(counts)
    if isinstance(element, Spare):
        return least == len(element.inputs), element.inputs[0] in perhaps
    return False, isinstance(element, Priority) and most > 0
