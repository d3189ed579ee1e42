"""An OSM file as a stream of column batches.

Taking objects from pyosmium one by one costs microseconds for each tag and node. So osmium rewrites the file, a piece
at a time, in its line format OPL, and Arrow splits those lines into columns.
"""

import re
from collections.abc import Iterator, Sequence
from functools import cached_property
from itertools import islice
from pathlib import Path

import numpy as np
import osmium
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from cityparking.osm.plain_paths import plain_folder, plain_path
from cityparking.osm.tags import tag_column
from cityparking.support.arrays import Floats, Ints

_NAMED_OBJECTS_A_PIECE = 5_000
_BYTES_A_BATCH = 8_000_000
_ID, _VERSION, _VISIBILITY, _TAGS, _BODY = range(5)
_ESCAPE = re.compile(r"%([0-9a-f]+)%")


def batches(path: Path, file_format: str, entities: osmium.osm.osm_entity_bits) -> Iterator[pa.Array]:
    """Yield the file's objects as arrays of OPL lines, never holding more than a piece in memory or on disk."""
    with (
        plain_folder() as folder,
        osmium.io.Reader(osmium.io.File(str(plain_path(path, folder)), file_format), entities) as reader,
    ):
        piece = folder / "piece.opl"
        # Only objects with a name come up to Python, which is often enough to start a new piece in time.
        has_name = osmium.filter.KeyFilter("name")  # the iterator does not keep its filter alive
        named = osmium.OsmFileIterator(reader, has_name)
        more = True
        while more:
            with osmium.SimpleWriter(osmium.io.File(str(piece), "opl,add_metadata=version"), overwrite=True) as writer:
                named.set_filtered_handler(writer)
                count = 0
                for item in islice(named, _NAMED_OBJECTS_A_PIECE):
                    writer.add(item)
                    count += 1
            more = count == _NAMED_OBJECTS_A_PIECE
            with piece.open("rb") as text:
                while block := text.read(_BYTES_A_BATCH) + text.readline():
                    yield pc.split_pattern(pa.array([block[:-1]], pa.string()), "\n").flatten()


class Objects:
    """Nodes, ways or relations, each split into the fields of its line. Its body is a position, or members."""

    def __init__(self, fields: pa.Array) -> None:
        self.fields = fields

    @staticmethod
    def among(lines: pa.Array, letter: str) -> "Objects":
        """Take the lines of one type: `n`, `w` or `r`."""
        return Objects(pc.split_pattern(lines.filter(pc.starts_with(lines, letter)), " "))

    @staticmethod
    def joined(parts: Sequence["Objects"]) -> "Objects":
        """Lay batches end to end."""
        return Objects(pa.concat_arrays([pa.array([], pa.list_(pa.string())), *(part.fields for part in parts)]))

    def __len__(self) -> int:
        return len(self.fields)

    def take(self, rows: np.ndarray) -> "Objects":
        """Select by row numbers or by a mask."""
        if rows.dtype == np.bool_ and rows.all():
            return self
        return Objects(self.fields.take(np.arange(len(self))[rows]))

    @cached_property
    def ids(self) -> Ints:
        """Each object's id."""
        return _whole_numbers(self._field(_ID))

    @cached_property
    def versions(self) -> Ints:
        """Each object's version: 0 where the file gives none."""
        return _whole_numbers(self._field(_VERSION))

    def newest(self) -> "Objects":
        """Keep one copy of each object, unless it was deleted: the newest, and of equals one that has tags.

        Overpass repeats objects without their tags or version. So a copy with no version counts as the newest.
        """
        is_deleted = np.asarray(pc.equal(self._field(_VISIBILITY), "D"))
        if pd.Index(self.ids).is_unique:
            return self.take(~is_deleted)
        has_tags, has_body = (np.asarray(pc.not_equal(self._field(each), "")) for each in (_TAGS, _BODY))
        latest = pd.Series(self.versions).groupby(self.ids).transform("max").to_numpy()
        is_current = (self.versions == latest) | (self.versions == 0)
        order = np.lexsort((self.versions, has_body, has_tags, is_deleted, is_current, self.ids))
        best = order[~pd.Index(self.ids[order]).duplicated(keep="last")]
        return self.take(best[~is_deleted[best]])

    @cached_property
    def positions(self) -> Floats:
        """Each node's longitude and latitude: NaN where it has none."""
        texts = (self._field(_BODY), self._field(_BODY + 1))
        return np.column_stack(
            [pc.if_else(pc.equal(text, ""), "nan", text).cast(pa.float64()).to_numpy() for text in texts]
        )

    def way_nodes(self) -> tuple[Ints, Ints]:
        """Give a way's row and a node's id for each stop of each way, in order."""
        row, node = _items(self._field(_BODY))
        return row, _whole_numbers(_after_letter(pc.list_element(pc.split_pattern(node, "x"), 0)))

    def members(self, letter: str) -> tuple[Ints, Ints, NDArray[np.object_]]:
        """Give a relation's row, a member's id and its role, for each member of one type: `n` or `w`."""
        row, member = _items(self._field(_BODY))
        found = pc.extract_regex(member, rf"^{letter}(?P<id>-?\d+)@(?P<role>.*)$")
        row, found = row[np.asarray(found.is_valid())], found.drop_null()
        return row, _whole_numbers(found.field("id")), found.field("role").to_numpy(zero_copy_only=False)

    def tags(self, keys: Sequence[str]) -> pd.DataFrame:
        """Give a categorical column for each key, with "" where an object lacks it."""
        row, tag = _items(self._field(_TAGS))
        pairs = pc.split_pattern(tag, "=", max_splits=1)
        which = pc.index_in(pc.list_element(pairs, 0), pa.array(keys)).fill_null(-1).to_numpy()
        values = pc.list_element(pairs, 1)
        columns = {}
        for number, key in enumerate(keys):
            found = np.flatnonzero(which == number)
            codes, words = np.zeros(len(self), np.int32), [""]
            if len(found):
                encoded = pa.concat_arrays([pa.array(words), values.take(found)]).dictionary_encode()
                codes[row[found]] = encoded.indices.to_numpy()[1:]
                words = [_ESCAPE.sub(_character, word) for word in encoded.dictionary.to_pylist()]
            columns[key] = tag_column(codes, words)
        return pd.DataFrame(columns)

    def _field(self, number: int) -> pa.Array:
        return _after_letter(pc.list_element(self.fields, number))


def _after_letter(texts: pa.Array) -> pa.Array:
    return pc.binary_replace_slice(texts, 0, 1, "")


def _items(lists: pa.Array) -> tuple[Ints, pa.Array]:
    split = pc.split_pattern(pc.if_else(pc.equal(lists, ""), None, lists), ",")
    return pc.list_parent_indices(split).to_numpy(), split.flatten()


def _whole_numbers(texts: pa.Array) -> Ints:
    numbers: Ints = texts.cast(pa.int64()).to_numpy()
    return numbers


def _character(escape: re.Match[str]) -> str:
    return chr(int(escape[1], 16))
