"""Random repairable plants: unlike components in trains, with crews, spares and dependencies."""


def plant(random, size, spread=1e-2, areas=1):
    """`spread` is about the chance that one component is down. Each area is independent of the others."""
    lines = [f"toplevel T; T or {' '.join(f'Area{area}' for area in range(areas))};"]
    for area in range(areas):
        lines += _area(random, f"Area{area}", [f"C{area}_{n}" for n in range(size)], spread)
    return "\n".join(lines)


def _area(random, top, names, spread):
    pick, lines = random.choice, []
    for name in names:
        hours = random.uniform(2, 30)
        lines.append(
            f"{name} lambda={spread * random.uniform(0.2, 2) / hours:.4g} repair=1/{hours:.3g} dorm=0.3;"
        )
    standby, *others = [f"{top}Pair", *names[2:]]
    lines.append(f"{standby} {pick(('and', 'wsp', 'pand'))} {names[0]} {names[1]};")
    trains = [f"{top}Train{n}" for n in range(3)]
    for train in trains:
        lines.append(f"{train} {pick(('or', 'or', 'and'))} {' '.join(random.sample([standby, *others], 2))};")
    lines.append(f"{top} {pick(('vot2', 'and'))} {' '.join(trains)};")
    first, second, third = random.sample(others, 3)
    lines.append(pick(("", f"{top}F fdep {first} {second};", f"{top}F pdep=0.2 {first} {third};")))
    lines.append(pick(("", f"{top}R ratedep {second} {first} {third} factor=4;")))
    covered = names if random.random() < 0.6 else random.sample(names, len(names) // 2 + 1)
    policy = pick(
        ("srt crews=1", "srt crews=2", "srt crews=2 rate=0.5", "srt crews=1 until=trigger", "grt rate=0.1")
    )
    if policy.startswith("grt"):
        covered = covered[-3:]
    trigger = top if random.random() < 0.1 else f"{top}Alarm"
    lines.append(
        f"{top}Alarm or {' '.join(covered)}; {top}Box repairbox {trigger} {' '.join(covered)} policy={policy};"
    )
    return lines


def crewed(random, size, spread=1e-2, crews=2, law="1/{hours}"):
    """Areas of two out of three trains, which share a supply and the crews. `law` is that of each repair."""
    names = [f"C{n}" for n in range(size)]
    lines = [f"param wear = 1; toplevel T; T or {' '.join(f'Area{at}' for at in range(0, size - 3, 3))};"]
    for at in range(0, size - 3, 3):
        first, second, third = names[at + 1 : at + 4]
        shared = random.choice([names[0], names[-1]])
        lines.append(f"Train{at} or {first} {shared}; Area{at} vot2 Train{at} {second} {third};")
    for name in names:
        hours = round(random.uniform(2, 30), 1)
        rate = spread * random.uniform(0.2, 2) / hours
        lines.append(f"{name} lambda=wear*{rate:.4g} repair={law.format(hours=hours)};")
    every = " ".join(names)
    return "\n".join([*lines, f"Alarm or {every}; Box repairbox Alarm {every} policy=srt crews={crews};"])
