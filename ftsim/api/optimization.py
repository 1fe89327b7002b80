"""The result of `optimize`, with the list that a planner can pin on the wall."""

from __future__ import annotations

import textwrap
from dataclasses import asdict, dataclass, field
from typing import Any

from ftsim.api.results import Result
from ftsim.api.strategy import OpenStrategy, Strategy
from ftsim.engines.strategy.lists.findings import Findings, rounded
from ftsim.engines.strategy.lists.priorities import FIRST, PREVENTIVE
from ftsim.engines.strategy.optimum import Cost
from ftsim.engines.strategy.rules import Rule
from ftsim.support.errors import LimitError
from ftsim.support.tabular import Json, Row, jsonable, shown

LIST_RULE = "Whenever it can, start the first of these repairs that has something to mend:"

_SHOWN_RULES = 12
_NEXT_TO_NOTHING = 0.01  # a gain, as a share of the cost
_THE_SAME = 1e-6  # a share by which two exact costs may differ
_FOR_GOOD = 0.999  # a share of the time
_UNKNOWN = 10  # the ratio of two bounds that tell next to nothing
_ONE_TO_A_LINE = 30  # places of a list


def list_details(findings: Findings, best: Cost) -> Json:
    """For `priority_list`. The distance is from the low bound, and so is the most that it can be."""
    assert findings.cost
    cost = findings.cost.value
    found: Json = {
        "order": [name for place in findings.places for name in place],
        "cost": cost,
        "distance": Cost(best.value if best.is_precise else best.low, cost).gap,
        "by_lot": [place for place in findings.places if len(place) > 1],
        "exceptions": [amendment._asdict() for amendment in findings.amendments],
        "cost_with_exceptions": findings.amended_cost.value if findings.amended_cost else None,
    }
    if not findings.cost.is_precise:
        found |= {"low": findings.cost.low, "high": findings.cost.high, "simulated": findings.is_simulated}
    return found


@dataclass(frozen=True)
class Optimization(Result):
    """`low` and `high` bound the cost. `strategy` reaches it; Storm gives none."""

    strategy: Strategy | None = field(default=None, compare=False)
    _shows_all_rules: bool = field(default=False, compare=False, repr=False)

    def rows(self) -> list[Row]:
        start = {"start": ", ".join(self.details["start"])} if "start" in self.details else {}
        return [row | start for row in super().rows()]

    def _rules(self) -> list[Rule] | None:
        """None if they cannot be had, which must not cost the optimum."""
        try:
            return (
                None
                if self.strategy is None or isinstance(self.strategy, OpenStrategy)
                else self.strategy.rules
            )
        except (LimitError, MemoryError):
            return None

    def to_dict(self) -> dict[str, Any]:
        if self.strategy is None:
            return super().to_dict()
        rules = self._rules()
        extras = {"utilisation": self.strategy.utilisation, "rules": [asdict(rule) for rule in rules or ()]}
        extras |= {"events": legend} if (legend := self._legend()) else {}
        return super().to_dict() | dict(
            jsonable(extras | ({"rules_left_out": True} if rules is None else {}))
        )

    def _blocks(self) -> list[str | list[Row]]:
        if self.strategy is None:
            return super()._blocks()
        if "start" in self.details:
            plain = Result(self.engine, self.states, self.results, self.notes, descriptions=self.descriptions)
            return [*plain._blocks(), f"Start now: {', '.join(self.details['start']) or 'nothing'}"]
        others = [
            {"simple strategy": name, "cost": cost}
            for name, cost in self.details.get("simple_strategies", {}).items()
        ]
        busy = [
            {"resource": name, "share in use": round(share, 4)}
            for name, share in self.strategy.utilisation.items()
        ]
        listed = self.details.get("priority_list")
        wall = [_list_text(listed), *_exceptions(listed, self[0].low), self.remarks(listed)] if listed else []
        return [
            *wall,
            *super()._blocks(),
            self._rules_text(has_list=bool(listed)),
            others,
            busy,
            self._legend(),
        ]

    def _legend(self) -> list[Row]:
        return self._described({"event": name} for name in self.descriptions if name != self[0].event)

    def remarks(self, listed: Json) -> str:
        lines = []
        if listed["distance"] < _NEXT_TO_NOTHING:
            most = f": {_percent(listed['distance'])} at most" * (listed["distance"] >= _THE_SAME)
            lines.append(f"Optimising gains next to nothing{most}. The list will do.")
        left_down = self.details.get("left_down", {})
        which = "strategy found" if isinstance(self.strategy, OpenStrategy) else "best strategy"
        if names := [name for name, share in left_down.items() if share > _FOR_GOOD]:
            stay = "they stay" if names[1:] else "it stays"
            lines.append(f"The {which} gives up {'; '.join(names)}: {stay} down for good.")
        for name, share in left_down.items():
            if share <= _FOR_GOOD:
                lines.append(
                    f"The {which} all but gives up {name}: it waits for repair {share:.0%} of the time."
                )
        return "\n".join(lines)

    def _rules_text(self, has_list: bool) -> str:
        if isinstance(self.strategy, OpenStrategy):
            return "The strategy is too large for rules. --down asks it what to do, and --save keeps it."
        if has_list and not self._shows_all_rules:
            return "--rules all prints the best strategy in full."
        rules = self._rules()
        if not rules:
            return (
                "Its rules were not found. --table lists its decisions."
                if rules is None
                else "It never repairs."
            )
        lines = [
            "Rules, with their long-run frequency. Start what they say where the model allows it, and otherwise wait:"
        ]
        count = len(rules) if self._shows_all_rules else _SHOWN_RULES
        for number, rule in enumerate(rules[:count], start=1):
            lines.append(f"{number}. {rule.start}{_when(rule.conditions)}  [{rule.frequency:.2g}]")
        if rest := rules[count:]:
            frequency = sum(rule.frequency for rule in rest)
            lines.append(f"... and {len(rest):,} more  [{frequency:.2g}]; --rules all prints them.")
        return "\n".join(lines)


def _when(conditions: tuple[str, ...]) -> str:
    return f" if {'; '.join(conditions)}" if conditions else ""


def _percent(share: float) -> str:
    if share >= 0.1:
        return f"{share:,.0%}"
    return f"{100 * share:.2g}%" if share >= 1e-5 else "0.001%"


def _distance(share: float, is_exact: bool) -> str:
    if share > 1e6:
        return "the best possible may be far less"
    if is_exact and share < _THE_SAME:
        return "no strategy does better"
    return (
        f"that is {'' if is_exact and share >= 1e-5 else 'at most '}{_percent(share)} above the best possible"
    )


def places(listed: Json) -> list[list[str]]:
    """Repairs that share a place are drawn by lot."""
    lots = {name: place for place in listed["by_lot"] for name in place}
    return [lots.get(name, [name]) for name in listed["order"] if lots.get(name, [name])[0] == name]


def _list_text(listed: Json) -> str:
    entries = [
        f"{number}. {', '.join(place)}{' (by lot)' * (len(place) > 1)}"
        for number, place in enumerate(places(listed), 1)
    ]
    if len(entries) > _ONE_TO_A_LINE:  # a space that does not break keeps each number with its name
        text = "  ".join(entry.replace(" ", "\0") for entry in entries)
        entries = [
            line.replace("\0", " ")
            for line in textwrap.wrap(text, 110, break_long_words=False, break_on_hyphens=False)
        ]
    return "\n".join([f"Priority list. {LIST_RULE}", *entries, list_cost(listed)])


def list_cost(listed: Json) -> str:
    if "low" in listed and listed["high"] > _UNKNOWN * listed["low"]:
        return f"Its cost was not found in the time: it is at most {listed['high']:.4g}."
    if "low" in listed:
        how = " by simulation" * listed["simulated"]
        cost = f"It costs from {listed['low']:.4g} to {listed['high']:.4g}{how}"
    else:
        cost = f"It costs {listed['cost']:.7g}"
    return f"{cost}; {_distance(listed['distance'], 'low' not in listed)}."


def _command(exception: Json) -> str:
    if exception["kind"] == FIRST:
        return f"{exception['start']} first"
    if exception["kind"] == PREVENTIVE:
        return f"when nothing else can start, {exception['start']} preventively"
    return f"{'do not' if exception['conditions'] else 'never'} {exception['start']}"


def exception_text(exception: Json) -> str:
    return f"{_command(exception)}{_when(exception['conditions'])}"


def about_exceptions(listed: Json, least: float) -> tuple[str, str]:
    """What stands before them, and after them."""
    total = listed["cost_with_exceptions"]
    gains = "its gain" if total is not None else "a rough estimate of its gain"
    heading = (
        f"Exceptions, each with {gains} on top of those before. Where several apply, the later one wins:"
    )
    if total is None:
        return heading, ""
    return (
        heading,
        f"With them it costs {total:.7g}; {_distance(Cost(least, total).gap, 'low' not in listed)}.",
    )


def _exceptions(listed: Json, least: float) -> list[str]:
    if not listed["exceptions"]:
        return []
    heading, ending = about_exceptions(listed, least)
    lines = [
        f"{number}. {exception_text(own)}  [{shown(rounded(own['gain'], 2))}]"
        for number, own in enumerate(listed["exceptions"], start=1)
    ]
    return ["\n".join([heading, *lines, ending]).rstrip()]
