"""Arrays as compiled kernels see them: an address and a length.

numba's own arrays have seven fields, reference counts and negative indices. Passing them between
many small kernels is several times slower, to run and to compile. A span supports
`len`, iteration, indices from 0, and slices that have both bounds, in range, and no step.
"""

from __future__ import annotations

import operator
from collections.abc import Sequence
from functools import cache

import numba
import numpy as np
from numba.core import cgutils, imputils, types
from numba.core.typing.templates import AbstractTemplate, infer_global, signature
from numba.extending import NativeValue, lower_builtin, models, register_model, unbox

from ftsim.support.jit.untyped import Builder, Context, NumbaType, Signature, Unboxing, Value


class SpanType(types.IterableType):  # type: ignore[misc]
    def __init__(self, item: NumbaType) -> None:
        self.item = item
        super().__init__(f"span({item})")

    @property
    def iterator_type(self) -> CursorType:
        return CursorType(self)


class CursorType(types.SimpleIteratorType):  # type: ignore[misc]
    def __init__(self, span: SpanType) -> None:
        self.span = span
        super().__init__(f"cursor({span})", _loaded(span.item))


class Span:
    """Keeps its array alive for the length of a call."""

    def __init__(self, array: np.ndarray) -> None:
        assert array.ndim == 1 and array.flags.c_contiguous
        self._array = array
        self.address: int = array.__array_interface__["data"][0]
        self.length = len(array)
        self._numba_type_ = _span_type(array.dtype)


@cache
def _span_type(dtype: np.dtype[np.generic]) -> SpanType:
    return SpanType(numba.from_dtype(dtype))


def _loaded(item: NumbaType) -> NumbaType:
    """Integers are read as int64, so that a kernel is compiled for one type only."""
    return types.int64 if isinstance(item, types.Integer) else item


class _SpanModel(models.StructModel):  # type: ignore[misc]
    def __init__(self, manager: object, kind: SpanType) -> None:
        super().__init__(manager, kind, [("data", types.CPointer(kind.item)), ("length", types.intp)])


class _CursorModel(models.StructModel):  # type: ignore[misc]
    def __init__(self, manager: object, kind: CursorType) -> None:
        super().__init__(manager, kind, [("span", kind.span), ("index", types.EphemeralPointer(types.intp))])


class _Typing(AbstractTemplate):  # type: ignore[misc]
    def generic(self, arguments: Sequence[NumbaType], keywords: object) -> Signature:
        span, *rest = arguments
        if not isinstance(span, SpanType):
            return None
        if not rest:
            return signature(types.intp, span)
        if isinstance(rest[0], types.SliceType):
            return signature(span, span, rest[0])
        if len(rest) == 1:
            return signature(_loaded(span.item), span, types.intp)
        return signature(types.none, span, types.intp, span.item)


def integer_attribute(unboxing: Unboxing, source: Value, name: str) -> Value:
    found = unboxing.pyapi.object_getattr_string(source, name)
    number = unboxing.pyapi.number_as_ssize_t(found)
    unboxing.pyapi.decref(found)
    return number


def _unbox(kind: SpanType, source: Value, unboxing: Unboxing) -> Value:
    span = unboxing.context.make_helper(unboxing.builder, kind)
    span.data = unboxing.builder.inttoptr(integer_attribute(unboxing, source, "address"), span.data.type)
    span.length = integer_attribute(unboxing, source, "length")
    return NativeValue(span._getvalue())


def _address(builder: Builder, span: Value, index: Value) -> Value:
    return builder.gep(builder.extract_value(span, 0), [index], inbounds=True)


def _load(context: Context, builder: Builder, kind: SpanType, span: Value, index: Value) -> Value:
    value = context.unpack_value(builder, kind.item, _address(builder, span, index))
    return context.cast(builder, value, kind.item, _loaded(kind.item))


def _length(context: Context, builder: Builder, typed: Signature, arguments: Sequence[Value]) -> Value:
    return builder.extract_value(arguments[0], 1)


def _get(context: Context, builder: Builder, typed: Signature, arguments: Sequence[Value]) -> Value:
    return _load(context, builder, typed.args[0], *arguments)


def _set(context: Context, builder: Builder, typed: Signature, arguments: Sequence[Value]) -> Value:
    context.pack_value(builder, typed.args[0].item, arguments[2], _address(builder, *arguments[:2]))
    return context.get_dummy_value()


def _slice(context: Context, builder: Builder, typed: Signature, arguments: Sequence[Value]) -> Value:
    bounds = context.make_helper(builder, typed.args[1], arguments[1])
    part = context.make_helper(builder, typed.args[0])
    part.data = _address(builder, arguments[0], bounds.start)
    part.length = builder.sub(bounds.stop, bounds.start)
    return part._getvalue()


def _iterate(context: Context, builder: Builder, typed: Signature, arguments: Sequence[Value]) -> Value:
    # Such loops follow a node's few links. Turned into vector code, they are slower.
    builder.function.attributes.add("noimplicitfloat")
    cursor = context.make_helper(builder, typed.return_type)
    cursor.span = arguments[0]
    cursor.index = cgutils.alloca_once_value(builder, context.get_constant(types.intp, 0))
    return cursor._getvalue()


def _advance(
    context: Context, builder: Builder, typed: Signature, arguments: Sequence[Value], result: Value
) -> None:
    cursor = context.make_helper(builder, typed.args[0], arguments[0])
    index = builder.load(cursor.index)
    more = builder.icmp_signed("<", index, builder.extract_value(cursor.span, 1))
    result.set_valid(more)
    with builder.if_then(more):
        result.yield_(_load(context, builder, typed.args[0].span, cursor.span, index))
        builder.store(cgutils.increment_index(builder, index), cursor.index)


register_model(SpanType)(_SpanModel)
register_model(CursorType)(_CursorModel)
unbox(SpanType)(_unbox)
for _operation in (len, operator.getitem, operator.setitem):
    infer_global(_operation)(type("Typing", (_Typing,), {"key": _operation}))
lower_builtin(len, SpanType)(_length)
lower_builtin(operator.getitem, SpanType, types.Integer)(_get)
lower_builtin(operator.getitem, SpanType, types.SliceType)(_slice)
lower_builtin(operator.setitem, SpanType, types.Integer, types.Any)(_set)
lower_builtin("getiter", SpanType)(_iterate)
lower_builtin("iternext", CursorType)(imputils.iternext_impl(imputils.RefType.UNTRACKED)(_advance))
