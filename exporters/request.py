"""What is to be exported, and the names that it goes by in other languages."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Hashable
from dataclasses import dataclass

import ftsim
from ftsim import limits
from ftsim.model.model import Model

Texts = dict[str, str]  # by suffix: "" for the file that was asked for, and others for its companions

# Those of PRISM, Storm and GreatSPN.
_RESERVED = """A C E F G I P R S T U W X Pmin Pmax Rmin Rmax Tmin Tmax LRA LRAmin LRAmax All bool ceil clock const ctmc ctmdp
deadlock double dtmc endinit endinvariant endmodule endobservables endplayer endrewards endsystem failed false filter floor
formula func global in init int invariant is label log ma max mdp min mod module multi nondeterministic observable observables
of player pomdp popta pow prob probabilistic pta quantile rate rewards round smg stochastic system true"""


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


def identifier(name: str) -> str:
    plain = unicodedata.normalize("NFKD", name).encode("ascii", "ignore").decode()
    word = "_".join(re.findall("[A-Za-z0-9]+", plain))[:100]
    return word if word[:1].isalpha() else f"e_{word}".rstrip("_")


class Names:
    """Gives each key a legal identifier of its own, as close to its name as can be."""

    def __init__(self, keywords: bool = True) -> None:
        self._used = set(_RESERVED.split() if keywords else ())
        self._given: dict[Hashable, str] = {}
        self._repeats: dict[str, int] = {}

    def __call__(self, name: str, key: Hashable = None) -> str:
        if (name, key) not in self._given:
            word = stem = identifier(name)
            while word in self._used:
                self._repeats[stem] = self._repeats.get(stem, 0) + 1
                word = f"{stem}_v{self._repeats[stem]}"
            self._used.add(word)
            self._given[name, key] = word
        return self._given[name, key]


def number(value: float) -> str:
    """In full, and never as `5.`."""
    return repr(float(value))
