"""How a named tuple of arrays reaches the kernels: by its address, and with plain indexing.

Left alone, Numba passes seven words for each array at every call, and tests every index for being
negative. So in a kernel, an index into one of these arrays must never count from the end.
No reference is counted, so only functions compiled as in `jit` may be given such a tuple.
"""

import operator
from typing import Any, TypeVar

from numba import types
from numba.core import cgutils
from numba.core.typing.templates import AttributeTemplate
from numba.extending import (
    NativeValue,
    infer_getattr,
    lower_builtin,
    lower_getattr_generic,
    models,
    register_model,
    typeof_impl,
    unbox,
)

C = TypeVar("C", bound=type)


class _Table(types.Array):  # type: ignore[misc]
    """An array whose indices are taken as unsigned."""

    def __init__(self, array: Any) -> None:
        super().__init__(array.dtype, array.ndim, array.layout, name=f"table of {array}")
        self.array = array

    @property
    def key(self) -> Any:
        return self.array

    def copy(self, *args: Any, **changes: Any) -> "_Table":
        return _Table(self.array.copy(*args, **changes))


class _Bundle(types.Type):  # type: ignore[misc]
    """The address of a named tuple of arrays."""

    def __init__(self, contents: Any) -> None:
        super().__init__(f"address of {contents.instance_class.__name__}")
        self.contents = contents

    @property
    def key(self) -> Any:
        return self.contents


def by_address(bundle: C) -> C:
    """Marks a `NamedTuple` class whose fields are all arrays."""
    by_value = typeof_impl.dispatch(tuple)
    typeof_impl.register(bundle)(lambda value, context: _Bundle(by_value(value, context)))
    return bundle


register_model(_Table)(models.ArrayModel)


@register_model(_Bundle)
class _BundleModel(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, bundle: _Bundle) -> None:
        super().__init__(manager, bundle, manager[bundle.contents].get_value_type().as_pointer())


@unbox(_Bundle)  # type: ignore[untyped-decorator]
def _unbox(bundle: _Bundle, value: Any, call: Any) -> Any:
    """The arrays are described on the stack of the call from Python, and last as long."""
    native = call.unbox(bundle.contents, value)
    address = cgutils.alloca_once_value(call.builder, native.value)
    return NativeValue(address, native.is_error, native.cleanup)


@infer_getattr
class _Fields(AttributeTemplate):  # type: ignore[misc]
    key = _Bundle

    def generic_resolve(self, bundle: _Bundle, name: str) -> _Table:
        return _Table(bundle.contents[bundle.contents.fields.index(name)])


@lower_getattr_generic(_Bundle)  # type: ignore[untyped-decorator]
def _field(context: Any, builder: Any, bundle: _Bundle, address: Any, name: str) -> Any:
    """No kernel can change which array a field is, and the compiler is told so."""
    place = bundle.contents.fields.index(name)
    field = builder.load(cgutils.gep_inbounds(builder, address, 0, place))
    field.set_metadata("invariant.load", builder.module.add_metadata([]))
    return field


def _unsigned(context: Any, builder: Any, kind: Any, index: Any) -> tuple[Any, Any]:
    if isinstance(kind, types.Integer):
        return types.uintp, context.cast(builder, index, kind, types.intp)
    if not isinstance(kind, types.BaseTuple):
        return kind, index
    parts = zip(kind, cgutils.unpack_tuple(builder, index), strict=True)
    kinds, values = zip(*(_unsigned(context, builder, *part) for part in parts), strict=True)
    whole = types.Tuple(kinds)
    return whole, context.make_tuple(builder, whole, values)


def _index_plainly(operation: Any) -> Any:
    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        table, kind, *others = signature.args
        kind, index = _unsigned(context, builder, kind, values[1])
        usual = context.get_function(operation, signature.return_type(table.array, kind, *others))
        return usual(builder, (values[0], index, *values[2:]))

    return lower


for _index in (types.Integer, types.BaseTuple):
    lower_builtin(operator.getitem, _Table, _index)(_index_plainly(operator.getitem))
    lower_builtin(operator.setitem, _Table, _index, types.Any)(_index_plainly(operator.setitem))
