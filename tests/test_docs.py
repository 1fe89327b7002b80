"""The manual's examples run, and print what it shows.

Each page runs from top to bottom in an empty folder. A `galileo` block is a model, and is saved if it opens
with a comment that names a file. A `console` block holds commands and a `pycon` block Python at its prompt.
In their output, `...` stands for any text.
"""

import doctest
import re
import shlex
from pathlib import Path

import pytest

import ftsim

ROOT = Path(__file__).parent.parent
TOPICS = (
    "tutorial",
    "real_systems",
    "plants",
    "safety",
    "event_trees",
    "language",
    "commands",
    "methods",
    "validation",
    "exports",
    "strategies",
    "architecture",
    "reports",
    "editor",
)
PAGES = ["README.md", *(f"docs/{topic}.md" for topic in TOPICS)]

BLOCK = re.compile(r"^```(\w+)\n(.*?)^```$", re.DOTALL | re.MULTILINE)
COMMAND = re.compile(r"^\$ (.*)\n((?:(?!\$ ).*\n)*)", re.MULTILINE)
FLAGS = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE


def check_model(text):
    ftsim.loads(text)
    if name := re.match(r"// (\w+\.ft)\b", text):
        Path(name[1]).write_text(text, encoding="utf-8")


def check_commands(text, run):
    for command, shown in COMMAND.findall(text):
        program, *arguments = shlex.split(command, comments=True)
        if program == "cat":
            status, printed = 0, Path(*arguments).read_text(encoding="utf-8")
        else:
            assert program == "ftsim"
            status, out, err = run(*arguments)
            printed = err + out
        stated = re.search(r"# exits (\d+)$", command)
        assert status == int(stated[1] if stated else 0), f"{command}\n{printed}"
        assert doctest.OutputChecker().check_output(shown, printed, FLAGS), f"{command}\n{printed}"


def check_python(text, page, names):
    examples = doctest.DocTestParser().get_doctest(text, names, page, page, 0)
    assert not doctest.DocTestRunner(verbose=False, optionflags=FLAGS).run(examples, clear_globs=False).failed
    names.update(examples.globs)


@pytest.mark.parametrize("page", PAGES)
def test_the_examples_print_what_is_shown(page, run, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    ftsim.copy_cases("examples")
    names = {}
    for kind, text in BLOCK.findall((ROOT / page).read_text(encoding="utf-8")):
        if kind == "galileo":
            check_model(text)
        elif kind == "console":
            check_commands(text, run)
        elif kind == "pycon":
            check_python(text, page, names)


@pytest.mark.parametrize("page", PAGES)
def test_links_between_the_pages_lead_to_their_headings(page):
    path = ROOT / page
    for name, anchor in re.findall(r"\]\(([\w/.]*)#([\w-]+)\)", path.read_text(encoding="utf-8")):
        target = path.parent / name if name else path
        headings = re.findall(r"^#+ (.*)", target.read_text(encoding="utf-8"), re.MULTILINE)
        assert anchor in [re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings]
