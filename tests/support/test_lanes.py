import numba
import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from cityparking.support import lanes


def every_operation(table, short, indices, number):
    one, other = lanes.row_of(table, 1), lanes.run_of(short, 3)
    lanes.prefetch(table, 10**12)
    results = (
        lanes.higher(one, other) + lanes.lower(one, number) * other,
        number - lanes.where_above(one, other, lanes.all_of(number), lanes.shifted(one, 7.0)),
        lanes.picked(table[0], indices, 2) - 2.0 * lanes.run_of(table[2], 0),
    )
    found = [lanes.largest(one), float(lanes.at_least(one, other)), float(lanes.at_least(number, one))]
    for result in results:
        found.extend([lanes.in_lane(result, lane) for lane in range(lanes.LANES)])
    return found


compiled = numba.njit(every_operation)


@given(st.integers(0, 2**32))
def test_a_kernel_does_with_lanes_what_numpy_does(seed):
    rng = np.random.default_rng(seed)
    table, short = rng.integers(-3, 4, (3, 8)) / 3, (rng.integers(-3, 4, 12) / 3).astype(np.float32)
    arguments = table, short, rng.integers(8, size=10).astype(np.int32), rng.integers(-3, 4) / 3
    assert compiled(*arguments) == every_operation(*arguments)
