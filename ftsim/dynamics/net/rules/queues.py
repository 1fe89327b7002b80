"""The rules for a repair box that serves in order of arrival: a row of positions, each for one event."""

from __future__ import annotations

from itertools import groupby

from ftsim.dynamics.net.net import Mark, Stage
from ftsim.dynamics.net.rules.builder import Builder, Job
from ftsim.dynamics.net.rules.costs import debt
from ftsim.model.elements import RepairBox


def queue(net: Builder, box: RepairBox, jobs: list[Job], turn: Mark) -> None:
    """An event joins at the back as it is seen down, moves up into any gap, and leaves only when it is up."""
    length = net.count(turn, [job.under_way for job in jobs])
    rows = {job: _row(net, box, job, length) for job in jobs}
    for at in range(length):
        column = tuple(row[at] for row in rows.values())
        net.net.exclusions.append((box.indices, column))
        taken = net.any_of(net.place(f"{box.name}_has_one_at_{at + 1}", box.indices), *column)
        for job, row in rows.items():
            waits = net.own("waits", job.event, job.arguments)
            gives = [job.under_way, *debt(net, job.event, job.arguments)]
            net.add(f"{job.under_way.place}_start", Stage.CALL, [waits, row[at]], [turn], gives)
            if at + 1 < length:
                net.add(f"{row[at].place}_move_up", Stage.TIDY, [~taken], [row[at + 1]], [row[at]])
    earlier: list[Mark] = []
    for _, equals in groupby(jobs, key=lambda job: job.rank):
        earlier += [~_join(net, box, job, rows[job], earlier) for job in equals]


def _row(net: Builder, box: RepairBox, job: Job, length: int) -> list[Mark]:
    """Where in the queue this job's event stands."""
    domain = tuple(job.under_way.variables)
    row = [net.place(f"{box.name}_has_{job.event}_at_{at + 1}", domain) for at in range(length)]
    net.net.exclusions.append((domain, tuple(row)))
    for position in row:
        net.clear(Stage.TIDY, position, ~net.down(job.event, job.arguments))
    return row


def _join(net: Builder, box: RepairBox, job: Job, row: list[Mark], earlier: list[Mark]) -> Mark:
    """Returns the condition that some replica of the event has yet to join."""
    arriving = net.place(f"{box.name}_admits_{job.event}", job.under_way.variables)
    net.all_of(arriving, net.seen(job.event, job.arguments), *(~position for position in row))
    net.add(f"{arriving.place}_join", Stage.ENQUEUE, [arriving, *earlier], gives=row[-1:])
    return arriving.over_all(box.indices)
