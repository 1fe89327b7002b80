"""The names of the measures."""

UNRELIABILITY = "unreliability"
UNAVAILABILITY = "unavailability"
STEADY = "steady-unavailability"
MTTF = "mttf"

MEASURES = (UNRELIABILITY, UNAVAILABILITY, STEADY, MTTF)
TIMED_MEASURES = (UNRELIABILITY, UNAVAILABILITY)
