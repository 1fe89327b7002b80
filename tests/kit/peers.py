"""PRISM, DFTRES and GreatSPN as second opinions, wherever they are on the PATH."""

import os
import re
import shutil
import subprocess
from pathlib import Path
from typing import NamedTuple
from xml.etree import ElementTree

import numpy as np
import pytest
from scipy.sparse import coo_array, diags_array
from scipy.sparse.linalg import expm_multiply

SECONDS = 600
PRISM_ERROR = 1e-9  # about the least that its transient solver accepts


def needs(*programs):
    missing = [program for program in programs if not shutil.which(program)]
    return pytest.mark.skipif(bool(missing), reason=f"{', '.join(missing)} not on the PATH")


def output_of(*command, **environment):
    done = subprocess.run(
        [str(part) for part in command],
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
        errors="replace",
        timeout=SECONDS,
        env=os.environ | environment,
    )
    assert done.returncode == 0, f"{command[0]} gave status {done.returncode}:\n{done.stdout[-1500:]}"
    return done.stdout


def prism(model, *options, epsilon=PRISM_ERROR):
    """The value of each property in the file beside the model."""
    precise = ("-explicit", "-gaussseidel", "-epsilon", epsilon, "-maxiters", "10000000")
    output = output_of("prism", model, model.with_suffix(".props"), *precise, *options)
    assert "Error" not in output, output[-1500:]
    return [float(value) for value in re.findall(r"^Result: (\S+)", output, re.MULTILINE)]


def dftres_estimate(model, name, runs, *options):
    """The ends of the 95% interval that DFTRES gets by simulation."""
    output = output_of("DFTRES", "--prop", name, "-n", runs, "-s", 1, "-p", 1, "--mc", *options, model)
    found = re.search(r"CI: \[(\S+), (\S+)\]", output)
    assert found, output[-1500:]
    return float(found[1]), float(found[2])


def dftres_chance(model, name, time):
    """The exact chance of reaching a property's target, in the chain that DFTRES makes of a file."""
    output_of("DFTRES", "--prop", name, "--export-tralab", model.with_suffix(""), "-n", 1, "--mc", model)
    heading, _, *moves = model.with_suffix(".tra").read_text().splitlines()
    labels = [
        line.split() for line in model.with_suffix(".lab").read_text().partition("#END")[2].splitlines()
    ]
    targets = {int(words[0]) - 1 for words in labels if f"p_{name}_target" in words}
    size, table = int(heading.split()[1]), np.array([move.split() for move in moves], float).reshape(-1, 3)
    sources, ends = table[:, :2].T.astype(int) - 1
    rates = coo_array((table[:, 2] * ~np.isin(sources, list(targets)), (sources, ends)), shape=(size, size))
    generator = rates.tocsr() - diags_array(rates.sum(axis=1))
    return float(expm_multiply(generator.T * time, np.eye(1, size)[0])[list(targets)].sum())


class Markings(NamedTuple):
    """Those that are tangible and not dead."""

    symbolic: int
    ordinary: int


def reachability(net, solver):
    """Builds the chain of a .net file with WNRG, WNSRG or GSPNRG."""
    output = output_of(solver, net.with_suffix(""), "-m")
    counts = [int(count) for count in re.findall(r"tangible markings\s*:\s*(\d+)", output, re.IGNORECASE)]
    assert counts, output[-1500:]
    return Markings(counts[0], counts[-1])


def solve(net, time=None, epsilon=1e-37, formula=None, steps=1):
    """After `reachability`: the measures of the .def file, and each place's mean number of tokens."""
    stem = net.with_suffix("")
    net.with_suffix(".gst").write_text("")
    output_of("swn_stndrd", stem)
    if time is None:
        output_of("swn_ggsc", stem, f"-e{epsilon}", "-i10000")
    else:
        for step in range(steps):  # a negative time goes on from the last result
            output_of("swn_ntrs", stem, float(time) / steps * (-1 if step else 1), f"-e{epsilon}", "-i10000")
    output_of("swn_gst_prep", stem, *(("-measure", "asked", formula) if formula else ()))
    output = output_of("swn_gst_stndrd", stem, "-append", net.with_suffix(".sta"), FROM_GUI="1")
    return {name: float(value) for name, value in re.findall(r"RESULT (?:ALL MEAN )?(\S+) = (\S+)", output)}


def solve_project(project):
    """Runs the measure pages of a project that the editor has opened. Returns the markings, and the values."""
    net, text, values = project.with_suffix(".net"), project.read_text(), []
    root, failed = ElementTree.fromstring(text), re.search(r"down while (\w+)", text)[1]
    position = [place.get("name") for place in root.iter("place")].index(failed)
    for page in root.iter("measures"):
        settings, formula = page.find("greatspn").attrib, page.find("formulas/formula").get("expr")
        markings = reachability(net, {"SWN_SYM": "WNSRG", "SWN_ORD": "WNRG"}[settings["mode"]])
        found = solve(
            net, settings.get("time-T"), settings["epsilon"], formula and formula.replace("==", "=")
        )
        values.append(found["asked" if formula else f"#{position}"])
    return markings, values


class Editor:
    """The classes of GreatSPN's editor, which an install puts beside the solvers."""

    def __init__(self):
        folder = Path(shutil.which("WNRG") or "").resolve().parent
        if not (folder / "Editor.jar").exists() or not shutil.which("javac"):
            pytest.skip("GreatSPN's editor, or a JDK, is not installed")
        classes = os.pathsep.join([str(folder / "Editor.jar"), str(folder / "lib" / "*")])
        driver = Path(__file__).with_name("peers_editor.java")
        command = ["java", "-Djava.awt.headless=true", "-cp", classes, str(driver)]
        self._java = subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True)

    def open(self, path):
        """The numbers of places, transitions, arcs and inhibitor arcs. Any error or warning fails."""
        print(path, file=self._java.stdin, flush=True)
        verdict, _, rest = self._java.stdout.readline().partition(" ")
        assert verdict == "opened", rest
        return [int(count) for count in rest.split()]

    def close(self):
        self._java.communicate()
