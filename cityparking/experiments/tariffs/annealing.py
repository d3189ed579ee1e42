"""Moving the borders of zones by simulated annealing, so that one price for each is close to its blocks' own."""

import numpy as np

from cityparking.experiments.tariffs.zones import Neighbours
from cityparking.support.arrays import Floats, Ints, starts_of
from cityparking.support.compiled import kernel

_STEPS_A_PIECE = 8000
# Both are shares of a mean piece's loss at one price for all. The cost of a border keeps the zones in shape.
_FIRST_HEAT, _LAST_HEAT, _BORDER = 6.0, 0.01, 0.003


def annealed(zone: Ints, loss: Floats, neighbours: Neighbours, rng: np.random.Generator) -> Ints:
    """Give contiguous zones with a lower total loss. `loss` is by piece, time band and level of price."""
    first, beside = (
        starts_of(np.array(list(map(len, neighbours)))),
        [other for each in neighbours for other in sorted(each)],
    )
    scale, steps = loss.sum(axis=0).min(axis=1).sum() / len(loss), _STEPS_A_PIECE * len(zone)
    zone = zone.copy()
    if scale > 0 and beside:
        borne = scale * np.geomspace(_FIRST_HEAT, _LAST_HEAT, steps) * rng.exponential(size=steps)
        piece = np.repeat(np.arange(len(zone)), np.diff(first))
        _anneal(
            zone, loss, (first, piece, np.array(beside)), rng.integers(len(beside), size=steps), borne, scale * _BORDER
        )
    return zone


@kernel
def _anneal(
    zone: Ints, loss: Floats, graph: tuple[Ints, Ints, Ints], tried: Ints, borne: Floats, border: float
) -> None:
    """At each step, give a piece to its neighbour's zone if that adds no more loss than is `borne` then."""
    first, piece_of, beside = graph
    total, size = np.zeros((zone.max() + 1, loss.shape[1], loss.shape[2])), np.bincount(zone)
    for piece in range(len(zone)):
        _add(total, zone[piece], loss, piece, 1.0)
    reached_at, queue = np.full(len(zone), -1), np.empty(len(zone), np.int64)
    for step, pair in enumerate(tried):
        piece = piece_of[pair]
        own, other = zone[piece], zone[beside[pair]]
        if own == other or size[own] == 1:
            continue
        added, found = _change(total, own, loss, piece, -1.0) + _change(total, other, loss, piece, 1.0), 0
        for next_to in beside[first[piece] : first[piece + 1]]:
            added += border * ((zone[next_to] == own) * 1.0 - (zone[next_to] == other) * 1.0)
            if zone[next_to] == own:
                queue[0], found = next_to, 1
        if added > borne[step]:
            continue
        # Walk the rest of its zone, to see that it still hangs together.
        reached_at[piece] = reached_at[queue[0]] = step
        walked = 0
        while walked < found:
            for next_to in beside[first[queue[walked]] : first[queue[walked] + 1]]:
                if zone[next_to] == own and reached_at[next_to] != step:
                    reached_at[next_to], queue[found] = step, next_to
                    found += 1
            walked += 1
        if found == size[own] - 1:
            zone[piece], size[own], size[other] = other, size[own] - 1, size[other] + 1
            _add(total, own, loss, piece, -1.0)
            _add(total, other, loss, piece, 1.0)


@kernel
def _add(total: Floats, zone: int, loss: Floats, piece: int, sign: float) -> None:
    for band in range(loss.shape[1]):
        for level in range(loss.shape[2]):
            total[zone, band, level] += sign * loss[piece, band, level]


@kernel
def _change(total: Floats, zone: int, loss: Floats, piece: int, sign: float) -> float:
    """Give how a zone's loss at its best prices changes with a piece more or less."""
    change = 0.0
    for band in range(loss.shape[1]):
        before, after = np.inf, np.inf
        for level in range(loss.shape[2]):
            before = min(before, total[zone, band, level])
            after = min(after, total[zone, band, level] + sign * loss[piece, band, level])
        change += after - before
    return change
