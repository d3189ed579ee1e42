"""A binary min-heap in two arrays, for compiled loops; numba's `heapq` is several times slower."""

from cityparking.support.arrays import Floats, Ints, Ints32
from cityparking.support.compiled import formula, unsigned


@formula
def push(keys: Floats, items: Ints | Ints32, size: int, key: float, item: int) -> int:
    """Add an item to a heap of `size` items, and give the new size."""
    at = size
    while at > 0 and keys[unsigned((at - 1) >> 1)] > key:
        parent = (at - 1) >> 1
        keys[unsigned(at)], items[unsigned(at)] = keys[unsigned(parent)], items[unsigned(parent)]
        at = parent
    keys[unsigned(at)], items[unsigned(at)] = key, item
    return size + 1


@formula
def replace_top(keys: Floats, items: Ints | Ints32, size: int, key: float, item: int) -> None:
    """Put an item in the place of the one with the least key."""
    at = 0
    while 2 * at + 1 < size:
        left = 2 * at + 1
        child = left + (keys[unsigned(min(left + 1, size - 1))] < keys[unsigned(left)])
        if keys[unsigned(child)] >= key:
            break
        keys[unsigned(at)], items[unsigned(at)] = keys[unsigned(child)], items[unsigned(child)]
        at = child
    keys[unsigned(at)], items[unsigned(at)] = key, item


@formula
def pop(keys: Floats, items: Ints | Ints32, size: int) -> int:
    """Drop the item with the least key, which is at index 0, and give the new size."""
    replace_top(keys, items, size - 1, keys[size - 1], items[size - 1])
    return size - 1
