"""Named tuples of arrays as compiled kernels see them: one address, however many fields they have."""

from __future__ import annotations

import zlib
from functools import cache
from typing import Any

import numpy as np
from llvmlite import ir
from numba.core import imputils, types
from numba.core.typing.templates import AttributeTemplate, infer_getattr
from numba.extending import NativeValue, models, register_model, unbox

from ftsim.support.jit.spans import Span, SpanType, integer_attribute


class BundleType(types.Type):  # type: ignore[misc]
    def __init__(self, fields: tuple[tuple[str, Any], ...]) -> None:
        self.fields = dict(fields)
        super().__init__(f"bundle({', '.join(f'{name}: {kind}' for name, kind in fields)})")

    @property
    def mangling_args(self) -> tuple[str, tuple[Any, ...]]:
        return f"bundle{zlib.crc32(self.name.encode())}", ()


class Bundle:
    """Two words for each field: an array's address and length, or a bundle's address, or a number."""

    def __init__(self, fields: Any) -> None:
        self._values = [wrapped(value) for value in fields]
        words = [(getattr(value, "address", value), getattr(value, "length", 0)) for value in self._values]
        self._words = Span(np.array(words, np.int64).ravel())
        kinds = tuple(getattr(value, "_numba_type_", types.int64) for value in self._values)
        self.address, self._numba_type_ = self._words.address, _bundle_type(fields._fields, kinds)


def wrapped(value: Any) -> Any:
    if isinstance(value, np.ndarray):
        return Span(value)
    return Bundle(value) if isinstance(value, tuple) else value


@cache
def _bundle_type(names: tuple[str, ...], kinds: tuple[Any, ...]) -> BundleType:
    return BundleType(tuple(zip(names, kinds, strict=True)))


_WORD = ir.IntType(64)


class _BundleModel(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, kind: BundleType) -> None:
        super().__init__(manager, kind, _WORD.as_pointer())


class _Fields(AttributeTemplate):  # type: ignore[misc]
    key = BundleType

    def generic_resolve(self, bundle: BundleType, name: str) -> Any:
        return bundle.fields.get(name)


def _unbox(kind: BundleType, source: Any, unboxing: Any) -> Any:
    return NativeValue(
        unboxing.builder.inttoptr(integer_attribute(unboxing, source, "address"), _WORD.as_pointer())
    )


def _field(context: Any, builder: Any, kind: BundleType, bundle: Any, name: str) -> Any:
    def word(offset: int, as_type: Any) -> Any:
        address = builder.gep(bundle, [_WORD(2 * list(kind.fields).index(name) + offset)], inbounds=True)
        value = builder.load(builder.bitcast(address, as_type.as_pointer()))
        value.set_metadata(
            "invariant.load", builder.module.add_metadata([])
        )  # so that loops need not reload it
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
