"""What the benchmarks share: timing, memory, child processes and tables."""

import multiprocessing
import os
import platform
import resource
import subprocess
import sys
import time
import warnings
from statistics import geometric_mean
from typing import NamedTuple

from tabulate import tabulate

import ftsim
from ftsim.cases import FOLDER as CASES

__all__ = ["CASES", "best_time", "case", "command", "geometric_mean", "in_child", "show", "warm_up"]

warnings.simplefilter("ignore")


def case(name, **params):
    return ftsim.load(CASES / f"{name}.ft", params)


def warm_up():
    """Imports everything and loads the compiled explorer, as in a process that has run for a while."""
    from ftsim.dynamics.exploration.expand import expand

    expand.compiled = True
    for name in ("ndps", "multiproc_static", "multiproc_full"):
        ftsim.analyze(case(name), 1)


def best_time(work, repeats=3, enough=2.0, clock=time.perf_counter):
    """The shortest of a few runs, or of one if that is long, and its result."""
    times = []
    while len(times) < repeats and sum(times) < enough:
        start = clock()
        result = work()
        times.append(clock() - start)
    return min(times), result


def _child(pipe, work, arguments):
    os.dup2(os.open(os.devnull, os.O_WRONLY), 1)  # Storm logs to standard output
    try:
        result = work(*arguments)
    except Exception as error:
        result = f"{type(error).__name__}"
    pipe.send((result, _megabytes(resource.getrusage(resource.RUSAGE_SELF))))


def _megabytes(usage):
    return usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)


def in_child(work, *arguments, limit):
    """The result and the peak memory in MB. The result is a text if the child fails or runs too long."""
    context = multiprocessing.get_context("fork")
    receiver, sender = context.Pipe(duplex=False)
    child = context.Process(target=_child, args=(sender, work, arguments))
    child.start()
    sender.close()
    try:
        return receiver.recv() if receiver.poll(limit) else (f"over {limit:g} s", None)
    except EOFError:
        return "crashed", None
    finally:
        child.kill()
        child.join()


class Run(NamedTuple):
    status: int
    output: str
    seconds: float
    megabytes: float


def command(*arguments):
    """Runs `ftsim` as a user does, in a process of its own."""
    start = time.perf_counter()
    words = [sys.executable, "-m", "ftsim", *map(str, arguments)]
    with subprocess.Popen(words, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True) as child:
        output = child.stdout.read()
        _, status, usage = os.wait4(child.pid, 0)
    return Run(os.waitstatus_to_exitcode(status), output, time.perf_counter() - start, _megabytes(usage))


def show(title, rows):
    machine = f"{platform.machine()}, {os.cpu_count()} cores, Python {platform.python_version()}"
    print(
        f"\n{title} ({machine})\n\n{tabulate(rows, 'keys', 'github', floatfmt='.3g', intfmt=',')}", flush=True
    )
