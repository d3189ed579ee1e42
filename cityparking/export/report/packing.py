"""Arrays and shapes as compact text, which `scripts/unpack.js` reads back."""

import base64
import zlib
from typing import Any

import numpy as np
import pandas as pd
import shapely
from numpy.typing import ArrayLike

from cityparking.geo.geometry import Shapes
from cityparking.support.arrays import Floats, Ints, starts_of

Packed = dict[str, Any]

STEPS_PER_METRE = 10
_SAMPLE = 4000


def pack(values: ArrayLike, steps: float = 1) -> Packed:
    """Round finite numbers to 1/`steps`, and compress them, or their differences if a sample of those is shorter."""
    whole = np.rint(np.asarray(values, dtype=np.float64) * steps).astype(np.int64)
    sample = whole[max(0, len(whole) - _SAMPLE) // 2 :][:_SAMPLE]
    as_differences = len(_deflate(np.diff(sample, prepend=0))) < len(_deflate(sample))
    packed = _deflate(np.diff(whole, prepend=0) if as_differences else whole)
    return {"packed": packed, "length": len(whole), "steps": steps, "differences": as_differences}


def pack_texts(texts: ArrayLike) -> Packed:
    """Store each different text once."""
    index, different = pd.factorize(pd.Series(texts, dtype=object).fillna("").astype(str))
    return {"texts": different.tolist(), "index": pack(index)}


def pack_points(shapes: Shapes, origin: Floats) -> Packed:
    """Store every vertex, in metres from `origin`."""
    x, y = (shapely.get_coordinates(shapes) - origin).T
    return {"x": pack(x, STEPS_PER_METRE), "y": pack(y, STEPS_PER_METRE)}


def pack_lines(lines: Shapes, origin: Floats) -> Packed:
    """Store lines: line i has the vertices from `start[i]` up to `start[i + 1]`."""
    return pack_points(lines, origin) | {"start": _starts(shapely.get_num_coordinates(lines))}


def pack_polygons(shapes: Shapes, origin: Floats) -> Packed:
    """Store polygons as rings. Each part has a `firstRing`, which its holes follow, and the `row` of its shape."""
    parts, row = shapely.get_parts(shapes, return_index=True)
    has_area = shapely.area(parts) > 0
    parts, row = parts[has_area], row[has_area]
    first_ring = _starts(shapely.get_num_interior_rings(parts) + 1)
    return pack_lines(shapely.get_rings(parts), origin) | {"firstRing": first_ring, "row": pack(row)}


def _starts(sizes: Ints) -> Packed:
    return pack(starts_of(sizes))


def _deflate(whole: Ints) -> str:
    # With the sign in the lowest bit and all first bytes before all second bytes, small numbers leave runs of zeros.
    unsigned = ((whole << 1) ^ (whole >> 63)).astype("<u8")
    width = max(1, -(-int(unsigned.max(initial=0)).bit_length() // 8))
    planes = unsigned.view(np.uint8).reshape(-1, 8)[:, :width].T
    return base64.b64encode(zlib.compress(planes.tobytes())).decode()
