"""The borders between the areas around points, and how long those of round zones are."""

from typing import NamedTuple

import numpy as np
import shapely
from scipy.cluster.vq import vq
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components
from scipy.spatial import Voronoi

from cityparking.geo.geometry import Shapes
from cityparking.support.arrays import Floats, Ints, numbered

_MARGIN = 40.0  # metres of a zone beyond its outermost slots
_NUDGE = 1e-3  # metres
_MOST_ROUNDS = 100


class Borders(NamedTuple):
    """Arrays over the pairs of areas that touch, each pair both ways round, with the `metres` that they share."""

    one: Ints
    other: Ints
    metres: Floats

    def among(self, group: Ints) -> "Borders":
        """Give the borders between groups of these areas."""
        count, apart = group.max() + 1, group[self.one] != group[self.other]
        pairs, pair = np.unique((group[self.one] * count + group[self.other])[apart], return_inverse=True)
        return Borders(pairs // count, pairs % count, np.bincount(pair, self.metres[apart]).astype(np.float64))

    def length(self, group: Ints) -> float:
        """Give the metres of border between groups."""
        return float(self.metres[group[self.one] != group[self.other]].sum() / 2)

    def parts_of(self, group: Ints) -> Ints:
        """Number the connected parts of the groups."""
        within = group[self.one] == group[self.other]
        links = coo_array((self.metres[within], (self.one[within], self.other[within])), shape=(len(group),) * 2)
        return np.asarray(connected_components(links, directed=False)[1], np.int64)


def areas_around(points: Floats) -> Shapes:
    """Give each point the area that is nearer to it than to any other, within the outline of them all."""
    apart = _set_apart(points)
    outline = _outline(apart)
    cells = shapely.voronoi_polygons(shapely.multipoints(apart), extend_to=outline, ordered=True)
    return np.asarray(shapely.intersection(shapely.get_parts(cells), outline) if len(points) > 1 else [outline])


def borders_around(points: Floats) -> Borders:
    """Give the borders between the `areas_around` points."""
    apart = _set_apart(points) - points.mean(axis=0)
    # Four far corners make every border finite, and change none within the outline.
    corners = 4 * (np.abs(apart).max() + _MARGIN) * np.array([(1, 1), (1, -1), (-1, 1), (-1, -1)])
    cells = Voronoi(np.vstack((apart, corners)))
    inner = cells.ridge_points.max(axis=1) < len(points)
    lines = shapely.linestrings(cells.vertices[np.array(cells.ridge_vertices)[inner]])
    metres = shapely.length(shapely.intersection(lines, _outline(apart)))
    one, other = cells.ridge_points[inner][metres > 0].T.astype(np.int64)
    return Borders(np.append(one, other), np.append(other, one), np.tile(metres[metres > 0], 2))


def round_groups(points: Floats, weight: Floats, count: int, rng: np.random.Generator) -> Ints:
    """Group points by k-means, from a start by k-means++. There are fewer groups if there are too few spots."""
    points, odds, nearest, chosen = points - points.mean(axis=0), weight, np.inf, list[int]()
    while len(chosen) < count and odds.any():
        chosen.append(rng.choice(len(points), p=odds / odds.sum()))
        nearest = np.minimum(nearest, ((points - points[chosen[-1]]) ** 2).sum(axis=1))
        odds = weight * nearest
    centres, group = points[chosen], np.full(len(points), -1)
    for _ in range(_MOST_ROUNDS):
        last, group = group, vq(points, centres, check_finite=False)[0]
        if (group == last).all():
            break
        centres = means_of(group, points, weight)[np.bincount(group) > 0]
    return numbered(group)


def means_of(group: Ints, values: Floats, weight: Floats) -> Floats:
    """Give a row a group, with the weighted mean of each column of `values`; 0 for a group without weight."""
    sums = np.transpose([np.bincount(group, column * weight) for column in values.T])
    return np.asarray(sums / np.maximum(np.bincount(group, weight), 1e-12)[:, None])


def _outline(points: Floats) -> shapely.Geometry:
    return shapely.buffer(shapely.convex_hull(shapely.multipoints(points)), _MARGIN)


def _set_apart(points: Floats) -> Floats:
    """Nudge the points, since some coincide or lie on one line."""
    turn = np.arange(len(points))
    away = np.column_stack((np.cos(turn), np.sin(turn))) * (1 + np.sqrt(turn % 7))[:, None]
    return np.asarray(points + _NUDGE * away)
