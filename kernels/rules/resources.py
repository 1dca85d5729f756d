"""The state of machines and tools, as a pass leaves it."""

from ..compiling.compiler import kernel
from .layout import Array, Shop


@kernel
def copy_resource(source: Array, target: Array, resource: int) -> None:
    old = source[resource]
    new = target[resource]
    new.free = old.free
    new.next_down = old.next_down
    new.window = old.window
    new.last_family = old.last_family


@kernel
def reset(shop: Shop, resources: Array) -> None:
    for resource in range(len(shop.initial)):
        copy_resource(shop.initial, resources, resource)
