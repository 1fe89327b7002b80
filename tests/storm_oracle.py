"""Storm's own fault-tree analysis, with every reduction off. It runs in a child, since Storm can crash."""

import math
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


class Storm:
    def __init__(self):
        self._pool = None

    def unreliability(self, text, time):
        """The two bounds, or None if Storm refuses the model or crashes."""
        self._pool = self._pool or ProcessPoolExecutor(1, get_context("spawn"))
        try:
            properties = f'Pmin=? [F<={time} "failed"]; Pmax=? [F<={time} "failed"]'
            return self._pool.submit(_analyze, text, properties).result(timeout=120)
        except BrokenProcessPool:
            self._pool = None
            return None

    def close(self):
        if self._pool:
            self._pool.shutdown()
