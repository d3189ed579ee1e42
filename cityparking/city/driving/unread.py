"""Counts of the tags for driving that were not used."""

from collections import Counter

import numpy as np

from cityparking.city.site import Site
from cityparking.city.walking.ways import PATH
from cityparking.osm import access
from cityparking.osm.tags import by_value, is_one_of
from cityparking.support.text import first_few, shown

_OF_WAYS = dict.fromkeys((*access.ACCESS_KEYS, *access.DIRECTED_KEYS), access.admits)
_OF_WAYS |= dict.fromkeys(access.ONEWAY_KEYS, access.direction)
_OF_BARRIERS = dict.fromkeys(access.ACCESS_KEYS, access.admits) | {"barrier": access.barrier, "locked": access.locked}


def note_unread_tags(site: Site) -> None:
    """Note the values on roads, their barriers and their turns that are not understood, or depend on the clock."""
    lines, is_road = site.lines, site.lines.tier != PATH
    ways = site.way_tags.iloc[np.unique(lines.way[is_road])]
    barriers = site.nodes[(lines.degree(is_road)[: len(site.nodes)] > 0) & ~is_one_of(site.nodes["barrier"], "")]
    ids = set(ways["id"].tolist())
    turns = [rule for rule in site.turn_rules if not ids.isdisjoint(rule.from_ways)]

    unread = Counter(rule.unread for rule in turns if rule.unread)
    for tags, meanings in ((ways, _OF_WAYS), (barriers, _OF_BARRIERS)):
        for key, meaning in meanings.items():
            is_unread = np.isnan(by_value(tags[key], meaning, np.float64)) & ~is_one_of(tags[key], "", "unknown")
            unread.update(f"{key}={value}" for value in tags[key][is_unread])
    if unread:
        examples = first_few([shown(tag) for tag, _ in unread.most_common()], 6)
        site.findings.notes.append(
            f"Tags for driving that were not understood, and so not used: {unread.total():,} ({examples})."
        )
    timed = sum(rule.is_timed for rule in turns) + sum(
        int(np.any([~is_one_of(tags[key], "") for key in access.CONDITIONAL_KEYS if key in tags], axis=0).sum())
        for tags in (ways, barriers)
    )
    if timed:
        site.findings.notes.append(f"Rules for driving that hold only at some times, and were not used: {timed:,}.")
