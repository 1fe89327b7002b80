"""JUnit XML, for continuous integration."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple
from xml.etree import ElementTree

from ftsim.support.tabular import printable
from ftsim.validation.verdicts import ERROR, FAIL, INCONCLUSIVE, LIMIT, SKIPPED

_TAGS = {FAIL: "failure", INCONCLUSIVE: "failure", ERROR: "error", LIMIT: "error", SKIPPED: "skipped"}


class Case(NamedTuple):
    group: str
    name: str
    status: str
    message: str
    seconds: float


def junit(name: str, cases: Sequence[Case]) -> str:
    counts = Counter(_TAGS.get(case.status) for case in cases)
    totals = {
        "tests": len(cases),
        "failures": counts["failure"],
        "errors": counts["error"],
        "skipped": counts["skipped"],
    }
    root = ElementTree.Element("testsuites")
    suite = ElementTree.SubElement(
        root, "testsuite", {key: str(count) for key, count in totals.items()}, name=name
    )
    for case in cases:
        names = {
            "classname": printable(case.group),
            "name": printable(case.name),
            "time": f"{case.seconds:.3f}",
        }
        node = ElementTree.SubElement(suite, "testcase", names)
        if case.status in _TAGS:
            ElementTree.SubElement(
                node, _TAGS[case.status], type=case.status, message=printable(case.message)
            )
    ElementTree.indent(root)
    return f'<?xml version="1.0" encoding="UTF-8"?>\n{ElementTree.tostring(root, "unicode")}\n'
