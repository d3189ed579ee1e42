"""Passing a named tuple of arrays between kernels by its address.

numba passes a tuple by value, seven numbers for each array in it. With dozens of arrays, copying them at every call
takes longer than the work, and compiling takes a minute.
"""

from typing import Any, TypeVar

from numba import types
from numba.core import cgutils
from numba.core.typing.templates import AttributeTemplate
from numba.extending import infer_getattr, intrinsic, lower_getattr_generic, models, overload, register_model

_Tuple = TypeVar("_Tuple")


def by_reference(named_tuple: _Tuple) -> _Tuple:
    """Give a stand-in with the same attributes, which is valid until the `lean_kernel` that calls this returns."""
    return named_tuple


class _Reference(types.Type):  # type: ignore[misc]
    def __init__(self, named_tuple: Any) -> None:
        self.named_tuple = named_tuple
        super().__init__(f"reference to {named_tuple.instance_class.__name__}")

    @property
    def key(self) -> Any:
        """What makes two such types equal."""
        return self.named_tuple

    def field(self, name: str) -> Any:
        """Give a field's type. A named tuple inside stays a reference."""
        kind = self.named_tuple[self.named_tuple.fields.index(name)]
        return _Reference(kind) if isinstance(kind, types.BaseNamedTuple) else kind


@register_model(_Reference)
class _Address(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, reference: _Reference) -> None:
        super().__init__(manager, reference, manager.lookup(reference.named_tuple).get_value_type().as_pointer())


@infer_getattr
class _Fields(AttributeTemplate):  # type: ignore[misc]
    key = _Reference

    def generic_resolve(self, reference: _Reference, name: str) -> Any:
        """Give the type of an attribute, if there is one."""
        return reference.field(name) if name in reference.named_tuple.fields else None


@lower_getattr_generic(_Reference)  # type: ignore[untyped-decorator]
def _read_field(_context: Any, builder: Any, reference: _Reference, address: Any, name: str) -> Any:
    field = cgutils.gep_inbounds(builder, address, 0, reference.named_tuple.fields.index(name))
    return field if isinstance(reference.field(name), _Reference) else builder.load(field)


@intrinsic  # type: ignore[untyped-decorator]
def _address_of(_typing: Any, named_tuple: Any) -> Any:
    def on_the_stack(_context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        return cgutils.alloca_once_value(builder, arguments[0])

    return _Reference(named_tuple)(named_tuple), on_the_stack


# The copy must lie in the caller's own frame, so the call is inlined.
@overload(by_reference, inline="always")  # type: ignore[untyped-decorator]
def _compiled_by_reference(named_tuple: Any) -> Any:  # noqa: ARG001 (numba matches the arguments by name)
    def compiled(named_tuple: Any) -> Any:
        return _address_of(named_tuple)

    return compiled
