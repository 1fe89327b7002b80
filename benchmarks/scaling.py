"""Time and memory of `auto` as the bundled models grow, loading included."""

import time

import ftsim
from harness import CASES, case, command, in_child, show, warm_up

QUESTIONS = [
    ("multiproc_static", "TE", 1e4, [{"units": 3}, {"units": 10**6}]),
    ("multiproc_dynamic", "CM", 1e4, [{"units": 10}, {"units": 100}]),
    ("multiproc_full", "TE", 1e4, [{"units": 3}, {"units": 30}]),
    ("ftpp", None, 1, [{"n": 4}, {"n": 5}, {"n": 6}]),
    ("ftpp_complex", None, 1, [{}]),
]


def solve(name, event, at, params):
    start = time.perf_counter()
    result = ftsim.analyze(case(name, **params), at, event=event)
    return {"states": result.states, "s": time.perf_counter() - start}


def main():
    warm_up()
    rows = []
    for name, event, at, settings in QUESTIONS:
        for params in settings:
            found, memory = in_child(solve, name, event, at, params, limit=30)
            size = " ".join(f"{key}={value}" for key, value in params.items())
            rows.append(
                {
                    "model": name,
                    "size": size,
                    **({"s": found} if isinstance(found, str) else found),
                    "MB": memory,
                }
            )
    show("Scaling", rows)
    run = command("analyze", CASES / "ftpp_complex.ft", "-t", 1)
    show(
        "As a whole command",
        [{"model": "ftpp_complex", "status": run.status, "s": run.seconds, "MB": run.megabytes}],
    )


if __name__ == "__main__":
    main()
