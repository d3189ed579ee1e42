"""Draw the picture at the top of the README."""

import io
from pathlib import Path

from PIL import Image

import cityparking as cp

city = cp.load_city("helsinki")
comparison = cp.compare(city, cp.Demand(city).sample(seed=0), ["free", "forecast"], runs=1)
free, forecast = comparison.outcomes.values()
best = comparison.optimum
titled = {
    f"Free parking: {free.welfare / best.welfare:.0%} of the best": free,
    f"Forecast prices: {forecast.welfare / best.welfare:.0%} of the best": forecast,
    "The best: the exact optimum": best,
}
figure = cp.plot_maps(city, titled)[0].figure
figure.savefig(picture := io.BytesIO(), dpi=200, bbox_inches="tight")
# A palette of 256 colours keeps the file small.
small = (
    Image.open(picture).convert("RGB").quantize(method=Image.Quantize.MAXCOVERAGE, kmeans=1, dither=Image.Dither.NONE)
)
colours, paper = small.getpalette(), 3 * small.getpixel((0, 0))
colours[paper : paper + 3] = [255] * 3  # white was averaged with the land's colour
small.putpalette(colours)
small.save(Path(__file__).with_suffix(".png"), optimize=True)
