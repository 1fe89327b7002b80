"""How much likelier the scripts make a run than chance alone does."""

from __future__ import annotations

import math

from ftsim.dynamics.scripts.book import (
    CUED,
    CUES_LEFT,
    SCRIPT,
    UNDER_WAY,
    UP,
    VOID,
    Scripts,
    Trail,
    lead_density,
)
from ftsim.support.jit import inline_kernel, kernel


@inline_kernel
def note_toss(trail: Trail, site: int, now: float, chance: float, heads: bool) -> None:
    trail.earlier_times[site], trail.times[site] = trail.times[site], now
    trail.rarities[site] = 1 / chance if heads else 0.0


@inline_kernel
def note_failure(trail: Trail, site: int, now: float, hazard: float) -> None:
    """Of an event by itself. A hazard of 0 stands for a failure that no script could have forced."""
    trail.times[site], trail.rarities[site], trail.worked[site] = now, 1 / hazard if hazard > 0 else 0.0, 0.0
    if trail.parts[site] > CUED and trail.progress[UNDER_WAY]:
        trail.progress[VOID] = 1


@kernel
def _latest(book: Scripts, trail: Trail, role: int) -> int:
    """The member that plays a role: of those that can, the last to have failed. Or -1."""
    found, latest = -1, -1.0
    for at in range(book.roles[role].first, book.roles[role].end):
        site = book.members[at].site
        if trail.times[site] > latest and (trail.worked[site] != UP or not book.roles[role].holds):
            found, latest = at, trail.times[site]
    return found


@kernel
def _anchor_density(book: Scripts, number: int, now: float, oldest: float) -> float:
    if not len(book.marks):
        return lead_density(book.cycle[0], 0.0, book.cycle[2], oldest)
    script, total = book.scripts[number], 0.0
    for at in range(len(book.marks)):
        mark = book.marks[at]
        power = 0.0 if mark.is_instant and script.stay < mark.time else script.power
        total += lead_density(script.stay, power, mark.time, mark.time - now)
    return total / len(book.marks)


@kernel
def _likelihood(book: Scripts, trail: Trail, number: int, now: float) -> float:
    """Of a script whose anchor has just failed, but for that failure's own chance and hazard."""
    script, factor, oldest = book.scripts[number], 1.0, now
    span = now if len(book.marks) else book.cycle[1]
    for role in range(script.first + 1, script.end):
        at = _latest(book, trail, role)
        if at < 0:
            return 0.0
        member = book.members[at]
        stay, time = max(member.stay, book.roles[role].least_stay), trail.times[member.site]
        factor *= member.chance * lead_density(stay, member.power, span, now - time)
        factor *= trail.rarities[member.site]
        factor *= math.exp(min(trail.worked[member.site], 200.0)) if book.roles[role].holds else 1.0
        factor, oldest = min(factor, 1e200), min(oldest, time)
    for at in range(script.first_coin, script.end_coin):
        site = book.coins[at].site
        once = book.coins[at].at_start or trail.times[site] >= oldest > trail.earlier_times[site]
        factor *= trail.rarities[site] if once else 0.0
    return factor * _anchor_density(book, number, now, oldest)


@kernel
def _was_followed(book: Scripts, trail: Trail, now: float) -> bool:
    number = trail.progress[SCRIPT]
    for cue in range(1, book.scripts[number].end - book.scripts[number].first):
        at = _latest(book, trail, book.scripts[number].first + cue)
        if at < 0 or book.members[at].site != trail.cue_sites[cue]:
            return False
    return _likelihood(book, trail, number, now) > 0


@kernel
def end_instant(book: Scripts, trail: Trail, site: int) -> None:
    """After the instant in which a site failed by itself."""
    anchoring, now, total = book.anchorings[site], trail.times[site], 0.0
    for number in range(anchoring.first, anchoring.end):
        total += book.scripts[number].share * _likelihood(book, trail, number, now)
    trail.likelihood[0] += total * anchoring.chance * trail.rarities[site]
    if trail.progress[UNDER_WAY] and not trail.progress[CUES_LEFT]:
        trail.progress[UNDER_WAY] = 0
        trail.progress[VOID] |= not _was_followed(book, trail, now)


@inline_kernel
def is_void(trail: Trail) -> bool:
    """At the end of a run."""
    return trail.progress[VOID] > 0 or trail.progress[CUES_LEFT] > 0
