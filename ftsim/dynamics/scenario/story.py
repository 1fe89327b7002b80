"""What an instant has changed, in sentences."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator

from ftsim.dynamics.scenario.actions import Opening
from ftsim.dynamics.scenario.conditions import DOWN_UNSEEN
from ftsim.dynamics.scenario.facts import IN_PHASE
from ftsim.dynamics.scenario.forks import Fork, Outcome
from ftsim.dynamics.scenario.rig import Rig
from ftsim.dynamics.scenario.view import View
from ftsim.dynamics.scenario.words import sentence

_MOST = 4  # sentences of one kind


def with_chance(outcome: Outcome) -> str:
    if outcome.chance is None:
        return f"{outcome.text} (the order is open)"
    rounded = f"{outcome.chance:.3g}"
    return f"{outcome.text} (chance {f'{outcome.chance:.12g}' if rounded == '1' else rounded})"


class Story:
    def __init__(self, rig: Rig, opening: Opening, before: View | None, after: View) -> None:
        """There is no view before time 0."""
        self._rig, self._opening, self._before, self._after = rig, opening, before, after
        self._was_down, self._is_down = set(before.down if before else ()), set(after.down)

    def told(self, forks: list[Fork]) -> str:
        parts = [
            self._opening.story,
            *_few([f"{with_chance(fork.taken)}." for fork in forks], "forks"),
            *self._surprises(),
            *self._changes(basic=True),
            *_few(list(self._claims()), "changes of spares"),
            *self._changes(basic=False),
            *self._findings(),
            *_few(list(self._new_conditions()), "changes"),
            *_few(list(self._shelves()), "stocks"),
        ]
        return " ".join(filter(None, parts))

    def _surprises(self) -> Iterator[str]:
        """Where the end of the instant belies its opening."""
        failed, restored = self._opening.failed, self._opening.restored
        if failed and failed not in self._is_down:
            yield "It is found and made new at once."
        if restored in self._is_down:
            yield "It goes down again at once."
        for member, own in self._rig.own_events.items():
            if own == restored and member in self._is_down and own not in self._is_down:
                yield f"A common cause keeps {member} down."

    def _changes(self, basic: bool) -> Iterator[str]:
        changed = self._was_down ^ self._is_down
        names = [name for name in self._rig.events if name in changed and self._is_told(name, basic)]
        tops = set(self._rig.model.tops)  # apart, so that they are not cut off
        for group in ([name for name in names if name not in tops], [name for name in names if name in tops]):
            yield sentence([name for name in group if name in self._was_down], "comes up", "come up")
            yield sentence([name for name in group if name in self._is_down], "goes down", "go down")

    def _is_told(self, name: str, basic: bool) -> bool:
        rig, own = self._rig, self._rig.own_events.get(name, name)
        if (own in rig.basic) != basic or own in (self._opening.failed, self._opening.restored):
            return False
        return name not in rig.unwritten

    def _claims(self) -> Iterator[str]:
        before, after = self._before.using if self._before else {}, self._after.using
        for gate, spare in before.items():
            if after.get(gate) != spare and spare not in self._is_down:
                yield f"{gate} releases {spare}."
        yield from (f"{gate} claims {spare}." for gate, spare in after.items() if before.get(gate) != spare)

    def _findings(self) -> Iterator[str]:
        found, renewed = [], []
        for name, texts in self._before.conditions.items() if self._before else ():
            now = self._after.conditions.get(name, [])
            if name in self._is_down:
                found += [name] * (DOWN_UNSEEN in texts and DOWN_UNSEEN not in now)
            elif _is_worn(texts) and not _is_worn(now) and name != self._opening.restored:
                renewed.append(name)
        yield sentence(found, "is seen to be down", "are seen to be down")
        yield sentence(renewed, "is back in phase 1", "are back in phase 1")

    def _new_conditions(self) -> Iterator[str]:
        names: dict[str, list[str]] = defaultdict(list)
        members = {own: member for member, own in self._rig.own_events.items()}
        for name, texts in self._after.conditions.items():
            known = self._before.conditions.get(name, []) if self._before else ["dormant"]
            for text in texts:
                if text not in known and (shown := members.get(name, name)) not in names[text]:
                    names[text].append(shown)
        return (sentence(own, f"is {text}", f"are {text}") for text, own in names.items())

    def _shelves(self) -> Iterator[str]:
        for stock, (shelf, ordered) in self._after.shelves.items():
            if (self._before.shelves[stock] != (shelf, ordered)) if self._before else ordered:
                yield f"{stock} has {shelf:,} on the shelf and {ordered:,} ordered."


def _is_worn(conditions: list[str]) -> bool:
    return any(text.startswith(IN_PHASE) for text in conditions)


def _few(sentences: list[str], plural: str) -> list[str]:
    more = len(sentences) - _MOST
    return [*sentences[:_MOST], f"There are {more:,} more {plural}."] if more > 1 else sentences
