"""What simulators agree on: the sources of chance."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

AGEING, COIN, REPAIR, START = range(4)  # START: the draw of a chain's first phase


class Cells(NamedTuple):
    """Chance can be biased by cell: one for each source, zone of time and number of events that await repair."""

    first: Mapping[tuple[int, str], int]  # by a source's kind and name
    zones: Sequence[float]  # their ends
    levels: int
    calms: bool = False  # the last level is kept for the time after the event has first gone down
    brisk_rates: Mapping[str, float] = {}  # by event: moves at this rate or more are never biased


UNBIASED = Cells({}, [math.inf], 1)
