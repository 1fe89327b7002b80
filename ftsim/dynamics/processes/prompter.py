"""Keeps a run to its script, and keeps the trail that the run's weight follows from."""

from __future__ import annotations

import math
from collections.abc import Mapping
from random import Random

from ftsim.dynamics.chance import AGEING
from ftsim.dynamics.scripts import cues, likelihood
from ftsim.dynamics.scripts.book import (
    CUES_LEFT,
    LOTS,
    MOST_ROLES,
    NO_SCRIPT,
    UP,
    VOID,
    Scripts,
    Trail,
)


class Prompter:
    """Serves run after run. Its callers give the clock's time, and a script counts from the run's start."""

    def __init__(self, book: Scripts, sites: Mapping[tuple[int, str], int]) -> None:
        self._book, self._sites, self._names = book, sites, [name for _, name in sites]
        self._start, self._touched = 0.0, set[int]()
        self._outlasted: dict[str, float] = {}  # by event: the hazard of the repairs that were cut short
        size = len(sites)
        self._trail = Trail(
            times=[-1.0] * size,
            earlier_times=[-1.0] * size,
            rarities=[0.0] * size,
            worked=[UP] * size,
            parts=[0] * size,
            cue_times=[0.0] * MOST_ROLES,
            cue_sites=[0] * MOST_ROLES,
            lots=[0.0] * LOTS,
            progress=[NO_SCRIPT, 0, 0, 0],
            likelihood=[0.0],
        )

    def begin(self, now: float, random: Random, scripted: bool) -> None:
        book, trail, self._start = self._book, self._trail, now
        for site in self._touched:
            trail.times[site], trail.rarities[site], trail.worked[site] = -1.0, 0.0, UP
        self._touched.clear()
        cues.begin(book, trail)
        if scripted:
            trail.lots[0] = random.random()
            for at in range(cues.choose_script(book, trail)):
                trail.lots[at] = random.random()
            cues.write_script(book, trail)

    @property
    def likelihood(self) -> float:
        return self._trail.likelihood[0]

    @property
    def has_strayed(self) -> bool:
        return bool(self._trail.progress[VOID])

    @property
    def is_void(self) -> bool:
        return likelihood.is_void(self._trail)

    def next_cue(self) -> tuple[float, str]:
        """When which event is to fail."""
        trail = self._trail
        if not trail.progress[CUES_LEFT]:
            return math.inf, ""
        cue = cues.next_cue(self._book, trail)
        return self._start + trail.cue_times[cue], self._names[trail.cue_sites[cue]]

    def hold(self, name: str, now: float) -> float:
        """The least that a repair which starts now must take."""
        site = self._sites.get((AGEING, name))
        held = site is not None and cues.is_held(self._trail, site)
        return max(self._start + self._trail.cue_times[0] - now, 0.0) if held else 0.0

    def must_be_heads(self, kind: int, name: str) -> bool:
        return cues.must_be_heads(self._trail, self._sites[kind, name])

    def tossed(self, kind: int, name: str, now: float, chance: float, heads: bool) -> None:
        self._touched.add(site := self._sites[kind, name])
        likelihood.note_toss(self._trail, site, now - self._start, chance, heads)

    def failed(self, name: str, now: float, hazard: float, on_cue: bool) -> None:
        self._touched.add(site := self._sites[AGEING, name])
        self._outlasted[name] = 0.0
        likelihood.note_failure(self._trail, site, now - self._start, hazard)
        if on_cue:
            cues.strike(self._book, self._trail, cues.next_cue(self._book, self._trail))

    def outlasted(self, name: str, hazard: float, is_over: bool) -> None:
        """Of the repair that is under way, or that has just been cut short."""
        site = self._sites.get((AGEING, name))
        if site is not None and self._trail.worked[site] != UP:
            self._trail.worked[site] = self._outlasted[name] + hazard
            self._outlasted[name] += hazard if is_over else 0.0

    def came_up(self, name: str) -> None:
        if (site := self._sites.get((AGEING, name))) is not None:
            self._trail.worked[site] = UP

    def end_instant(self, failed: str) -> None:
        likelihood.end_instant(self._book, self._trail, self._sites[AGEING, failed])
