"""What is to be exported."""

from __future__ import annotations

from dataclasses import dataclass

import ftsim
from ftsim import limits
from ftsim.exporters.naming import identifier
from ftsim.model.model import Model

Texts = dict[str, str]  # by suffix: "" for the file that was asked for, and others for its companions


@dataclass(frozen=True)
class Request:
    """`event` gets the label "failed". What cannot influence it, or the `others`, is left out."""

    model: Model
    event: str
    others: tuple[str, ...] = ()
    times: tuple[float, ...] = ()
    unfolded: bool = False
    view: str = "tree"
    max_states: int = limits.STATES

    @property
    def events(self) -> list[str]:
        return list(dict.fromkeys([self.event, *self.others]))

    @property
    def credit(self) -> str:
        return f"Written by ftsim {ftsim.__version__} for the event {identifier(self.event)}."


def number(value: float) -> str:
    """In full, and with digits on both sides of a point, as GreatSPN's editor demands: `5.0e-07`."""
    digits, e, exponent = repr(float(value)).partition("e")
    return f"{digits}.0e{exponent}" if e and "." not in digits else digits + e + exponent
