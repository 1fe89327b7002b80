"""Work in a process of its own."""

import os
import time

import pytest

from ftsim import LimitError, ModelError
from ftsim.support import apart
from ftsim.support.apart import Apart
from ftsim.support.jit import fallback
from ftsim.support.jit.entry import Entry, StillCompilingError


def test_a_step_that_reports_nothing_is_ended_and_the_next_goes_on(monkeypatch):
    def refuse(subject):
        raise ModelError(subject)

    with Apart("the subject") as worker:
        first = worker.run("asking", lambda _: os.getpid(), 60)
        with pytest.raises(ModelError, match="the subject"):
            worker.run("refusing", refuse, 60)
        assert worker.run("asking", lambda _: os.getpid(), 60) == first != os.getpid()
        with monkeypatch.context() as patch, pytest.raises(LimitError, match="inside one long step"):
            patch.setattr(apart, "GRACE", 0.1)
            worker.run("sleeping", lambda _: time.sleep(600), 0.1)
        assert worker.run("asking", lambda _: os.getpid(), 60) != first
        with pytest.raises(LimitError, match="the system ended"):
            worker.run("dying", lambda _: os._exit(1), 60)


def test_a_kernel_that_must_not_wait_leaves_its_compiling_to_one_child(monkeypatch):
    class Child:
        status = None

        def poll(self):
            return self.status

    children, calls = [], []
    monkeypatch.setattr(
        "ftsim.support.jit.entry._compile_in_child", lambda *_: children.append(Child()) or children[0]
    )
    monkeypatch.setattr(fallback.compiler, "cache_lacks", lambda _: True)
    monkeypatch.setattr(fallback.compiler, "prepare", lambda *_: lambda: calls.append(1))
    entry = Entry(lambda: None)
    entry.compiled, entry.may_wait = True, False
    for _ in range(2):
        with pytest.raises(StillCompilingError):
            entry()
    children[0].status = 0
    entry()
    assert (len(children), len(calls)) == (1, 1)
