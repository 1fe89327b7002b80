"""Named tuples of arrays as compiled kernels see them: one address, however many fields they have."""

from __future__ import annotations

import zlib
from collections.abc import Iterable
from functools import cache

import numpy as np
from llvmlite import ir
from numba.core import imputils, types
from numba.core.typing.templates import AttributeTemplate, infer_getattr
from numba.extending import NativeValue, models, register_model, unbox

from ftsim.support.jit.spans import Span, SpanType, integer_attribute
from ftsim.support.jit.untyped import Builder, Context, NumbaType, Unboxing, Value

_WORD = ir.IntType(64)


class BundleType(types.Type):  # type: ignore[misc]
    def __init__(self, fields: tuple[tuple[str, NumbaType], ...]) -> None:
        self.fields = dict(fields)
        super().__init__(f"bundle({', '.join(f'{name}: {kind}' for name, kind in fields)})")

    @property
    def mangling_args(self) -> tuple[str, tuple[NumbaType, ...]]:
        return f"bundle{zlib.crc32(self.name.encode())}", ()


class Bundle:
    """Two words for each field: an array's address and length, or a bundle's address, or a number."""

    def __init__(self, names: tuple[str, ...], fields: Iterable[object]) -> None:
        self._values = [wrapped(field) for field in fields]  # which keeps them alive
        words: list[object] = []
        kinds = []
        for value in self._values:
            if isinstance(value, Span):
                words += [value.address, value.length]
                kinds.append(value._numba_type_)
            elif isinstance(value, Bundle):
                words += [value.address, 0]
                kinds.append(value._numba_type_)
            else:
                words += [value, 0]
                kinds.append(types.int64)
        self._words = Span(np.array(words, np.int64))
        self.address: int = self._words.address
        self._numba_type_: BundleType = _bundle_type(names, tuple(kinds))


def wrapped(value: object) -> object:
    if isinstance(value, np.ndarray):
        return Span(value)
    if isinstance(value, tuple) and hasattr(value, "_fields"):
        return Bundle(value._fields, value)
    return value


@cache
def _bundle_type(names: tuple[str, ...], kinds: tuple[NumbaType, ...]) -> BundleType:
    return BundleType(tuple(zip(names, kinds, strict=True)))


class _BundleModel(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: object, kind: BundleType) -> None:
        super().__init__(manager, kind, _WORD.as_pointer())


class _Fields(AttributeTemplate):  # type: ignore[misc]
    key = BundleType

    def generic_resolve(self, bundle: BundleType, name: str) -> NumbaType:
        return bundle.fields.get(name)


def _unbox(kind: BundleType, source: Value, unboxing: Unboxing) -> Value:
    address = integer_attribute(unboxing, source, "address")
    return NativeValue(unboxing.builder.inttoptr(address, _WORD.as_pointer()))


def _field(context: Context, builder: Builder, kind: BundleType, bundle: Value, name: str) -> Value:
    def word(offset: int, as_type: ir.Type) -> Value:
        address = builder.gep(bundle, [_WORD(2 * list(kind.fields).index(name) + offset)], inbounds=True)
        value = builder.load(builder.bitcast(address, as_type.as_pointer()))
        # So that loops need not reload it.
        value.set_metadata("invariant.load", builder.module.add_metadata([]))
        return value

    field = kind.fields[name]
    if not isinstance(field, SpanType):
        return word(0, context.get_value_type(field))
    span_type = context.get_value_type(field)
    span = builder.insert_value(ir.Constant(span_type, ir.Undefined), word(0, span_type.elements[0]), 0)
    return builder.insert_value(span, word(1, _WORD), 1)


register_model(BundleType)(_BundleModel)
infer_getattr(_Fields)
unbox(BundleType)(_unbox)
imputils.lower_getattr_generic(BundleType)(_field)
