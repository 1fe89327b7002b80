"""Draws a run's script, and says what it demands next."""

from __future__ import annotations

from ftsim.dynamics.scripts.book import (
    AT_START,
    CUED,
    CUES_LEFT,
    HELD,
    NO_PART,
    NO_SCRIPT,
    SCRIPT,
    STRUCK,
    UNDER_WAY,
    VOID,
    Scripts,
    Trail,
    draw_lead,
)
from ftsim.support.jit import inline_kernel, kernel


@kernel
def begin(book: Scripts, trail: Trail) -> None:
    """Forgets the last run's script."""
    number = trail.progress[SCRIPT]
    if number != NO_SCRIPT:
        script = book.scripts[number]
        for cue in range(script.end - script.first):
            trail.parts[trail.cue_sites[cue]] = NO_PART
        for at in range(script.first_coin, script.end_coin):
            trail.parts[book.coins[at].site] = NO_PART
    trail.progress[SCRIPT], trail.likelihood[0] = NO_SCRIPT, 0.0
    trail.progress[CUES_LEFT] = trail.progress[UNDER_WAY] = trail.progress[VOID] = 0


@kernel
def _pick_script(book: Scripts, lot: float) -> int:
    low, high = 0, len(book.scripts) - 1
    while low < high:
        middle = (low + high) // 2
        low, high = (middle + 1, high) if book.scripts[middle].shares_so_far < lot else (low, middle)
    return low


@kernel
def _pick_member(book: Scripts, role: int, lot: float) -> int:
    at = book.roles[role].first
    while at + 1 < book.roles[role].end and lot > book.members[at].chance:
        lot, at = lot - book.members[at].chance, at + 1
    return at


@kernel
def choose_script(book: Scripts, trail: Trail) -> int:
    """Takes one lot. Returns how many `write_script` needs."""
    number = trail.progress[SCRIPT] = _pick_script(book, trail.lots[0])
    return 2 * (book.scripts[number].end - book.scripts[number].first) + 1


@kernel
def write_script(book: Scripts, trail: Trail) -> None:
    """Draws who fails, and when."""
    script, lots = book.scripts[trail.progress[SCRIPT]], trail.lots
    count, longest = script.end - script.first, 0.0
    if len(book.marks):
        mark = book.marks[int(lots[2 * count] * len(book.marks))]
        power = 0.0 if mark.is_instant and script.stay < mark.time else script.power
        anchor = span = mark.time - draw_lead(script.stay, power, mark.time, lots[1])
    else:
        anchor, span = draw_lead(book.cycle[0], 0.0, book.cycle[2], lots[1]), book.cycle[1]
    for cue in range(count):
        member = book.members[_pick_member(book, script.first + cue, lots[2 * cue])]
        stay = max(member.stay, book.roles[script.first + cue].least_stay)
        lead = draw_lead(stay, member.power, span, lots[2 * cue + 1]) if cue else 0.0
        trail.cue_sites[cue], trail.cue_times[cue], longest = member.site, -lead, max(longest, lead)
        trail.parts[member.site] = CUED
    for cue in range(count):
        trail.cue_times[cue] += anchor if len(book.marks) else anchor + longest
    for at in range(script.first_coin, script.end_coin):
        trail.parts[book.coins[at].site] = AT_START if book.coins[at].at_start else CUED
    trail.progress[CUES_LEFT] = count


@inline_kernel
def next_cue(book: Scripts, trail: Trail) -> int:
    """Its place in `cue_times` and `cue_sites`, while any is left. The anchor comes last."""
    script, first = book.scripts[trail.progress[SCRIPT]], 0
    for cue in range(1, script.end - script.first):
        if trail.parts[trail.cue_sites[cue]] == CUED and (
            not first or trail.cue_times[cue] < trail.cue_times[first]
        ):
            first = cue
    return first


@kernel
def strike(book: Scripts, trail: Trail, cue: int) -> None:
    """Follows the `note_failure` of a cue."""
    holds = cue > 0 and book.roles[book.scripts[trail.progress[SCRIPT]].first + cue].holds
    trail.parts[trail.cue_sites[cue]] = HELD if holds else STRUCK
    trail.progress[CUES_LEFT] -= 1
    trail.progress[UNDER_WAY] = 1


@inline_kernel
def is_held(trail: Trail, site: int) -> bool:
    """If so, its repair may not end before `cue_times[0]`."""
    return trail.parts[site] == HELD and trail.progress[CUES_LEFT] > 0


@inline_kernel
def must_be_heads(trail: Trail, site: int) -> bool:
    return trail.parts[site] == AT_START or (trail.parts[site] == CUED and trail.progress[UNDER_WAY] > 0)
