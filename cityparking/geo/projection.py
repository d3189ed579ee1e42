"""Local metres, wherever on Earth the city is."""

import numpy as np
import pyproj

from cityparking.geo.geometry import DEGREES
from cityparking.support.arrays import Floats
from cityparking.support.errors import CityParkingError

# This far from its centre, the projection stretches lengths by 0.1%.
_WIDEST_RADIUS = 300_000.0


class Projection:
    """A transverse Mercator projection, true to scale and to north at the middle of the given streets."""

    def __init__(self, street_nodes: Floats) -> None:
        lon, lat = street_nodes.T
        if np.ptp(lon) > 180:  # across the antimeridian
            lon = lon % 360
        middle_lon, middle_lat = (np.median(lon) + 180) % 360 - 180, np.median(lat)
        self.lat_lon = float(middle_lat), float(middle_lon)
        self.crs = pyproj.CRS.from_proj4(
            f"+proj=tmerc +lon_0={middle_lon:.2f} +lat_0={middle_lat:.2f} +k=1 +datum=WGS84 +units=m"
        )
        self._transformer = pyproj.Transformer.from_crs(DEGREES, self.crs, always_xy=True)
        farthest = np.abs(self.to_metres(street_nodes)).max()
        if not farthest <= _WIDEST_RADIUS:
            raise CityParkingError(
                f"Some streets lie over {_WIDEST_RADIUS / 1000:.0f} km from the middle of the rest (longitude "
                f"{middle_lon:.2f}, latitude {middle_lat:.2f}). Cut out one city with --bbox (bbox= in Python)."
            )

    def to_metres(self, degrees: Floats) -> Floats:
        """Project rows of longitude and latitude."""
        return np.column_stack(self._transformer.transform(degrees[:, 0], degrees[:, 1]))

    def to_degrees(self, metres: Floats) -> Floats:
        """Give rows of longitude and latitude."""
        return np.column_stack(self._transformer.transform(metres[:, 0], metres[:, 1], direction="INVERSE"))
