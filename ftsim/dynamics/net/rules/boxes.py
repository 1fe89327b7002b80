"""The rules for repair boxes."""

from __future__ import annotations

from itertools import groupby

from ftsim.dynamics.net.net import Mark, Stage
from ftsim.dynamics.net.rules.builder import Builder, Job
from ftsim.dynamics.net.rules.costs import debt
from ftsim.dynamics.net.rules.queues import queue
from ftsim.model.elements import Arguments, BasicEvent, RepairBox
from ftsim.model.laws import rate_of


def cover(net: Builder, box: RepairBox) -> list[Job]:
    """What the covered events must know of a box."""
    jobs, seen = [], set()
    for (name, arguments), (_, rank) in zip(box.references()[1:], box.ranked_inputs()[1:], strict=True):
        net.own("mended", name, fleeting=True)
        if box.freeze:
            net.impose("frozen", name, arguments, net.own("busy", box.name))
        if box.policy == "srt" and name not in seen:
            job = net.place(f"{box.name}_repairs_{name}", [*box.indices, *box.free_indices(arguments)])
            net.impose("in_hand", name, arguments, job)
            jobs.append(Job(name, arguments, rank if box.crews else 0, job))
        seen.add(name)
    return jobs


def global_repair(net: Builder, box: RepairBox) -> None:
    assert box.delay
    busy, done = net.own("busy", box.name), net.own("done", box.name, fleeting=True)
    has_hidden = any(net.source.standing[name].is_hidden for name in box.targets)
    needs = [net.inputs(box)[0], *([_work(net, box)] if has_hidden else []), ~busy]
    needs += [
        ~wants.over_all(box.indices)
        for target in box.references()[1:]
        for wants in net.if_any("wants", *target)
    ]
    net.add(f"{busy.place}_set", Stage.BOXES, needs, gives=[busy, *_global_bill(net, box)])
    net.add(f"{box.name}_end", Stage.TIMED, (), [busy], [done, *net.signal("repaired")], [rate_of(box.delay)])
    for name, arguments in box.references()[1:]:
        lacks = net.if_any("lacks", name, arguments)
        net.set(Stage.RESTORE, net.own("mended", name, arguments), done, *(~mark for mark in lacks))
    net.clear(Stage.RESTORE, done)


def _global_bill(net: Builder, box: RepairBox) -> list[Mark]:
    """The token that makes the box's events pay if they are down."""
    debts = [(owes, net.down(*target)) for target in box.references()[1:] for owes in debt(net, *target)]
    if not debts:
        return []
    starts = net.own("starts", box.name, fleeting=True)
    for owes, down in debts:
        net.set(Stage.TREAT, owes, starts, down)
    net.clear(Stage.TREAT, starts)
    return [starts]


def _work(net: Builder, box: RepairBox) -> Mark:
    return net.any_of(net.own("work", box.name), *(net.seen(*target) for target in box.references()[1:]))


def single_repair(net: Builder, box: RepairBox, jobs: list[Job]) -> None:
    trigger, busy = net.inputs(box)[0], net.own("busy", box.name)
    work = trigger if box.until_trigger else _work(net, box)
    net.clear(Stage.BOXES, busy, ~work)
    if box.delay:
        net.add(f"{box.name}_notice", Stage.TIMED, [trigger, work, ~busy], (), [busy], [rate_of(box.delay)])
    else:
        net.set(Stage.BOXES, busy, trigger, work)
    for name, arguments, _, job in jobs:
        _job(net, name, arguments, job, busy)
    _crews(net, box, jobs, busy)


def _job(net: Builder, name: str, arguments: Arguments, job: Mark, busy: Mark) -> None:
    event = net.source.elements[name]
    assert isinstance(event, BasicEvent) and event.repair
    net.clear(Stage.BOXES, job, ~busy)
    net.clear(Stage.TIDY, job, ~net.down(name, arguments))
    if not net.has("waits", name):
        obstacles = net.imposed("held", name) + net.imposed("in_hand", name)
        net.all_of(
            net.own("waits", name),
            net.seen(name),
            *(~mark for mark in obstacles),
            *net.if_any("workable", name),
        )
    free: list[Mark] = []
    for held in net.imposed("held", name, arguments):  # such a repair is lost
        net.add(f"{job.place}_in_vain", Stage.TIMED, [held, *free], [job], (), [rate_of(event.repair)])
        free.append(~held)
    gives = [net.own("mended", name, arguments), *net.signal("repaired")]
    net.add(f"{job.place}_end", Stage.TIMED, free, [job], gives, [rate_of(event.repair)])


def _crews(net: Builder, box: RepairBox, jobs: list[Job], busy: Mark) -> None:
    """A box with a free crew gets a turn, in which it takes the first waiting event."""
    waits = {job.under_way: net.own("waits", job.event, job.arguments) for job in jobs}
    turn = net.own("turn", box.name, fleeting=True)
    ready = [busy, net.any_of(net.own("queue", box.name), *waits.values())]
    if box.crews and box.crews < net.count(turn, list(waits)):
        ready.append(~net.vote(net.own("full", box.name), box.crews, list(waits)))
    net.add(f"{box.name}_dispatch", Stage.DISPATCH, ready, gives=[turn])
    if box.order == "arrival" and box.crews:
        queue(net, box, jobs, turn)
        return
    earlier: list[Mark] = []
    for _, equals in groupby(jobs, key=lambda job: job.rank):
        group = list(equals)
        for name, arguments, _, job in group:
            gives = [job, *debt(net, name, arguments)]
            net.add(f"{job.place}_start", Stage.HIRE, [waits[job], *earlier], [turn], gives)
        earlier += [~waits[job.under_way].over_all(box.indices) for job in group]
