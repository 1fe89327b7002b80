"""The names of the measures and engines, where the command line can read them without delay."""

UNRELIABILITY = "unreliability"
UNAVAILABILITY = "unavailability"
STEADY = "steady-unavailability"
MTTF = "mttf"

MEASURES = (UNRELIABILITY, UNAVAILABILITY, STEADY, MTTF)
TIMED_MEASURES = (UNRELIABILITY, UNAVAILABILITY)
TABLE_MEASURES = MEASURES

# Each exact engine is the function of its name in this module of `ftsim.engines`.
EXACT_ENGINES = {
    "auto": "auto.engine",
    "bdd": "auto.engine",
    "ctmc": "auto.engine",
    "compose": "compose.engine",
}
SIMULATORS = ("compiled", "simpy")
