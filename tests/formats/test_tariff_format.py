from pathlib import Path

import numpy as np

import cityparking as cp


def test_a_tariff_of_version_1_opens():
    prices = cp.load_tariff(Path(__file__).with_name("tariff-v1.csv"), cp.Structure.single_goal([1, 2]))
    assert prices.tolist() == [2.5, np.inf]
