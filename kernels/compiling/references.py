"""Hands named tuples from kernel to kernel by pointer.

Numba would pass each of their arrays as seven values, through every call. All calls are inlined in
the end, so the machine code is much the same, but there is far less to compile on the way.
"""

from typing import Any

from numba import types
from numba.core import cgutils
from numba.core.datamodel import models
from numba.core.typing.templates import AttributeTemplate
from numba.extending import infer_getattr, intrinsic, lower_getattr_generic, register_model


class Reference(types.Type):
    def __init__(self, target: Any) -> None:
        self.target = target
        super().__init__(f"Reference({target})")

    @property
    def mangling_args(self) -> tuple[str, tuple[Any, ...]]:
        return "Reference", ()  # Numba numbers each compilation, so names can't clash


@register_model(Reference)
class _Pointer(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: Reference) -> None:
        super().__init__(manager, kind, manager.lookup(kind.target).get_value_type().as_pointer())


def _member(kind: Reference, name: str) -> Any:
    member = kind.target[kind.target.fields.index(name)]
    return Reference(member) if isinstance(member, types.BaseNamedTuple) else member


@infer_getattr
class _Members(AttributeTemplate):
    key = Reference

    def generic_resolve(self, kind: Reference, name: str) -> Any:
        return _member(kind, name) if name in kind.target.fields else None


@lower_getattr_generic(Reference)
def _load_member(_context: Any, builder: Any, kind: Reference, pointer: Any, name: str) -> Any:
    address = cgutils.gep_inbounds(builder, pointer, 0, kind.target.fields.index(name))
    return address if isinstance(_member(kind, name), Reference) else builder.load(address)


@intrinsic
def by_reference(_context: Any, arguments: Any) -> Any:
    """Put a pointer in place of each named tuple. It lasts as long as the calling function."""
    kinds = [Reference(k) if isinstance(k, types.BaseNamedTuple) else k for k in arguments]

    def generate(context: Any, builder: Any, signature: Any, given: Any) -> Any:
        values = [
            cgutils.alloca_once_value(builder, value) if isinstance(kind, Reference) else value
            for kind, value in zip(kinds, cgutils.unpack_tuple(builder, given[0]), strict=True)
        ]
        return context.make_tuple(builder, signature.return_type, values)

    return types.Tuple(kinds)(arguments), generate


body: Any  # each entry point's copy of `enter` has its own


def enter(arguments: tuple[Any, ...]) -> Any:
    return body(*by_reference(arguments))  # noqa: F821
