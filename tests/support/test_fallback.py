"""When an extension of numba stops fitting, kernels compile without any, and give the same results."""

import pickle
import sys
import warnings
from types import SimpleNamespace

import numba
import numpy as np
import pytest
from numba.core import compiler as numba_compiler
from numba.core.codegen import JITCodeLibrary

import ftsim
from ftsim.dynamics.exploration.expand import expand
from ftsim.dynamics.step.tables import copy
from ftsim.support import jit
from ftsim.support.jit import bundles, entry, fallback, helpers, inline_kernel, probe, spans
from ftsim.support.jit.arguments import emptied, for_compiler
from ftsim.support.jit.compilers import public
from ftsim.support.jit.entry import Entry
from ftsim.support.jit.fallback import Fallback, SlowKernelWarning
from helpers import case


@inline_kernel
def _double(value):
    return 2 * value


def _add_doubles(source, target):
    for at in range(len(source)):
        target[at] += _double(source[at])


def _add_sum(source, target):
    target[0] += source.sum()  # which numba's arrays can do, and spans cannot


def _faulty(source, target):
    target[0] = source.no_such_method()


@pytest.fixture
def fresh(monkeypatch, tmp_path):
    """As in a new process with an empty cache."""
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path))
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path))
    monkeypatch.setattr(fallback, "compiler", Fallback())


def twice(function):
    """The result of two compiled calls, and the warnings."""
    kernel, target = Entry(function), np.zeros(3, np.int64)
    kernel.compiled = True
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        kernel(np.arange(3), target)
        kernel(np.arange(3), target)
    return target.tolist(), [str(found.message) for found in caught if found.category is SlowKernelWarning]


def hide(patch, module):
    patch.delattr(jit, module)
    patch.setitem(sys.modules, f"{jit.__name__}.{module}", None)


def spans_cannot_be_imported(patch):
    hide(patch, "spans")
    hide(patch, "bundles")  # which imports them


def helpers_cannot_be_imported(patch):
    hide(patch, "helpers")


def a_pipeline_has_other_arguments(patch):
    patch.setattr(helpers._HelperPipeline, "__init__", lambda pipeline, function: None)


def a_flag_is_gone(patch):
    class Flags(numba_compiler.Flags):
        __slots__ = ()

    Flags.no_rewrites = property(lambda flags: False)  # so that setting it fails, as for an unknown name
    patch.setattr(helpers, "compiler", SimpleNamespace(Flags=Flags))


def an_override_is_never_called(patch):
    patch.setattr(helpers._Part, "finalize", JITCodeLibrary.finalize)


def the_type_of_an_argument_is_ignored(patch):
    patch.setattr(bundles, "_bundle_type", lambda names, kinds: None)


def spans_read_the_wrong_item(patch):
    patch.setattr(spans, "_address", lambda builder, span, index: builder.extract_value(span, 0))


def bundles_hold_the_wrong_number(patch):
    wrapped = bundles.wrapped
    patch.setattr(bundles, "wrapped", lambda value: 0 if isinstance(value, np.int64) else wrapped(value))


def test_the_extensions_fit_the_installed_numba(fresh):
    assert twice(_add_doubles) == ([0, 4, 8], [])


@pytest.mark.parametrize(
    ("breakage", "symptom"),
    [
        (spans_cannot_be_imported, "ModuleNotFoundError"),
        (helpers_cannot_be_imported, "ModuleNotFoundError"),
        (a_pipeline_has_other_arguments, "TypeError"),
        (a_flag_is_gone, "AttributeError"),
        (an_override_is_never_called, "no longer calls"),
        (the_type_of_an_argument_is_ignored, "Error"),
        (spans_read_the_wrong_item, "wrong results"),
        (bundles_hold_the_wrong_number, "wrong results"),
    ],
)
def test_a_broken_extension_is_noticed_once(breakage, symptom, fresh, monkeypatch):
    breakage(monkeypatch)
    result, (warning,) = twice(_add_doubles)
    assert result == [0, 4, 8]
    assert symptom in warning and "slower" in warning


def test_a_kernel_may_fail_where_the_probe_did_not(fresh):
    result, (_,) = twice(_add_sum)
    assert result == [6, 0, 0]


def test_a_faulty_kernel_is_not_blamed_on_numba(fresh):
    with pytest.raises(numba.TypingError, match="no_such_method"):
        twice(_faulty)
    assert not fallback.compiler.has_fallen_back


def test_a_child_fills_the_cache(fresh, monkeypatch):
    monkeypatch.setattr(entry, "PATIENCE", 0)
    kernel, arguments = Entry(copy), (np.arange(3), np.zeros(3, np.int64))
    kernel(*arguments)
    assert kernel._child.wait() == 0
    kernel(*arguments)
    assert kernel.compiled and not fallback.compiler.cache_lacks(copy)


def test_emptied_arguments_keep_their_types():
    """Or the child would compile another kernel than the one that is needed."""
    arguments = probe._arguments(probe._arrays())
    sent = pickle.loads(pickle.dumps(list(map(emptied, arguments))))
    for wrap in (bundles.wrapped, public().wrap):
        for whole, empty in zip(arguments, sent, strict=True):
            assert numba.typeof(for_compiler(whole, wrap)) == numba.typeof(for_compiler(empty, wrap))


def explored(name):
    return ftsim.analyze(case(name), 2).to_dict()


def simulated(name):
    found = ftsim.simulate(case(name), 2, engine="compiled", runs=2000, seed=1, workers=1)
    return [(estimate.value, estimate.low, estimate.high) for estimate in found]


@pytest.mark.parametrize("job", [explored, simulated])
def test_the_real_kernels_give_the_same_without_extensions(job, monkeypatch):
    names = ["multiproc_full", "pump_station", "ndps", "cas"]
    monkeypatch.setattr(expand, "compiled", True)
    expected = list(map(job, names))
    monkeypatch.setattr(fallback, "compiler", Fallback())
    helpers_cannot_be_imported(monkeypatch)
    with pytest.warns(SlowKernelWarning):
        assert list(map(job, names)) == expected
