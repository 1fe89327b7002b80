"""What each of the extensions of numba buys, in seconds of CPU time to compile a kernel and to run it.

Usage: python benchmarks/compilation.py [VARIANT...]
"""

import sys
import tempfile
import time

import numba
import numpy as np
from numba.core.codegen import JITCodeLibrary
from numba.extending import register_jitable

import ftsim
from ftsim.dynamics.exploration.build import explorer
from ftsim.dynamics.exploration.expand import expand
from ftsim.plan.lowering import lower
from ftsim.plan.parts import Cluster, Reductions
from ftsim.support import limits
from ftsim.support.jit import compilers, entry, helpers, spans
from harness import case, in_child, show


def all_extensions(compiler):
    pass


def no_library_overrides(compiler):
    class Assembled(JITCodeLibrary):
        is_unassembled = True

    helpers._Part = Assembled
    del compiler.options["pipeline_class"]


def no_helpers(compiler):
    """numba's `register_jitable` in place of our own pipelines."""

    def register(function, inline):
        register_jitable(error_model="numpy", forceinline=inline, _nrt=False, no_cfunc_wrapper=True)(function)

    compiler.register = register
    del compiler.options["pipeline_class"]


def no_inlining(compiler):
    """LLVM decides what to inline."""
    helpers._set_inlining = lambda library, name, inline: None


def no_bundles(compiler):
    def wrap(value):
        if isinstance(value, tuple):
            return type(value)(*map(wrap, value))
        return spans.Span(value) if isinstance(value, np.ndarray) else value

    compiler.wrap = wrap


def no_spans(compiler):
    """Nor bundles, which hold spans. numba's own arrays need their reference counts."""
    plain_flags = helpers._flags

    def flags():
        counted = plain_flags()
        counted.nrt = True
        return counted

    helpers._flags = flags
    compiler.wrap = compilers.public().wrap


def public(compiler):
    vars(compiler).update(vars(compilers.public()))


VARIANTS = [all_extensions, no_library_overrides, no_helpers, no_inlining, no_bundles, no_spans, public]


def explore():
    model = case("ftpp", n=5)
    circuit = lower(model.tree)
    whole = Cluster([circuit.named[model.top]], passage=True)
    exploration = explorer(circuit, whole, Reductions(), limits.STATES)
    exploration.run()
    return exploration.states, exploration.edges


def simulate():
    options = {"runs": 300_000, "seed": 1, "workers": 1, "importance_sampling": False}
    return ftsim.simulate(case("cas"), 1, engine="compiled", **options)[0].value


def measure(variant, job):
    """With an empty cache. Only the time in the compiler and in the kernel counts."""
    compiler = compilers.extended()
    variant(compiler)
    compiling, running = [], []

    def timed_call(self, *arguments):
        start = time.process_time()
        call = compiler.prepare(self.function, arguments)
        ready = time.process_time()
        call()
        compiling.append(ready - start)
        running[-1] += time.process_time() - ready

    entry.Entry.__call__ = timed_call
    expand.compiled = True
    with tempfile.TemporaryDirectory() as numba.config.CACHE_DIR:
        while len(running) < 5 and sum(running) < 2:
            running.append(0.0)
            result = job()
    return compiling[0], min(running), result


def row(variant):
    cells = {"variant": variant.__name__}
    for job in (explore, simulate):
        found, _ = in_child(measure, variant, job, limit=900)
        if isinstance(found, str):
            sys.exit(f"{variant.__name__}, {job.__name__}: {found}")
        compiling, running, result = found
        cells |= {f"{job.__name__}: compile": compiling, f"{job.__name__}: run": running}
        cells[f"{job.__name__}: result"] = str(result)
    return cells


def main(*names):
    numba.njit(lambda: 0)()  # numba's own start is the same for all
    chosen = [variant for variant in VARIANTS if not names or variant.__name__ in names]
    show(f"Seconds of CPU time, with numba {numba.__version__}", list(map(row, chosen)))


if __name__ == "__main__":
    main(*sys.argv[1:])
