"""Identifiers for other languages, clear of the words that those reserve.

The words come from the grammars of PRISM 4.10, Storm, and GreatSPN's editor and solvers.
"""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Hashable, Set

_PRISM = """A C E F G I P R S U W X Pmax Pmaxmax Pmaxmin Pmin Pminmax Pminmin Rmax Rmaxmax Rmaxmin Rmin Rminmax
Rminmin array bool ceil clock const ctmc deadlock double dtmc endinit endinvariant endmodule endobservables
endrewards endsystem false filter floor formula func global init int invariant label log max maxmax maxmin mdp
min minmax minmin mod module multi nondeterministic observable observables of pomdp popta pow prob
probabilistic pta rate rewards round stochastic system true"""
_STORM = """HOA LRA LRAmax LRAmin MP Smax Smin T Tmax Tmin atLeastOneOf atMostOneOf ctmdp endplayer exactlyOneOf
failed ma multilex player quantile smg"""
_EDITOR = """A AF AG AX Abs Acos Act All Asin Atan Binomial CN Call Card Ceil Cos E EF EG EX Erlang Exp F FBA
Factorial False Floor Fract FromList FromTable FromTimeTable G I If Infinite Log Max Min Mod PROB_TA Pareto Pow
Round S Sin Sqrt Subclass Tan Triangular True TruncatedExp U Uniform X agent bounds circular clock deadlock en
enum ever has_deadlock impossibly in initial invariantly is liveness ndeadlock onesafe ordered possibly
quasi_liveness stable_marking unordered when"""
_SOLVERS = "FLUSH ID S and comb d ever fact id inv max min not o or pow sqrt u when"

PRISM_WORDS = frozenset(f"{_PRISM} {_STORM}".split())
NET_WORDS = PRISM_WORDS | frozenset(f"{_EDITOR} {_SOLVERS}".split())
LONGEST = 100


def identifier(name: str, longest: int = LONGEST) -> str:
    plain = unicodedata.normalize("NFKD", name).encode("ascii", "ignore").decode()
    word = "_".join(re.findall("[A-Za-z0-9]+", plain))
    return (word if word[:1].isalpha() else f"e_{word}")[:longest].rstrip("_")


def _unmistakable(word: str) -> str:
    """Storm's parser sees a truth value at the start of a longer word, and `endmodule` anywhere in it."""
    return re.sub("^(?=true|false)", "e_", word).replace("endmodule", "end_module")


class Names:
    """Gives each key a legal identifier of its own, as close to its name as can be."""

    def __init__(self, reserved: Set[str] = PRISM_WORDS) -> None:
        self._used = set(reserved)
        self._is_for_storm = reserved >= PRISM_WORDS
        self._given: dict[Hashable, str] = {}
        self._repeats: dict[str, int] = {}

    def __call__(self, name: str, key: Hashable = None) -> str:
        if (name, key) not in self._given:
            plain = identifier(name)
            word = stem = _unmistakable(plain) if self._is_for_storm else plain
            while word in self._used:
                self._repeats[stem] = self._repeats.get(stem, 0) + 1
                word = f"{stem}_v{self._repeats[stem]}"
            self._used.add(word)
            self._given[name, key] = word
        return self._given[name, key]
