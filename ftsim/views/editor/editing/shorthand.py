"""DFTCalc's keywords, such as `2insp4` and `ru_f`, which stand for attributes that are not written."""

from __future__ import annotations

import re

from ftsim.formats.dftcalc import REPAIR_UNITS
from ftsim.formats.scanner import NUMBER
from ftsim.views.editor.editing.sources import Located

_VISITS = re.compile(rf"([0-9]*)(insp|rep)({NUMBER})")


def is_repair_unit(where: Located) -> bool:
    return where.written.keyword in REPAIR_UNITS


def implied(where: Located) -> dict[str, str]:
    """As they would be written."""
    written = where.written
    if is_repair_unit(where):
        return {"policy": "srt", "crews": "1", "order": REPAIR_UNITS[written.keyword]}
    if written.used or not (visits := _VISITS.fullmatch(written.keyword_span.of(where.outline.bare).lower())):
        return {}
    phases, kind, number = visits.groups()
    period = {"every": f"erlang({phases}, {number})" if phases.strip("0") else number}
    return period | ({"renew": "all"} if kind == "insp" else {})
