"""What a reader must know of the best point: its edges, how flat it lies, and what was left open."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from contextlib import suppress

from ftsim.api.results import Result
from ftsim.api.sweeping.grid import Point
from ftsim.api.tuning.axes import DIGITS
from ftsim.api.tuning.goal import is_complement, is_good_if_high
from ftsim.api.tuning.line import Line
from ftsim.api.tuning.result import Tuning, written
from ftsim.api.tuning.trials import Trials
from ftsim.support import progress
from ftsim.support.errors import listed

_FLAT = math.log(1.01)
_CAUSES = 3  # of refusals, that the notes name

Spans = dict[str, tuple[float, float]]


class Findings:
    """`result` is what is reported for the `best` point. After a simulation it comes from fresh runs."""

    def __init__(self, trials: Trials, best: Point, result: Result) -> None:
        self._trials, self._goal, self._best, self._result = trials, trials.goal, best, result
        self._lines = {axis.name: Line(trials, best, at) for at, axis in enumerate(trials.axes)}
        self._missed = trials.goal.missed(result)
        self._is_vague = any(estimate.low != estimate.high for estimate in result)
        self._flat: Spans = {}
        self._open: Spans = {}
        if self._is_vague and self._may_be_best(best):
            self._open = self._spans(self._may_be_best)
        elif self._goal.measure and not self._missed:
            self._flat = self._spans(self._is_near_best)

    def tuning(self, notes: tuple[str, ...], out_of_budget: bool) -> Tuning:
        trials, setting = self._trials, self._trials.named(self._best)
        own = {
            "best": None if self._missed else setting,
            **({"nearest": setting} if self._missed else {}),
            "goal": self._aim(),
            "requirements": [str(each) for each in self._goal.requirements],
            "at_edge": list(self._edges()),
            **({"within_1_percent": self._flat} if self._flat else {}),
            **({"indistinguishable": self._open} if self._open else {}),
            "points": len(trials.solved),
            "refused": [
                {"at": trials.named(at), "cause": _cause(str(e))} for at, e in trials.refused.items()
            ],
        }
        remarks = (*self._verdict(), *notes, *self._surroundings(), *self._refusals(), *self._result.notes)
        result, curves = self._result, {axis.name: self._curve(at) for at, axis in enumerate(trials.axes)}
        details = {**own, **result.details, "out_of_budget": out_of_budget}
        return Tuning(
            result.engine, result.states, result.results, remarks, details, curves, self._goal.requirements
        )

    def _is_near_best(self, point: Point) -> bool:
        rank = self._trials.rank(point)
        return not rank.misses and rank.loss <= self._trials.rank(self._best).loss + _FLAT

    def _may_be_best(self, point: Point) -> bool:
        solved = self._trials.solved
        if self._missed:
            return self._goal.may_beat(point, solved[point], point, solved[point])
        return self._goal.may_beat(point, solved[point], self._best, solved[self._best])

    def _spans(self, is_inside: Callable[[Point], bool]) -> Spans:
        """The least and the greatest value of each name among the points that are inside."""
        for axis in self._trials.axes:
            line = self._lines[axis.name]
            inside = [value for value in line.solved if is_inside(line.point(value))]
            if not axis.choices:
                with suppress(progress.DeadlineError):
                    line.extent(is_inside, min(inside), -1)
                    line.extent(is_inside, max(inside), 1)
        settings = [self._trials.named(point) for point in self._trials.solved if is_inside(point)]
        values = {name: [setting[name] for setting in settings] for name in self._lines}
        return {name: (min(own), max(own)) for name, own in values.items()}

    def _curve(self, position: int) -> dict[float, Result]:
        """For a choice, the best that it allows. For a range, the other names stay as they are."""
        trials, axis = self._trials, self._trials.axes[position]
        line = self._lines[axis.name]
        if not axis.choices:
            return {value: trials.solved[line.point(value)] for value in line.solved}
        worst_first = sorted(trials.solved, key=trials.rank, reverse=True)
        return {point[position]: trials.solved[point] for point in worst_first}

    def _aim(self) -> str:
        goal = self._goal
        if goal.measure:
            return f"{'greatest' if is_good_if_high(goal.measure) else 'least'} {goal.measure}"
        return f"{'largest' if goal.is_largest else 'smallest'} {self._trials.axes[goal.position].name}"

    def _edges(self) -> dict[str, str]:
        return {
            axis.name: "lower" if value == axis.low else "upper"
            for axis, value in zip(self._trials.axes, self._best, strict=True)
            if value in (axis.low, axis.high) and axis.low != axis.high
        }

    def _verdict(self) -> Iterator[str]:
        required = " and ".join(map(str, self._goal.requirements))
        end = ", judged by the pessimistic end" if self._is_vague else ""
        if not self._missed:
            yield f"This is the {self._aim()}" + (
                f" with {required}{end}." if required else " that was found."
            )
        if self._goal.is_implied and self._goal.measure:
            advice = " For a value that just meets the requirements, add --largest NAME or --smallest NAME."
            yield f"The model states no costs, so the cost is the share of time spent down.{advice if required else ''}"
        elif self._goal.is_implied and not self._missed:
            yield "The model states no costs, so the aim was to just meet that. For another aim, give -m."
        for each in self._missed:
            found = each.judged(self._result, 1)
            yield f"Not met: {each}. The nearest is {found:.9g}{end}."

    def _surroundings(self) -> Iterator[str]:
        trials, measure = self._trials, self._goal.measure
        for axis in trials.axes:
            if edge := self._edges().get(axis.name):
                kind = "list" if axis.is_listed else "range"
                yield f"'{axis.name}' is at the {edge} edge of its {kind}, so a value beyond that may do better."
        if coarse := [axis for axis in trials.axes if axis.digits < DIGITS]:
            names = listed(axis.name for axis in coarse)
            yield f"{names} were sought to {coarse[0].digits} digits, so that the periods have a short common multiple."
        if len(trials.solved) > 1 and len({result.results for result in trials.solved.values()}) == 1:
            yield "The results are the same at all the values tried."
        elif self._open and self._missed:
            yield f"The results are too imprecise to rule out {_written(self._open)}."
        elif any(low != high for low, high in self._open.values()):
            yield f"Too close to the best to be told from it: {_written(self._open)}."
        elif measure and any(low != high for low, high in self._flat.values()):
            what = f"1 - {measure}" if is_complement(measure) else f"the {measure}"
            yield f"Flatness: {what} comes within 1% of its best for {_written(self._flat)}."
        elif self._flat and len(trials.solved) > 1:
            yield "Flatness: no other value comes within 1% of the best."

    def _refusals(self) -> Iterator[str]:
        by_cause: dict[str, list[Point]] = {}
        for point, error in self._trials.refused.items():
            by_cause.setdefault(_without_numbers(error.problems[0].cause), []).append(point)
        for first, *others in list(by_cause.values())[:_CAUSES]:
            more = f" and {len(others):,} more point(s)" if others else ""
            cause = self._trials.refused[first].problems[0].cause
            yield f"No result, and so not compared, at {written(self._trials.named(first))}{more}: {cause}."
        if rest := sum(map(len, list(by_cause.values())[_CAUSES:])):
            yield f"Nor at {rest:,} more point(s), for other causes. --json lists them."
        if unsure := [at for at, own in self._trials.solved.items() if own.details.get("inconclusive")]:
            one = written(self._trials.named(unsure[0]))
            yield f"The runs were inconclusive at {len(unsure):,} point(s), such as {one}. Those count by their bounds."
        for (name, line), value in zip(self._lines.items(), self._best, strict=True):
            refused = line.refused
            tried = sorted([*line.solved, *refused])
            at = tried.index(value)
            if any(other in refused for other in tried[max(at - 1, 0) : at + 2]):
                yield f"A value of '{name}' next to this one has no result, and may be better."


def _written(spans: Spans) -> str:
    return ", ".join(
        f"{name}={low:.15g}" if low == high else f"{name} from {low:.15g} to {high:.15g}"
        for name, (low, high) in spans.items()
    )


def _cause(message: str) -> str:
    return " ".join(message.split())


def _without_numbers(text: str) -> str:
    return "".join(letter for letter in text if letter.isalpha())
