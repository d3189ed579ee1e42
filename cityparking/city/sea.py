"""The sea, for maps. OpenStreetMap draws only the coastline, with the water on its right."""

import numpy as np
import shapely

from cityparking.geo.geometry import Shapes, norm

_BESIDE = 0.5  # metres from the coast at which each side is sampled
_CLEAR_MAJORITY = 3.0
_MOST_BUILT, _MOST_OF_THE_TOWN = 0.02, 0.1  # piers and houseboats, as shares of the sea and of all buildings


def sea_within(extent: shapely.Polygon, coastlines: Shapes, buildings: Shapes) -> Shapes:
    """Give the parts of a map that are sea.

    An extract cuts its coastlines short, so each loose end is carried straight to the map's edge. Where that leaves
    the sea and the land in one piece, the piece stays blank.
    """
    lines = shapely.get_parts(coastlines[shapely.get_dimensions(coastlines) == 1])
    if not len(lines):
        return np.empty(0, dtype=object)
    merged = shapely.get_parts(shapely.line_merge(shapely.multilinestrings(lines), directed=True))
    loose = merged[~shapely.is_closed(merged)]
    ends = np.append(shapely.get_point(loose, 0), shapely.get_point(loose, -1))
    # Reaching a little beyond the edge makes sure that they cross it.
    to_the_edge = shapely.shortest_line(
        ends[shapely.intersects(extent, ends)], extent.buffer(1, join_style="mitre").exterior
    )
    faces = shapely.get_parts(shapely.polygonize([shapely.union_all([*merged, *to_the_edge, extent.exterior])]))
    faces = faces[shapely.intersects(extent, shapely.point_on_surface(faces))]

    xy, line = shapely.get_coordinates(merged, return_index=True)
    step, middle = np.diff(xy, axis=0), (xy[1:] + xy[:-1]) / 2
    metres, tree = norm(step) * (np.diff(line) == 0), shapely.STRtree(faces)
    to_the_right = _BESIDE * step[:, ::-1] * (1, -1) / np.maximum(metres, _BESIDE)[:, None]

    def total_in_each(points: Shapes, weight: np.ndarray) -> np.ndarray:
        point, face = tree.query(points, "within")
        return np.bincount(face, weight[point], len(faces))

    wet, dry = (total_in_each(shapely.points(middle + side * to_the_right), metres) for side in (1, -1))
    built = total_in_each(shapely.centroid(buildings), shapely.area(buildings))
    is_open = built <= np.minimum(_MOST_BUILT * shapely.area(faces), _MOST_OF_THE_TOWN * built.sum())
    return np.asarray(faces[(wet > _CLEAR_MAJORITY * dry) & is_open])
