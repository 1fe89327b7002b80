"""Plays steps from a new system, and remembers them, since the next call will mostly add just one."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import lru_cache

from ftsim.dynamics.scenario.actions import VERBS, Opening, begin
from ftsim.dynamics.scenario.clocks import Clocks
from ftsim.dynamics.scenario.forks import Fork, Instant, Outcome
from ftsim.dynamics.scenario.options import possible_starts
from ftsim.dynamics.scenario.rig import Rig, Snapshot
from ftsim.dynamics.scenario.story import Story, with_chance
from ftsim.dynamics.scenario.view import View
from ftsim.dynamics.step.tables import Work
from ftsim.model.model import Model
from ftsim.support.errors import ModelError, listed, suggest

Step = tuple[str, str]  # a verb and a name
CHOOSE = "choose"
_KEPT_SCENES = 256
_MANY_OUTCOMES = 200


@dataclass(frozen=True, eq=False)
class Scene:
    """One instant, and the state after it."""

    opening: Opening
    before: View | None
    wishes: tuple[str, ...]  # the outcomes that were chosen for its forks
    forks: list[Fork]
    state: Snapshot
    view: View
    story: str

    @property
    def other_outcomes(self) -> list[Outcome]:
        return [outcome for fork in self.forks for outcome in fork.others]

    @property
    def listed_outcomes(self) -> list[Outcome]:
        """The rounds of a long draw repeat each other, and would give a square number of moves."""
        others = self.other_outcomes
        return others if len(others) <= _MANY_OUTCOMES else [own for own in others if not own.is_repeated]


class Player:
    """Each instant has a `Work` of its own, so that threads may share a player."""

    def __init__(self, model: Model) -> None:
        self.rig = rig = Rig(model)
        work = rig.new_work()
        self._first = self._scene(work, begin(rig, [0] * len(rig.rules.nodes), work), None, ())
        self._after = lru_cache(_KEPT_SCENES)(self._next_scene)

    def play(self, steps: Iterable[Step]) -> list[Scene]:
        """The scene of time 0, and one for each step."""
        scenes = [self._first]
        for step in steps:
            scenes.append(self._after(scenes[-1], step))
        return scenes

    def moves(self, scene: Scene) -> Iterator[tuple[Step, str]]:
        """With a text for each."""
        rig = self.rig
        for outcome in scene.listed_outcomes:
            yield (CHOOSE, outcome.text), f"Instead, {with_chance(outcome)}"
        for name in possible_starts(rig, scene.state):
            yield ("start", name), f"Start the repair of {name}"
        for name, clock in Clocks(rig, list(scene.state), rig.new_work()).running().items():
            yield ("advance", name), clock.offer

    def _next_scene(self, scene: Scene, step: Step) -> Scene:
        (verb, name), work = step, self.rig.new_work()
        if verb == CHOOSE:
            _check_choice(scene, name)
            return self._scene(work, scene.opening, scene.before, (*scene.wishes, name))
        if verb not in VERBS:
            verbs = [*VERBS, CHOOSE]
            raise ModelError(f"'{verb}' is no step", fix=suggest(verb, verbs, f"Use one of {listed(verbs)}."))
        return self._scene(work, VERBS[verb](self.rig, list(scene.state), work, name), scene.view, ())

    def _scene(self, work: Work, opening: Opening, before: View | None, wishes: tuple[str, ...]) -> Scene:
        instant = Instant(self.rig, work, opening.point, wishes)
        view = View(self.rig, list(instant.end), work)
        story = "Instead: " * bool(wishes) + Story(self.rig, opening, before, view).told(instant.forks)
        return Scene(opening, before, wishes, instant.forks, instant.end, view, story)


def _check_choice(scene: Scene, wish: str) -> None:
    others = [outcome.text for outcome in scene.other_outcomes]
    if wish not in others:
        fix = f"You can choose {listed(others)}." if others else "That instant did not fork."
        raise ModelError(f"'{wish}' is no other outcome of the last step", fix=fix)


def is_natural(scenes: list[Scene]) -> bool:
    """Whether the last state is known to be one that the model can reach by itself."""
    natural: set[Snapshot] = set()
    opens_naturally = ends_naturally = True
    for scene in scenes:
        if not scene.wishes:
            opens_naturally = ends_naturally and scene.opening.is_natural
        ends_naturally = opens_naturally or scene.state in natural
        if ends_naturally:
            natural.add(scene.state)
    return ends_naturally
