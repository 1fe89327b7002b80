"""How often a 95% interval holds the exact value, on models with rare, slow and heavy-tailed parts.

Usage: python benchmarks/intervals.py [SEEDS [REL_ERROR [ENGINE [PART_OF_A_NAME]]]]

A loose error is the harder test, since the fewer runs there are, the more they can miss.
"""

import sys
import time
from pathlib import Path
from random import Random

import ftsim
from harness import show

sys.path.insert(0, str(Path(__file__).parents[1] / "tests" / "kit"))  # ahead of the `plants` here
from traps import FAMILIES, TRAPS

MEMBERS = 10  # of each family, which take turns


def coverage(name, traps, seeds, **options):
    asked = [(ftsim.loads(trap.text), trap, trap.exact()) for trap in traps]
    start, conclusive, held = time.process_time(), 0, 0
    for seed in range(seeds):
        model, trap, exact = asked[seed % len(asked)]
        result = ftsim.simulate(model, trap.time, trap.measure, seed=seed, workers=1, **options)
        if not result.details["inconclusive"]:
            conclusive, held = conclusive + 1, held + (result[0].low <= exact <= result[0].high)
    row = {
        "model": name,
        "conclusive": conclusive,
        "hold": held,
        "% that hold": 100 * held / (conclusive or 1),
        "CPU s": time.process_time() - start,
    }
    print(*row.values(), file=sys.stderr)
    return row


def main(seeds="200", rel_error="0.1", engine="compiled", part=""):
    count = min(MEMBERS, int(seeds))
    members = {name: [trap] for name, trap in TRAPS.items()}
    members |= {
        name: [family(Random(number)) for number in range(count)] for name, family in FAMILIES.items()
    }
    options = {"rel_error": float(rel_error), "engine": engine}
    rows = [coverage(name, traps, int(seeds), **options) for name, traps in members.items() if part in name]
    show(f"Of {seeds} seeds, by {engine} with a relative error of {rel_error}", rows)


if __name__ == "__main__":
    main(*sys.argv[1:])
