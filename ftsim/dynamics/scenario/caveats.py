"""What a scene does not show."""

from __future__ import annotations

from collections.abc import Iterator

from ftsim.dynamics.scenario.actions import quiet_coins
from ftsim.dynamics.scenario.player import Scene
from ftsim.dynamics.scenario.rig import Rig
from ftsim.dynamics.scenario.words import joined

_ALTERNATIVES = (
    "Paths with factors, phases and the initiating events of a total are alternatives, of which just one is taken. "
    "Events of their own say which, and what is down holds for that one only."
)


def caveats(rig: Rig, scene: Scene) -> Iterator[str]:
    if names := [rig.name(cause) for cause in quiet_coins(rig)]:
        yield f"{joined(names)} can be down from the start by chance. Here such an event is up until you fail it."
    if rig.model.outcomes.has_alternatives:
        yield _ALTERNATIVES
    if unlisted := len(scene.other_outcomes) - len(scene.listed_outcomes):
        yield f"The later rounds of the last step's draws have {unlisted:,} more outcomes, which are not listed."
