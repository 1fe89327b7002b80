"""Names for the objects of numba and LLVM, which have no types of their own."""

from __future__ import annotations

from typing import Any

Dispatcher = Any  # what `numba.njit` returns
NumbaType = Any
Signature = Any  # the numba types of a call's arguments and result
Context = Any  # numba's target context, which writes the code for each numba type
Unboxing = Any  # a context, a builder and Python's C interface, for reading an argument
Builder = Any  # of LLVM instructions
Value = Any  # in LLVM
