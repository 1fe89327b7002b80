"""What one history cannot show of a model."""

from __future__ import annotations

from collections.abc import Iterator

from ftsim.dynamics.scenario.actions import quiet_coins
from ftsim.dynamics.scenario.rig import Rig
from ftsim.dynamics.scenario.words import sentence


def caveats(rig: Rig) -> Iterator[str]:
    if names := [rig.name(cause) for cause in quiet_coins(rig)]:
        rest = "down from the start by chance. Here such an event is up until you fail it"
        yield sentence(names, f"can be {rest}", f"can be {rest}")
