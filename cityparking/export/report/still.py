"""The picture that stands in for the map without WebGL."""

import base64
import io

from PIL import Image

_LARGEST = (1800, 1800)


def still_picture(png: bytes) -> str:
    """Give the static map as a data address. A print-quality file would outweigh all the rest of the page."""
    picture = Image.open(io.BytesIO(png)).convert("RGB")
    picture.thumbnail(_LARGEST, Image.Resampling.LANCZOS)
    file = io.BytesIO()
    picture.save(file, "JPEG", quality=80, subsampling=0, optimize=True)
    return f"data:image/jpeg;base64,{base64.b64encode(file.getvalue()).decode()}"
