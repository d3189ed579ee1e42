"""What the pages of a what-if and of an hourly tariff both say."""

from typing import Any

from cityparking.city.city import currency_in
from cityparking.experiments.changes import wording
from cityparking.experiments.changes.result import WhatIf
from cityparking.export.pictures.change_maps import change_maps
from cityparking.export.pictures.saving import png_of
from cityparking.export.report.assets import still_picture


def change_facts(change: WhatIf, png: bytes | None = None) -> dict[str, Any]:
    """Give what `effects.html` shows. `png` is the change's maps, if those have been drawn already."""
    return {
        "change": change,
        "cautions": change.cautions,
        "origin": change.origin,
        "currency": currency_in(change.structure),
        "change_maps": still_picture(png or png_of(change_maps(change))),
        "measures": wording.measures_in_words(change),
        "groups": wording.groups_in_words(change),
        "versions": wording.versions_in_words(change),
        "streets": wording.streets_in_words(change),
        "displaced": wording.displaced_in_words(change),
    }
