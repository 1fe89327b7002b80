"""The least long-run cost of repair_strategy.ft, beside Storm on the exported MDP.

Usage: python benchmarks/strategies.py [SECONDS_EACH]
"""

import sys
import time

import ftsim
from harness import case, in_child, show


def solve(sizes, engine):
    model, start = (
        case("repair_strategy", **dict(zip(("n1", "n2", "n3"), sizes, strict=True))),
        time.perf_counter(),
    )
    result = ftsim.optimize(model, engine, compare=False)
    return {"states": result.states, "cost": result.value, "s": time.perf_counter() - start}


def main(limit=120):
    solve((1, 1, 1), "auto")
    rows = []
    for sizes, engine in [
        ((2, 2, 1), "storm"),
        *((s, "auto") for s in [(2, 2, 1), (2, 2, 3), (3, 3, 3), (4, 4, 4)]),
    ]:
        found, memory = in_child(solve, sizes, engine, limit=float(limit))
        figures = {"s": found} if isinstance(found, str) else found
        rows.append({"sizes": str(sizes), "engine": engine, **figures, "MB": memory})
    show("Optimal repair", rows)


if __name__ == "__main__":
    main(*sys.argv[1:])
