"""Plants of any size, of unlike components that share crews. About as many are down at each size."""

from random import Random

import ftsim

SIZES = (60, 250, 1000)


def plant(size, down=0.5, dynamic=False, wearing=False):
    """`dynamic` adds spares, dependencies and rate dependencies; `wearing` Weibull lives and lognormal repairs."""
    random, names = Random(size), [f"C{n}" for n in range(size)]
    areas = [names[first : first + 5] for first in range(0, size, 5)]
    lines = [f"toplevel T; T or {' '.join(f'Area{n}' for n in range(len(areas)))};"]
    for n, (a, b, c, d, e) in enumerate(areas):
        lines.append(f"Area{n} vot2 Pair{n} Train{n} {e}; Train{n} or {c} {d};")
        lines.append(f"Pair{n} {'wsp' if dynamic else 'and'} {a} {b};")
        if dynamic:
            lines.append(f"Spread{n} pdep=0.1 {c} {d}; Load{n} ratedep {e} {a} {c} factor=3;")
    for name in names:
        hours = random.uniform(2, 30)
        life = hours * size / down * random.uniform(0.5, 2)
        if wearing:
            lines.append(
                f"{name} lifetime=weibull(1.5, {life}) repair=lognormal({hours / 10}, 0.8) dorm=0.5;"
            )
        else:
            lines.append(f"{name} lambda={1 / life} repair={1 / hours} dorm=0.5;")
    lines.append(f"Alarm or {' '.join(names)}; Crews repairbox Alarm {' '.join(names)} policy=srt crews=3;")
    return ftsim.loads("\n".join(lines))
