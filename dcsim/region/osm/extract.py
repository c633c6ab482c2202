"""The things of an extract that a region needs, from XML, Overpass's JSON or PBF, in any order."""

import bz2
import json
from array import array
from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property
from itertools import repeat
from pathlib import Path
from typing import IO, Any, NamedTuple
from xml.parsers import expat

import numpy as np

from dcsim import limits
from dcsim.arrays import Floats, Ints
from dcsim.errors import InputError
from dcsim.files.text import open_bytes
from dcsim.region.osm.tags import KEYS, Tags, is_wanted
from dcsim.runtime.progress import Progress

_BETWEEN_REPORTS = 20_000
# Ids for the points that Overpass gives without one. JOSM's new things count down from zero.
_FIRST_UNNAMED = -(2**60)


class Thing(NamedTuple):
    id: str
    """Like `w17`."""
    tags: Tags
    nodes: Sequence[int]
    members: Sequence[str] = ()


class Extract:
    def __init__(self, path: Path, progress: Progress) -> None:
        self.path, self._progress, self._count = path, progress, 0
        self.things: dict[str, Thing] = {}
        """Those that are wanted, and the ways that a relation may be made of."""
        self._ids, self._degrees = array("q"), array("d")

    def place(self, id: int | None, lat: float, lon: float) -> int:
        self._ids.append(_FIRST_UNNAMED - len(self._ids) if id is None else id)
        self._degrees.extend((lat, lon))
        self._count += 1
        if self._count % _BETWEEN_REPORTS == 0:
            self._progress(f"Reading {self.path.name}: {self._count:,} points", 0, None)
            limits.require(f"{self.path}: the number of points", self._count, 0, limits.MAP_POINTS)
        return self._ids[-1]

    def add(self, thing: Thing) -> None:
        """Overpass lists a way again, without its tags, as a part of a relation."""
        is_part = thing.id[0] == "w" and "building" not in thing.tags
        if is_wanted(thing.tags) or (is_part and thing.id not in self.things):
            self.things[thing.id] = thing

    @cached_property
    def _sorted(self) -> tuple[Ints, Floats]:
        ids, first = np.unique(np.array(self._ids, np.int64), return_index=True)
        degrees = np.reshape(np.array(self._degrees), (-1, 2))[first]
        return np.append(ids, np.iinfo(np.int64).max), np.vstack([degrees, [np.nan, np.nan]])

    def locations(self, nodes: Sequence[int] | Ints) -> Floats:
        """NaN for a node that is beyond the edge of the extract."""
        ids, degrees = self._sorted
        wanted = np.asarray(nodes, np.int64)
        index = np.searchsorted(ids, wanted)
        return np.asarray(degrees[np.where(ids[index] == wanted, index, -1)])

    def parts(self, thing: Thing) -> list[Thing]:
        """Itself, or the members of a relation."""
        return [self.things[id] for id in thing.members if id in self.things] or [thing]


def read_extract(path: Path, progress: Progress) -> Extract:
    extract = Extract(path, progress)
    try:
        with bz2.open(path) if path.suffix == ".bz2" else open_bytes(path) as file:
            start = file.read(200).lstrip(b"\xef\xbb\xbf \t\r\n")
            file.seek(0)
            if start.startswith(b"{"):
                _read_json(json.load(file), extract)
            elif start.startswith((b"<", b"\xff\xfe")):
                _Xml(extract).read(file)
            else:
                _read_packed(path, extract)
    except InputError:
        raise
    except (
        expat.ExpatError,
        ValueError,
        LookupError,
        TypeError,
        RuntimeError,
        OSError,
        EOFError,
        OverflowError,
    ) as error:
        raise InputError(f"{path} is not a readable OpenStreetMap extract: {error}") from None
    return extract


def _require_whole(path: Path, remark: str) -> None:
    if "error" in remark:
        raise InputError(f"{path} is incomplete. Overpass says: {remark.strip()[:200]}")


def _read_json(whole: Mapping[str, Any], extract: Extract) -> None:
    _require_whole(extract.path, whole.get("remark", ""))

    def nodes_of(one: Mapping[str, Any], ids: Iterable[int | None]) -> list[int]:
        points = one.get("geometry") or [one.get("center", one)]
        return [
            extract.place(id, at["lat"], at["lon"])
            for id, at in zip(ids, points, strict=False)
            if at and "lat" in at
        ]

    for one in whole["elements"]:
        kind, members = one["type"][0], one.get("members", ())
        if "nodes" in one:
            nodes_of(one, one["nodes"] if "geometry" in one else ())
        nodes = one.get("nodes") or nodes_of(one, [one["id"]] if kind == "n" else repeat(None))
        for member in members:
            if "geometry" in member:
                extract.add(Thing(f"w{member['ref']}", {}, nodes_of(member, repeat(None))))
        extract.add(
            Thing(
                f"{kind}{one['id']}",
                one.get("tags", {}),
                nodes,
                [f"{m['type'][0]}{m['ref']}" for m in members],
            )
        )


class _Xml:
    """osmium would bring back what JOSM marks as deleted, and lose the nodes that are new."""

    def __init__(self, extract: Extract) -> None:
        self._extract, self._id, self._remark = extract, "", list[str]()
        self._tags: dict[str, str] = {}
        self._nodes, self._members = array("q"), list[str]()
        self._parser = expat.ParserCreate()

    def read(self, file: IO[bytes]) -> None:
        self._parser.StartElementHandler, self._parser.EndElementHandler = self._start, self._end
        self._parser.ParseFile(file)
        _require_whole(self._extract.path, "".join(self._remark))

    def _start(self, name: str, given: Mapping[str, str]) -> None:
        if name in ("node", "way", "relation"):
            is_deleted = given.get("action") == "delete" or given.get("visible") == "false"
            self._id = "" if is_deleted else name[0] + given["id"]
            self._tags, self._nodes, self._members = {}, array("q"), []
        if name == "remark":
            self._parser.CharacterDataHandler = self._remark.append
        elif not self._id:
            return
        elif name == "tag":
            self._tags[given["k"]] = given["v"]
        elif name == "member":
            self._members.append(given["type"][0] + given["ref"])
        elif "lat" in given:
            id = given.get("id") or given.get("ref")
            self._nodes.append(
                self._extract.place(
                    int(id) if id else None, float(given["lat"]), float(given["lon"])
                )
            )
        elif name == "nd" and "ref" in given:
            self._nodes.append(int(given["ref"]))

    def _end(self, name: str) -> None:
        if name == "member" and self._nodes:
            self._extract.add(Thing(self._members[-1], {}, self._nodes))
            self._nodes = array("q")
        elif name == "remark":
            self._parser.CharacterDataHandler = None
        elif name in ("node", "way", "relation") and self._id and (self._tags or name != "node"):
            self._extract.add(Thing(self._id, self._tags, self._nodes, self._members))


def _read_packed(path: Path, extract: Extract) -> None:
    try:
        import osmium
    except ImportError:
        raise InputError(
            f"To read {path}, install dcsim with its osm extra: pip install '.[osm]'"
        ) from None
    lacking: set[int] = set()

    def read(kinds: Any, only: Any) -> None:
        reader = osmium.FileProcessor(path, kinds)
        one: Any
        for one in (reader.with_locations() if kinds & osmium.osm.WAY else reader).with_filter(
            only
        ):
            tags, id = dict(one.tags), f"{one.type_str()}{one.id}"
            if not (is_wanted(tags) or id in members):
                continue
            if one.is_relation():
                extract.add(Thing(id, tags, (), [f"{m.type}{m.ref}" for m in one.members]))
                continue
            nodes = array("q")
            for node in one.nodes if one.is_way() else [one]:
                nodes.append(node.ref if one.is_way() else node.id)
                if (at := node.location).valid():
                    extract.place(nodes[-1], at.lat, at.lon)
                else:
                    lacking.add(nodes[-1])
            extract.add(Thing(id, tags if is_wanted(tags) else {}, nodes))

    members: set[str] = set()
    read(osmium.osm.RELATION, osmium.filter.KeyFilter(*KEYS))
    read(osmium.osm.NODE | osmium.osm.WAY, osmium.filter.KeyFilter(*KEYS))
    members = {
        id for thing in extract.things.values() for id in thing.members if id[0] == "w"
    } - extract.things.keys()
    if ids := [int(id[1:]) for id in members if int(id[1:]) > 0]:
        read(osmium.osm.NODE | osmium.osm.WAY, osmium.filter.IdFilter(ids))
    # osmium finds no node that is new, or that comes after its way.
    if lacking and (min(lacking) < 0 or 2 * len(lacking) > len(extract._ids)):
        node: Any
        for node in osmium.FileProcessor(path, osmium.osm.NODE):
            if node.id in lacking:
                extract.place(node.id, node.lat, node.lon)
