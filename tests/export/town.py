"""A small town whose names try to be anything but text."""

from tests.city.maps import BOTH_SIDES, Map

FORMULA, MATHS, JAPANESE, CYRILLIC = "=1+1", r"$\nonsense{x}$", "日吉本町通り", "улица Мира"
MARKUP = "</script><img onerror=alert(1)>"
STREET_NAMES = (FORMULA, MATHS, JAPANESE, CYRILLIC)


def draw_town(folder, *, capacity=30):
    town = Map(folder)
    rows = [0, 80, 160, 240]
    for y, name in zip(rows, STREET_NAMES, strict=True):
        town.street([(0, y), (100, y), (150, y + 6), (200, y)], BOTH_SIDES, name=name)
        for x in (30, 120, 170):
            town.building((x, y + 20), building="office", name=MARKUP if x == 30 else name)
    for x in (0, 200):
        town.street([(x, y) for y in rows])
    town.car_park(210, 100, 240, 130, capacity=capacity, name="@SUM(A1)")
    return town
