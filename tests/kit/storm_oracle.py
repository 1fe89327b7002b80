"""Storm as a second opinion, with every reduction off. It runs in a child, since Storm can crash."""

import json
import math
import re
import tempfile
import warnings
from concurrent.futures import ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from multiprocessing import get_context
from pathlib import Path


def _analyze(text, properties):
    import stormpy
    import stormpy.dft as dft

    warnings.simplefilter("ignore")
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "model.dft").write_text(text)
        try:
            tree = dft.prepare_for_analysis(dft.load_dft_galileo_file(str(Path(folder, "model.dft"))))
            formulas = stormpy.parse_properties(properties)
            environment = dft.DftEnvironment()
            environment.model_builder_environment.use_symmetry_reduction = False
            everything = dft.compute_relevant_events(formulas, additional_relevant_names=["all"])
            values = dft.analyze_dft(tree, formulas, relevant_events=everything, environment=environment)
        except Exception:
            return None
    return None if any(map(math.isnan, values)) else values


def _check_export(form, text, time):
    import stormpy
    import stormpy.gspn

    warnings.simplefilter("ignore")
    target = '"failed"'
    with tempfile.TemporaryDirectory() as folder:
        path = str(Path(folder, f"model.{form}"))
        Path(path).write_text(text, encoding="utf-8")
        if form == "jani":  # by its own properties
            source, properties = stormpy.parse_jani_model(path)
            names = [entry["name"] for entry in json.loads(text)["properties"]]
            properties = [own for own, name in zip(properties, names, strict=True) if "unreliability" in name]
        elif form == "drn":
            source, model = None, stormpy.build_model_from_drn(path)
        elif form == "prism":
            source = stormpy.parse_prism_program(path, prism_compatibility=True)
        else:
            source, _ = stormpy.gspn.build_jani_model(stormpy.gspn.load_gspn_file(path))
            target = re.search(r"(?:down while |P\{#)(\w+)", text)[1] + "=1"
    if form != "jani":
        formulas = f"Pmin=? [F<={time} {target}]; Pmax=? [F<={time} {target}]"
        properties = (
            stormpy.parse_properties(formulas, source) if source else stormpy.parse_properties(formulas)
        )
    model = stormpy.build_model(source, properties) if source else model
    values = [
        stormpy.model_checking(model, formula).get_value(model.initial_states[0]) for formula in properties
    ]
    return [values[0], values[-1]]


class Storm:
    def __init__(self):
        self._pool = None

    def _call(self, function, *arguments):
        self._pool = self._pool or ProcessPoolExecutor(1, get_context("spawn"))
        try:
            return self._pool.submit(function, *arguments).result(timeout=120)
        except BrokenProcessPool:
            self._pool = None
            return None

    def unreliability(self, text, time):
        """The two bounds, or None if Storm refuses the model or crashes."""
        return self._call(_analyze, text, f'Pmin=? [F<={time} "failed"]; Pmax=? [F<={time} "failed"]')

    def check_export(self, form, text, time):
        return (
            self.unreliability(text, time)
            if form == "galileo"
            else self._call(_check_export, form, text, time)
        )

    def close(self):
        if self._pool:
            self._pool.shutdown()
