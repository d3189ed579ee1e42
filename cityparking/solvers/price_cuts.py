"""From any optimal prices to the lowest: shortest paths from the drivers without a slot.

A place's drivers gain what its price falls by, which lets each of their other places fall by that and its slack.
"""

import numpy as np

from cityparking.solvers.augment import Side
from cityparking.support.arrays import Floats, Ints
from cityparking.support.compiled import kernel, unsigned

_FIRST_LIMIT, _GROWTH = 1e-6, 1.2  # the first as a share of the highest price


@kernel
def largest_cuts(drivers: Side, places: Side, unparked: Ints) -> Floats:
    """Give how far each price can fall before it is 0 or tempts someone.

    The cuts up to a limit are settled in any order, and then the limit grows. Some places are thus scanned twice, but
    neighbours are scanned together, which is several times quicker than taking each from a heap.
    """
    (start, listed, worth), utility, price = drivers[:3], drivers.dual, places.dual
    cut, has_changed = price.copy(), np.ones(len(price), np.bool_)
    for driver in unparked:
        for pair in range(start[driver], start[driver + 1]):
            slack = utility[driver] + price[listed[pair]] - worth[pair]
            cut[listed[pair]] = min(cut[listed[pair]], max(slack, 0.0))
    limit, queue = _FIRST_LIMIT * price.max(), np.empty(len(price) + 1, np.int32)
    while True:
        read, written, least = 0, 0, np.inf
        for place in range(len(price)):
            queue[unsigned(written)] = place
            written += has_changed[place] & (cut[place] <= limit)
            least = min(least, cut[place] if has_changed[place] else np.inf)
        if least == np.inf:
            return cut
        while read != written:
            place, read = unsigned(queue[unsigned(read)]), 0 if read == len(price) else read + 1
            fall, has_changed[place] = cut[place], False
            for seat in range(places.first_seat[place], places.first_seat[place] + places.load[place]):
                driver = places.partner[unsigned(seat)]
                for pair in range(unsigned(start[unsigned(driver)]), unsigned(start[unsigned(driver + 1)])):
                    other = unsigned(listed[pair])
                    further = fall + max(utility[unsigned(driver)] + price[other] - worth[pair], 0.0)
                    if further < cut[other]:
                        if further <= limit and not (has_changed[other] and cut[other] <= limit):
                            queue[unsigned(written)], written = other, 0 if written == len(price) else written + 1
                        cut[other], has_changed[other] = further, True
        limit = max(_GROWTH * limit, least)
