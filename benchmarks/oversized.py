"""Bounds and an estimate for a static tree whose diagram is too large, each as a whole command.

Usage: python benchmarks/oversized.py FILE
"""

import json
import sys

from harness import command, show

COMMANDS = ("analyze --rel-precision 1", "analyze", "simulate --seed 1")


def main(path):
    rows = []
    for words in COMMANDS:
        name, *options = words.split()
        run = command(name, path, *options, "--json")
        (found,) = json.loads(run.output)["results"]
        bounds = f"{found['low']:.5e} to {found['high']:.5e}"
        rows.append({"command": words, "result": bounds, "s": run.seconds, "MB": run.megabytes})
    show("An oversized tree", rows)


if __name__ == "__main__":
    main(*sys.argv[1:])
