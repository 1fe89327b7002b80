"""Runs in a process of its own, since Storm can crash: checks properties on a file, and writes JSON.

python child.py MODEL PROPERTIES RESULT float|rational
"""

from __future__ import annotations

import json
import sys
from pathlib import Path

MEMORY = 12 * 2**30
SETTLED = "settled_state"  # a label that explicit models gain, for the states in which time passes


def check(path: str, formulas: list[str], arithmetic: str) -> dict[str, object]:
    import stormpy

    if path.endswith(".drn"):
        properties, model = stormpy.parse_properties(";".join(formulas)), stormpy.build_model_from_drn(path)
        model.labeling.add_label(SETTLED)
        everywhere = stormpy.datastructures.BitVector(model.nr_states, True)
        model.labeling.set_states(SETTLED, getattr(model, "markovian_states", everywhere))
    else:
        program = stormpy.parse_prism_program(path, prism_compatibility=True)
        properties = stormpy.parse_properties(";".join(formulas), program)
        model = stormpy.build_model[stormpy.Rational if arithmetic == "rational" else float](
            program, properties
        )
    results = [stormpy.model_checking(model, formula) for formula in properties]
    values = [float(result.get_value(model.initial_states[0])) for result in results]
    return {"states": model.nr_states, "values": values}


def main(path: str, formulas: str, result: str, arithmetic: str) -> None:
    if sys.platform == "linux":
        import resource

        resource.setrlimit(resource.RLIMIT_DATA, (MEMORY, MEMORY))
    try:
        outcome = check(path, json.loads(Path(formulas).read_text()), arithmetic)
    except Exception as error:
        outcome = {"error": str(error) or type(error).__name__, "memory": isinstance(error, MemoryError)}
    Path(result).write_text(json.dumps(outcome))
    sys.exit("error" in outcome)


if __name__ == "__main__":
    main(*sys.argv[1:])
