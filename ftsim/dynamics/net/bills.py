"""What a net's transitions cost, as the charges of its chain."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from scipy.sparse import csr_array

from ftsim.numerics.arrays import Integers, Vector
from ftsim.numerics.chains.chain import Chain, Charges, row_of_entries
from ftsim.numerics.chains.harmless import choices_are_harmless, without_choices
from ftsim.numerics.chains.kinds import CHOICE, TIMED
from ftsim.numerics.chains.vanishing import first_landings
from ftsim.support.errors import UnsupportedError


def with_charges(chain: Chain, kinds: Integers, graph: csr_array, paid: Vector, at_start: float) -> Chain:
    """`chain` is that of the graph, and `paid` is by edge. No open order may change what is paid."""
    _, later = first_landings(kinds, graph, paid)
    sources, bills = row_of_entries(graph), paid + later[graph.indices]
    rates = np.bincount(sources, graph.data * bills, len(kinds))[kinds == TIMED]
    options = kinds[sources] == CHOICE
    if not np.allclose(bills[options], later[sources[options]], 1e-12, 0) or _order_matters(chain, rates):
        cause = "a non-deterministic model has no one cost of repairs"
        raise UnsupportedError(cause, fix="`ftsim simulate` draws each open order with equal chance.")
    return replace(without_choices(chain), charges=Charges(at_start + later[0], rates))


def _order_matters(chain: Chain, rates: Vector) -> bool:
    """To an observer who sees the outputs, and at which rate each state pays."""
    if chain.choices is None:
        return False
    _, levels = np.unique([f"{rate:.12e}" for rate in rates], return_inverse=True)
    digits = levels[:, None] >> np.arange(int(levels.max()).bit_length()) & 1
    return not choices_are_harmless(replace(chain, down=np.hstack([chain.down, digits > 0])))
