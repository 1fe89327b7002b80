"""The formats by name."""

from __future__ import annotations

from collections.abc import Callable

from ftsim.exporters import dot, drn, ft, galileo, greatspn, jani, open_psa, pnml, pnpro, prism, sharpe
from ftsim.exporters.request import Request, Texts

WRITERS: dict[str, Callable[[Request], Texts]] = {
    "prism": prism.write,
    "jani": jani.write,
    "drn": drn.write,
    "pnpro": pnpro.write,
    "pnml": pnml.write,
    "greatspn": greatspn.write,
    "galileo": galileo.write,
    "open-psa": open_psa.write,
    "sharpe": sharpe.write,
    "dot": dot.write,
    "ft": ft.write,
}
