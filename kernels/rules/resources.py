"""The state of machines and tools, as a pass leaves it."""

from ..compiling.compiler import kernel
from .layout import Array, Shop


@kernel
def copy_resource(source: Array, target: Array, resource: int) -> None:
    old, new = source[resource], target[resource]
    new.free, new.next_down = old.free, old.next_down
    new.window, new.family = old.window, old.family


@kernel
def reset(shop: Shop, resources: Array) -> None:
    for resource in range(len(shop.initial)):
        copy_resource(shop.initial, resources, resource)
