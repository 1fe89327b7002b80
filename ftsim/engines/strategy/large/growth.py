"""Which outages an outline should know next."""

from __future__ import annotations

import numpy as np

from ftsim.dynamics.decisions.lattice import UNKNOWN, Keys, Lattice, keys_of
from ftsim.dynamics.decisions.plant import failure_rate
from ftsim.engines.strategy.large.urgency import Stakes
from ftsim.numerics.arrays import Indices, Mask, Vector
from ftsim.support import progress

_BLOCKING = 0.05  # how much of the stakes that arrive during a repair it is taken to hold up


def more_outages(lattice: Lattice, shares: Vector, count: int, stakes: Stakes | None) -> Mask | None:
    """The known ones, then about so many more, which are those that are entered most often. None if all are known.

    `shares` are by outage. With `stakes`, an outage counts by what is lost if its least member is forgiven.
    """
    down = {name: own[: len(shares)] for name, own in lattice.down.items()}
    losses, flows = _Losses(lattice, stakes) if stakes else None, np.zeros(lattice.outages.shape, np.float32)
    for at, part in enumerate(lattice.plant.parts):
        is_lost = (lattice.with_part[at] == UNKNOWN) & ~lattice.outages[at]
        flows[at] = (
            is_lost * (shares + 1e-20) * failure_rate(part, down) * (losses.with_part(at) if losses else 1)
        )
    wanted = min(3 * count, int(np.count_nonzero(flows)))  # an outage is entered from several others
    if not wanted:
        return None
    top = np.argpartition(-flows, wanted - 1, axis=None)[:wanted]
    parts, parents = np.unravel_index(top, flows.shape)
    keys = lattice.keys[parents] + lattice.weights[parts]
    _, first, same = np.unique(keys, return_index=True, return_inverse=True)
    best = first[np.argsort(-np.bincount(same, flows.ravel()[top]), kind="stable")[:count]]
    new = lattice.outages[:, parents[best]]
    new[parts[best], np.arange(len(best))] = True
    return _with_subsets(lattice, new)


class _Losses:
    """What a part costs by being down in an outage, roughly, as a share of the most that one costs alone."""

    def __init__(self, lattice: Lattice, stakes: Stakes) -> None:
        plant, problem = lattice.plant, lattice.problem
        times = np.array([1 / speed if speed else 0.0 for speed in plant.speeds])
        alone = times * (
            stakes.alone + _BLOCKING * times * (stakes.alone @ [part.rate for part in plant.parts])
        )
        for repair in problem.repairs:
            alone[[problem.status(name) for name in repair.events]] += repair.offers[0][0]
        scale = alone.max() or 1
        # One more part, which never is the least, fills the places of UNKNOWN members.
        self._alone = np.append(alone / scale + 1e-9, np.inf)
        self._more, self._members = np.pad(stakes.more * times[:, None] / scale, (0, 1)), members(lattice).T
        self._within = np.array(
            [self._alone[own] + self._more[own, self._members].sum(axis=0) for own in self._members]
        )

    def with_part(self, part: int) -> Vector:
        """By outage: the least, once this part is down too."""
        own = self._alone[part] + self._more[part][self._members].sum(axis=0)
        return np.asarray(np.minimum(own, (self._within + self._more[:, part][self._members]).min(axis=0)))


def members(lattice: Lattice) -> Indices:
    """By outage: its parts but for those that are down in all, and then UNKNOWN."""
    outage, part = np.nonzero((lattice.outages & ~lattice.outages[:, :1]).T)
    sizes = np.bincount(outage, minlength=lattice.outages.shape[1])
    found = np.full((len(sizes), max(sizes.max(), 1)), UNKNOWN)
    found[outage, np.arange(len(part)) - (np.cumsum(sizes) - sizes)[outage]] = part
    return found


def _with_subsets(lattice: Lattice, new: Mask) -> Mask:
    found, doomed = [lattice.outages], lattice.outages[:, :1]
    known: Keys = lattice.keys[: lattice.outages.shape[1]]
    while new.size:
        progress.report("finding the likeliest states", len(known))
        keys = keys_of(lattice.weights, new)
        found, known = [*found, new], np.concatenate([known, keys])
        part, outage = np.nonzero(new & ~doomed)
        smaller, first = np.unique(keys[outage] - lattice.weights[part], return_index=True)
        first = first[~np.isin(smaller, known, assume_unique=True)]
        new = new[:, outage[first]]
        new[part[first], np.arange(len(first))] = False
    return np.hstack(found)
