"""Maps of one result, or of several side by side on one colour scale."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any, cast

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.layout_engine import ConstrainedLayoutEngine

from cityparking.city.city import City
from cityparking.experiments.results import Results
from cityparking.experiments.tariffs.result import Tariff
from cityparking.export import palette
from cityparking.export.pictures.background import Background
from cityparking.export.pictures.colourings import Scale, colouring_of, walk_difference
from cityparking.export.pictures.frame import Extent, frame_map
from cityparking.export.pictures.lettering import lettered, place_name, shortened
from cityparking.export.pictures.marks import CruisingTraffic, PlaceMarks, TurnedAway, dot, draw_zones
from cityparking.export.pictures.saving import new_figure, png_of
from cityparking.export.pictures.street_names import draw_names, place_names
from cityparking.export.subject import Result, Several, Subject, city_to_show, subjects_of
from cityparking.mechanisms.contract import POSTABLE
from cityparking.model.outcome import Outcome
from cityparking.support.errors import CityParkingError

_INCHES_AN_ENTRY, _MOST_KEY_ROWS = 1.45, 4
_LETTER_WIDTH = 0.6  # as a share of the font's size, with some to spare
_PAGE_SHAPE = 1.7  # the width over the height that a grid of maps comes closest to
_SIDE_ALONE, _SIDE_IN_A_GRID = 7.0, 4.6  # inches: the side of a square with a map's area


def plot_map(city: City, result: Result = None, *, colour_by: str | None = None, ax: Axes | None = None) -> Axes:
    """Draw the streets, the buildings and who parked where, and give the axes, whose unit is the city's metre.

    Args:
        city: The city that the result was computed on.
        result: An `Outcome`, a `Tariff`, or None for the city alone. Of a `Comparison` or a `Day`, the mechanism with
            the highest ratio is drawn.
        colour_by: `"occupied"`, `"price"`, `"walk"`, `"source"` or `"rules"`. By default outcomes show their walks, a
            tariff its prices, and the city alone the sources of its slots.
        ax: Where to draw; a new pyplot figure by default.
    """
    city = city_to_show(city, result)
    if isinstance(result, Results):
        result = result.outcomes[result.table.nlargest(1, "ratio")["name"].item()]
    if (count := len(subjects_of(city, result))) > 1:
        raise CityParkingError(f"plot_map draws one result, and got {count}: use plot_maps for several.")
    return plot_maps(city, result, colour_by=colour_by, axes=None if ax is None else [ax])[0]


def plot_maps(
    city: City, results: Several, *, colour_by: str | None = None, axes: Iterable[Axes] | None = None
) -> list[Axes]:
    """Draw results side by side on one colour scale, and give their axes.

    Args:
        city: The city that the results were computed on.
        results: A `Comparison` or a `Day`, whose best allocation comes last; or outcomes and tariffs, in a list or in
            a dict by title.
        colour_by: As in `plot_map`.
        axes: Where to draw: one for each result, in one figure. A new pyplot figure by default.
    """
    results = list(results) if isinstance(results, Iterable) and not isinstance(results, str | Mapping) else results
    city = city_to_show(city, results)
    maps = _Maps(city, subjects_of(city, results), colour_by)
    if axes is None:
        import matplotlib.pyplot as plt

        return maps.fill(plt.figure(**maps.figure_options()))
    given = list(np.ravel(np.array(axes if isinstance(axes, Axes) else list(axes), dtype=object)))
    if len(given) != len(maps.subjects) or not all(isinstance(ax, Axes) for ax in given):
        raise CityParkingError(
            f"There are {len(maps.subjects)} maps to draw ({', '.join(maps.subjects)}): give as many matplotlib axes, "
            f"not {len(given)} of type {type(given[0] if given else None).__name__}."
        )
    maps.draw(given)
    return given


def map_figure(
    city: City, subjects: Mapping[str, Subject], colour_by: str | None = None, *, with_difference: bool = False
) -> Figure:
    """Give a figure of maps that pyplot knows nothing of. A last one may show the second outcome less the first."""
    maps = _Maps(city, subjects, colour_by, with_difference=with_difference)
    figure = new_figure(**maps.figure_options())
    maps.fill(figure)
    return figure


def map_png(city: City, result: Result) -> bytes:
    """Give a result's picture. A comparison shows its first mechanism, its best one, the optimum, and a difference."""
    subjects = subjects_of(city, result)
    if isinstance(result, Results):
        subjects = {name: subjects[name] for name in (*_headliners(result), list(subjects)[-1])}
    return png_of(map_figure(city, subjects, with_difference=isinstance(result, Results) and len(subjects) == 3))


def _headliners(result: Results) -> list[str]:
    """Name the first mechanism, and the best of the others; if any can, one that needs no more than a forecast."""
    others = result.table.iloc[1:]
    practical = others[others["needs"].isin(POSTABLE)]
    return [result.table["name"].iloc[0], *(practical if len(practical) else others).nlargest(1, "ratio")["name"]]


class _Maps:
    """The maps of one figure. Building it checks the options, so that a mistake leaves no empty figure behind."""

    def __init__(
        self, city: City, subjects: Mapping[str, Subject], colour_by: str | None, *, with_difference: bool = False
    ) -> None:
        self.city, self.subjects, self.extent = city, subjects, Extent.of(city)
        self.colouring = colouring_of(city, list(subjects.values()), colour_by)
        self.count = len(subjects) + with_difference
        count, shape = self.count, self.extent.width / self.extent.height

        def awkwardness(columns: int) -> float:
            rows = -(-count // columns)
            return float(abs(np.log(shape * columns / rows / _PAGE_SHAPE)) + 4 * (rows * columns - count) / count)

        self.columns = min(range(1, count + 1), key=awkwardness)
        self.rows = -(-count // self.columns)

    def figure_options(self) -> dict[str, Any]:
        side = _SIDE_ALONE if len(self.subjects) == 1 else _SIDE_IN_A_GRID
        stretch = np.sqrt(self.extent.width / self.extent.height)
        size = (self.columns * (side * stretch + 0.1) + 0.8, self.rows * (side / stretch + 0.55) + 0.8)
        return {"figsize": size, "layout": ConstrainedLayoutEngine(compress=True, h_pad=0.08)}

    def fill(self, figure: Figure) -> list[Axes]:
        axes = [figure.add_subplot(self.rows, self.columns, 1 + index) for index in range(self.count)]
        figure.draw_without_rendering()  # settles the axes' sizes, which the marks are scaled to
        self.draw(axes)
        if len(axes) > 1:
            heading, style = lettered(_heading(self.city, list(self.subjects.values())), 12, bold=True)
            figure.suptitle(heading, **style)
        return axes

    def draw(self, axes: Sequence[Axes]) -> None:
        city, colouring, scale = self.city, self.colouring, self.extent.points_per_metre(axes[0])
        shaded = [subject if colouring.shades_buildings else None for subject in self.subjects.values()]
        places, turned_away = PlaceMarks(city, scale), TurnedAway(city, shaded)
        traffic = CruisingTraffic(city, list(self.subjects.values()), scale)
        background, names = Background(city), place_names(city, self.extent, scale, avoid=places.large_discs())
        for index, (ax, (name, subject)) in enumerate(zip(axes, self.subjects.items(), strict=False)):
            background.draw(ax, scale)
            turned_away.draw(ax, index)
            traffic.draw(ax, index)
            places.draw(ax, colouring.colours[index], colouring.shares[index], colouring.rest)
            if isinstance(subject, Tariff) and subject.by == "zone":
                draw_zones(ax, subject, colouring.colours[index])
            draw_names(ax, names, clearance=places.dot)
            frame_map(ax, self.extent)
            title = [place_name(city.name, 40)] if len(axes) == 1 else []
            if name:
                title.append(shortened(name, 40))
            _add_title(ax, ": ".join(title), _caption(city, subject), self.extent.width * scale)
        if colouring.scale:
            _add_colour_bar(axes, colouring.scale)
        if len(axes) > len(self.subjects):
            background.draw(axes[-1], scale)
            self._draw_difference(axes[-1], places, scale)
        _add_legend(
            axes, [[dot(*entry) for entry in colouring.key.items()], places.key(), turned_away.key(), traffic.key()]
        )

    def _draw_difference(self, ax: Axes, places: PlaceMarks, scale: float) -> None:
        (first, before), (second, after), *_ = self.subjects.items()
        change = walk_difference(cast("Outcome", before), cast("Outcome", after))
        places.draw(ax, change.colours[0], change.shares[0], change.rest)
        frame_map(ax, self.extent)
        title = f"{shortened(second, 18)} less {shortened(first, 18)}"
        _add_title(ax, title, "The change of the mean walk from each block", self.extent.width * scale)
        plate = ax.inset_axes((0, 0.9, 0.46, 0.1), xticks=[], yticks=[], facecolor=(1, 1, 1, 0.85), zorder=20)
        plate.spines[:].set_visible(False)
        bar = ax.figure.colorbar(
            cast("Scale", change.scale).colours,
            cax=plate.inset_axes((0.12, 0.6, 0.76, 0.22)),
            orientation="horizontal",
            format="{x:+.0f} m",
        )
        bar.set_ticks(bar.ax.get_xlim())
        bar.ax.tick_params(labelsize=7, length=2, labelcolor=palette.INK)
        bar.ax.spines[:].set_visible(False)


def _add_title(ax: Axes, title: str, caption: str, points_wide: float) -> None:
    text, style = lettered(title, 10, bold=True)
    ax.set_title(text, loc="left", pad=15, **style)
    text, style = lettered(caption, min(7.5, points_wide / (_LETTER_WIDTH * len(caption))), colour=palette.MUTED_INK)
    ax.annotate(text, (0, 1), (0, 4), xycoords="axes fraction", textcoords="offset points", **style)


def _add_colour_bar(axes: Sequence[Axes], scale: Scale) -> None:
    rows = len({round(ax.get_position().y0, 2) for ax in axes})
    bar = axes[0].figure.colorbar(
        scale.colours, ax=list(axes), extend=scale.extend, shrink=0.6 / rows**0.7, aspect=28, pad=0.015
    )
    label, style = lettered(scale.label, 8)
    bar.set_label(label, **style)
    bar.ax.tick_params(labelsize=7.5, length=2, colors=palette.MUTED_INK, labelcolor=palette.INK)
    bar.ax.spines[:].set_visible(False)


def _add_legend(axes: Sequence[Axes], groups: list[list[Artist]]) -> None:
    """Put the key under the maps: in one row if that fits, and else with each group in columns of its own."""
    figure, boxes = axes[0].figure, [ax.get_window_extent() for ax in axes]
    inches = (max(box.x1 for box in boxes) - min(box.x0 for box in boxes)) / figure.dpi
    rows = 1 if sum(map(len, groups)) * _INCHES_AN_ENTRY <= inches else min(max(map(len, groups)), _MOST_KEY_ROWS)
    entries = [entry for group in groups for entry in (*group, *[dot(" ", "none")] * (-len(group) % rows))]
    style: dict[str, Any] = {"handles": entries, "ncols": len(entries) // rows, "frameon": False, "fontsize": 7.5}
    style |= {"labelcolor": palette.INK, "columnspacing": 1.8, "handletextpad": 1.1, "handlelength": 1.5}
    style |= {"borderpad": 1.0, "labelspacing": 1.2, "borderaxespad": 0.2}
    if len(axes) > 1:
        figure.legend(loc="outside lower center", **style)
        return
    legend = axes[0].legend(loc="upper center", bbox_to_anchor=(0.5, 0), **style)
    cut_off = -legend.get_window_extent().y0 / figure.bbox.height
    if cut_off > 0 and figure.figure.get_layout_engine() is None:  # then nothing else makes room for it
        x, y, width, height = axes[0].get_position().bounds
        axes[0].set_position((x, y + cut_off, width, max(height - cut_off, height / 2)))


def _heading(city: City, subjects: Sequence[Subject]) -> str:
    """Say what several maps have in common."""
    counts = {len(each.population) for each in subjects if isinstance(each, Outcome)}
    drivers = f"{counts.pop():,} drivers, " if len(counts) == 1 else ""
    return f"{place_name(city.name)}: {drivers}{city.n_slots:,} slots"


def _caption(city: City, subject: Subject) -> str:
    """Give the few figures that sum up one map."""
    if subject is None:
        return f"{city.n_slots:,} slots, {city.n_goals:,} goals"
    if isinstance(subject, Tariff):
        units = {"slot": city.n_slots, "block": city.block.max() + 1, "zone": len(subject.areas)}
        price = "A price per visit" if subject.bands is None else "The day's highest price per hour"
        return f"{price} for each {subject.by} ({units[subject.by]:,} in all)"
    figures = subject.summary()
    walk = f", mean walk {figures['mean_walk']:,.0f} m" if figures["parked"] else ""
    walk += f", {figures['cruised_km']:,.0f} km cruised" if figures.get("cruised_km") else ""
    return f"{figures['parked']:,} of {len(subject.slot):,} parked{walk}, welfare {figures['welfare']:,.0f}"
