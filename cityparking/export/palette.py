"""The colours of every map and chart. They stay apart under the common kinds of colour blindness.

Categories use Okabe and Ito's set. The scales are matplotlib's, cut short of the ends that vanish on a pale map.
"""

BLUE, ORANGE, GREEN, VERMILION = "#0072b2", "#e69f00", "#009e73", "#d55e00"
SKY, PINK = "#56b4e9", "#cc79a7"

INK = "#1f2933"
MUTED_INK = "#616e7c"
GRID = "#e4e7eb"

LAND = "#fbfaf7"
WATER = "#d5e5ee"
RAIL = "#eceae6"
CAR_PARK = "#eeece6"
BUILDING = "#e3e0d9"
BUILDING_EDGE = "#cfcbc2"
STREET = "#bfbcb5"
FOOTPATH = "#dad7d0"
AREAS = {"sea": WATER, "water": WATER, "rail": RAIL, "motorway": RAIL, "car_park": CAR_PARK}

OCCUPIED, EMPTY = BLUE, ORANGE
NO_VALUE = "#9aa0a6"  # a slot that a scale says nothing about, such as the walk from an empty one
SOURCES = {"tagged": BLUE, "estimated": SKY, "guessed": ORANGE, "user": PINK}
CRUISING, SEARCH = "#e9a3c9", "#8e0152"  # the traffic of searching cars, and one driver's search
SERIES = (BLUE, VERMILION, GREEN, PINK, ORANGE, SKY, INK)

# Evenly spaced stops, from the lowest value to the highest; mix between neighbours in RGB.
WALK_SCALE = ("#a0da39", "#4ac16d", "#1fa187", "#277f8e", "#365c8d", "#46327e", "#440154")  # viridis
PRICE_SCALE = ("#fdc328", "#f89441", "#e56b5d", "#cb4679", "#a82296", "#7d03a8", "#4b03a1", "#0d0887")  # plasma
OCCUPANCY_SCALE = (ORANGE, "#a8a9a3", BLUE)
TURNED_AWAY_SCALE = (BUILDING, "#efb9a5", "#dd7f68", "#b5402f")
DIFFERENCE_SCALE = ("#b35806", "#f1a340", "#d9d9d9", "#998ec3", "#542788")  # lower, the same, higher
TURNED_AWAY_SHADES = ("#f1d3c4", "#e8ab94", "#d67f68")  # three classes, pale enough to lie under the slots
