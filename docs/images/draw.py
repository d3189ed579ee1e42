"""Draw the pictures of the README and the guide."""

import base64
import re
import shlex
import subprocess
import sys
import tempfile
from pathlib import Path

from PIL import Image

import cityparking as cp

HERE = Path(__file__).parent


def save_small(source: Path, name: str, pixels: int) -> None:
    """Store a picture with a palette of 256 colours, which keeps the file small."""
    picture = Image.open(source).convert("RGB")
    picture.thumbnail((pixels, pixels), Image.Resampling.LANCZOS)
    small = picture.quantize(method=Image.Quantize.MAXCOVERAGE, kmeans=1, dither=Image.Dither.NONE)
    colours, paper = small.getpalette(), 3 * small.getpixel((0, 0))
    colours[paper : paper + 3] = [255] * 3  # white was averaged with the land's colour
    small.putpalette(colours)
    small.save(HERE / f"{name}.png", optimize=True)


def draw_the_market(folder: Path) -> None:
    """Draw free parking, prices from a forecast, and the optimum."""
    city = cp.load_city("helsinki")
    comparison = cp.compare(city, cp.Demand(city).sample(seed=0), ["free", "forecast"], runs=1)
    (free, forecast), best = comparison.outcomes.values(), comparison.optimum
    titled = {
        f"Free parking: {free.welfare / best.welfare:.0%} of the best": free,
        f"Forecast prices: {forecast.welfare / best.welfare:.0%} of the best": forecast,
        "The best: the exact optimum": best,
    }
    cp.plot_maps(city, titled)[0].figure.savefig(folder / "market.png", dpi=200, bbox_inches="tight")
    save_small(folder / "market.png", "helsinki", 2000)


def draw_the_guide(folder: Path) -> None:
    """Run the guide's commands, and keep the pictures that they make. The fit's is inside its page."""
    for command in re.findall(r"^cityparking .*", (HERE.parent / "guide.md").read_text("utf-8"), re.MULTILINE):
        subprocess.run([sys.executable, "-m", *shlex.split(command)], cwd=folder, check=True)
    page = (folder / "fit" / "fit.html").read_text("utf-8")
    (folder / "fit.jpg").write_bytes(base64.b64decode(re.findall(r'src="data:image/jpeg;base64,([^"]*)', page)[0]))
    save_small(folder / "town" / "map.png", "guide-supply", 800)
    save_small(folder / "fit.jpg", "guide-fit", 1200)
    save_small(folder / "tariff" / "tariff.png", "guide-tariff", 800)
    save_small(folder / "lane" / "what_if.png", "guide-what-if", 1200)


with tempfile.TemporaryDirectory() as scratch:
    draw_the_market(Path(scratch))
    draw_the_guide(Path(scratch))
