"""Models on which a simulation is easily sure and wrong: rare, slow and heavy-tailed parts.

`TRAPS` are fixed, with values from closed forms or a chain. Each of `FAMILIES` draws a model from a generator.
"""

import math
from typing import NamedTuple

import ftsim
from plants import plant

STEADY = "steady-unavailability"


class Trap(NamedTuple):
    text: str
    measure: str = STEADY
    time: float | None = None
    closed_form: float | None = None

    def exact(self):
        if self.closed_form is not None:
            return self.closed_form
        (found,) = ftsim.analyze(ftsim.loads(self.text), self.time, self.measure)
        assert found.high - found.low <= 1e-5 * found.low
        return found.value


TRAPS = {
    "cold spare": Trap(
        "toplevel T; T csp Main Backup; Main lambda=1e-3 repair=0.1; Backup lambda=1e-3;", closed_form=1 / 101
    ),
    "rare long outage": Trap(
        "toplevel T; T or Glitch Transformer; Glitch lambda=0.1 repair=60; Transformer lambda=1e-7 repair=1e-4;",
        closed_form=1 - 600 / 601 * 1000 / 1001,
    ),
    "lognormal repair": Trap(
        "toplevel T; T and A B; A lambda=1e-5 repair=lognormal(1, 1.5); B lambda=1e-5 repair=lognormal(1, 1.5);",
        closed_form=(1 + 1e5 / math.exp(2.125)) ** -2,
    ),
    "fixed times": Trap("toplevel A; A lifetime=fixed(100) repair=fixed(7);", closed_form=7 / 107),
    "start phase": Trap(
        "toplevel T; T and A B; A lambda=1e-4; B chain=[1->down: 1e-7, 2->down: 1] start=[1: 1-1e-6, 2: 1e-6];",
        "unreliability",
        1,
        -math.expm1(-1e-4) * ((1e-6 - 1) * math.expm1(-1e-7) - 1e-6 * math.expm1(-1)),
    ),
    "deep path": Trap(
        """toplevel T; index i = 8; T or G H; G and A B; A lambda=1e-7 repair=1; B lambda=1e-7 repair=1;
        H and C(i); C(i) lambda=2e-2 repair=1;""",
        "unreliability",
        100,
    ),
    "cycling phases": Trap("toplevel A; A chain=[1->2: 1, 2->1: 1, 2->down: 1e-7];", "unreliability", 1),
}


def _near(random):
    """Gives a number within a factor of 2 of another."""
    return lambda value: float(f"{value * 2 ** random.uniform(-1, 1):.3g}")


def _parts(near, names, rate, hours):
    return " ".join(f"{name} lambda={near(rate)} repair=1/{near(hours)};" for name in names)


def _crews(names, crews):
    return f"Any or {' '.join(names)}; Shop repairbox Any {' '.join(names)} policy=srt crews={crews};"


def rare_plant(random):
    return Trap(plant(random, 7, spread=1e-4).replace("until=trigger", ""))


def first_failure_of_a_rare_plant(random):
    return rare_plant(random)._replace(measure="mttf")


def outages_of_a_rare_plant_in_a_year(random):
    return rare_plant(random)._replace(measure="failures", time=8760)


def long_outage_behind_a_pair(random):
    near = _near(random)
    parts = _parts(near, "AB", 0.02, 1) + _parts(near, "CD", 1e-5, 1500)
    return Trap(f"toplevel T; T or G H; G and A B; H and C D; {parts}")


def long_spell_without_redundancy(random):
    near = _near(random)
    parts = _parts(near, "ABY", 0.05, 0.5) + _parts(near, "X", 3e-6, 5000)
    return Trap(f"toplevel T; T or G H; G and A B; H and X Y; {parts}")


def first_failure_with_a_rare_long_life(random):
    near = _near(random)
    weak = near(1e-4)
    return Trap(
        f"""toplevel T; T and A B; A lambda={near(1)};
        B chain=[1->down: 1, 2->down: {near(2e-4)}] start=[1: 1-{weak}, 2: {weak}];""",
        "mttf",
    )


def first_failure_with_a_long_tail(random):
    mean, spread = _near(random)(3), round(random.uniform(1.4, 2), 2)
    return Trap(f"toplevel A; A mean={mean} stddev={spread};", "mttf", None, math.exp(mean + spread**2 / 2))


def spare_that_a_rival_takes(random):
    near = _near(random)
    parts = " ".join(f"{name} lambda={near(1e-5)} dorm=0;" for name in "ABS")
    others = f"C lambda={near(1e-5)}; D lambda={near(1e-5)};"
    return Trap(
        f"toplevel T; T or G X; G csp A S; H csp B S; X and C D; {parts} {others}", "unreliability", 10
    )


def failure_that_waits_its_turn(random):
    near = _near(random)
    parts = " ".join(f"{name} lambda={near(1e-5)};" for name in "ABCD")
    return Trap(f"toplevel T; T or B X; S seq A B; X and C D; {parts}", "unreliability", 10)


def downtime_with_a_long_outage(random):
    near = _near(random)
    return Trap(
        f"toplevel T; T or A B; {_parts(near, 'A', 0.01, 0.05)} {_parts(near, 'B', 2e-6, 400)}",
        "downtime",
        1000,
    )


def mean_length_of_unlike_outages(random):
    near = _near(random)
    return Trap(
        f"toplevel T; T or A B; {_parts(near, 'A', 0.01, 0.1)} {_parts(near, 'B', 1e-6, 1000)}", "mdt"
    )


def slow_repair_that_blocks_the_crew(random):
    near = _near(random)
    parts = _parts(near, "AB", 1e-4, 2) + _parts(near, "X", 1e-6, 500)
    return Trap(f"toplevel T; T and A B; {parts} {_crews('XAB', 1)}")


def lognormal_repair_of_one_part(random):
    near = _near(random)
    return Trap(
        f"toplevel A; A lambda={near(1e-3)} repair=lognormal({near(1)}, {random.uniform(1.5, 2.2):.2f});"
    )


def lognormal_repairs_of_two_in_three(random):
    near = _near(random)
    parts = [
        f"{name} lambda={near(1e-5)} repair=lognormal({near(1)}, {random.uniform(1, 1.8):.2f});"
        for name in "ABC"
    ]
    return Trap(f"toplevel T; T vot2 A B C; {' '.join(parts)}")


def weibull_repairs_with_long_tails(random):
    near = _near(random)
    parts = [
        f"{name} lambda={near(1e-4)} repair=weibull({random.uniform(0.3, 0.6):.2f}, {near(2)});"
        for name in "ABCD"
    ]
    return Trap(f"toplevel T; T or G H; G and A B; H and C D; {' '.join(parts)}")


def lives_with_long_tails(random):
    near = _near(random)
    parts = [
        f"{name} lifetime=weibull({random.uniform(0.4, 0.7):.2f}, {near(100)}) repair=1/{near(5)};"
        for name in "AB"
    ]
    return Trap(f"toplevel T; T and A B; {' '.join(parts)}")


def parts_that_wear_and_seldom_meet(random):
    near = _near(random)
    parts = [f"{name} lifetime=weibull(3, {near(5000)}) repair=fixed({near(4)});" for name in "AB"]
    return Trap(f"toplevel T; T and A B; {' '.join(parts)}", "steady-failure-frequency")


def two_cold_spares_that_are_never_repaired(random):
    near = _near(random)
    return Trap(
        f"toplevel T; T csp A B C; {_parts(near, 'A', 2e-3, 10)} B lambda={near(2e-3)}; C lambda={near(2e-3)};"
    )


def part_that_dies_late(random):
    near = _near(random)
    return Trap(f"toplevel T; T or G C; G and A B; {_parts(near, 'AC', 1e-2, 2)} B lambda={near(1e-4)};")


def rare_miss_with_a_long_repair(random):
    near = _near(random)
    parts = _parts(near, "A", 1e-3, 1) + _parts(near, "B", 1e-4, 5)
    return Trap(
        f"toplevel T; T or G S; G and A B; F pdep={near(1e-5)} A S; S lambda=0 repair=1/{near(50)}; {parts}"
    )


def dependent_that_outlasts_its_trigger(random):
    near = _near(random)
    parts = (
        _parts(near, "P", 1e-5, random.choice((0.5, 40)))
        + _parts(near, "A", 1e-6, 40)
        + _parts(near, "B", 1e-5, 10)
    )
    return Trap(f"toplevel T; T and A B; F fdep P A; {parts}")


def failure_under_a_short_stress(random):
    near = _near(random)
    parts = _parts(near, "S", 1e-4, 2) + _parts(near, "B", 1e-5, 3)
    return Trap(
        f"toplevel T; T and A B; R ratedep S A lambda={near(1e-3)}; A lambda=1e-8 repair=1/{near(20)}; {parts}"
    )


def rare_stress(random):
    near = _near(random)
    parts = _parts(near, "S", 1e-6, 20) + _parts(near, "AB", 1e-5, 4)
    return Trap(f"toplevel T; T and A B; R ratedep S A B factor={near(300)}; {parts}", "mttf")


def deep_path_beside_a_shallow_one(random):
    near = _near(random)
    parts = _parts(near, "CDEFGH", 1e-2, 1) + _parts(near, "AB", 1e-6, 1)
    return Trap(f"toplevel T; T or X Y; X and A B; Y and C D E F G H; {parts}", "unreliability", 50)


def rare_wear_in_phases(random):
    near = _near(random)
    parts = f"A lambda={near(1e-3)} phases=3; B lambda={near(1e-4)}; C lambda={near(1e-5)}; D lambda={near(1e-7)};"
    return Trap(f"toplevel T; T or G H; G and A B; H and C D; {parts}", "unreliability", 10)


def unavailability_with_a_latent_fault(random):
    near = _near(random)
    parts = f"{_parts(near, 'AB', 1e-5, 8)} L lambda={near(1e-7)}; M prob={near(1e-4)};"
    return Trap(f"toplevel T; T vot2 A B X; X or L M; {parts}", "unavailability", 2000)


FAMILIES = {
    family.__name__.replace("_", " "): family
    for family in (
        *(rare_plant, first_failure_of_a_rare_plant, outages_of_a_rare_plant_in_a_year),
        *(long_outage_behind_a_pair, downtime_with_a_long_outage, mean_length_of_unlike_outages),
        *(slow_repair_that_blocks_the_crew, lognormal_repair_of_one_part, lognormal_repairs_of_two_in_three),
        *(weibull_repairs_with_long_tails, lives_with_long_tails, parts_that_wear_and_seldom_meet),
        *(two_cold_spares_that_are_never_repaired, part_that_dies_late, rare_miss_with_a_long_repair),
        *(dependent_that_outlasts_its_trigger, rare_stress, deep_path_beside_a_shallow_one),
        *(rare_wear_in_phases, unavailability_with_a_latent_fault, long_spell_without_redundancy),
        *(first_failure_with_a_rare_long_life, first_failure_with_a_long_tail),
        *(spare_that_a_rival_takes, failure_that_waits_its_turn, failure_under_a_short_stress),
    )
}
