"""Independent random streams from one seed."""

from enum import IntEnum

import numpy as np

from cityparking.support.checks import whole


class Stream(IntEnum):
    """What a stream is for. The numbers are part of every seeded result: never change one."""

    POPULATION = 0
    ORDER = 1
    MECHANISM = 2
    FORECAST = 3
    SEARCH = 4
    MISTAKE = 5
    FIT = 6
    RECORDS = 7
    APP = 8
    HABIT = 9
    ZONES = 10


def generator(seed: int, stream: Stream, *keys: int) -> np.random.Generator:
    """Give the generator for one purpose; no other purpose, seed or key shares its numbers."""
    return np.random.default_rng(np.random.SeedSequence(whole("seed", seed), spawn_key=(int(stream), *keys)))
