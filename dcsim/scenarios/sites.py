"""Bases, hospitals and roads as a scenario leaves them: the same tables, with other rows."""

import difflib
import math
from collections.abc import Sequence

import numpy as np
import pandas as pd

from dcsim.arrays import Flags
from dcsim.errors import InputError, listing
from dcsim.files.sources import Frame
from dcsim.fleet.setting import Setting
from dcsim.model.fields import parse_portion
from dcsim.model.relative import relative_change
from dcsim.names import ALL
from dcsim.notes import note
from dcsim.region.edits import ClosedRoad, Edits
from dcsim.region.places import Base, Region
from dcsim.region.reading import required_table, site_table
from dcsim.results.columns import Json
from dcsim.scenarios import schema
from dcsim.scenarios.case import blaming
from dcsim.units import parse_duration


def named(text: str, pairs: Sequence[tuple[str, str]], kind: str) -> str:
    """The id of the one with this id or name."""
    for fits in (
        lambda id, _: id == text,
        lambda id, name: text.casefold() in (id.casefold(), name.casefold()),
    ):
        if len(found := [id for id, name in pairs if fits(id, name)]) > 1:
            raise InputError(
                f"{text!r} may be the {kind} {listing(map(repr, found), 'or')}. Give its id."
            )
        if found:
            return found[0]
    known = [one for pair in pairs for one in dict.fromkeys(pair) if one]
    close = difflib.get_close_matches(text, known, 1)
    hint = f"Did you mean {close[0]!r}?" if close else f"There are {listing(known, most=20)}."
    raise InputError(f"there is no {kind} {text!r}. {hint}")


def site_named(text: str, sites: Sequence[Base], kind: str) -> Base:
    id = named(text, [(site.id, site.name) for site in sites], kind)
    return next(site for site in sites if site.id == id)


def zones_named(texts: Sequence[str], region: Region) -> Flags:
    flags = np.zeros(len(region.ids), bool)
    for text in texts:
        own = np.any(
            [np.array(names, object) == text for names in (region.ids, region.names, region.areas)],
            axis=0,
        )
        if not own.any():
            own = np.array(region.ids, object) == named(
                text, list(zip(region.ids, region.areas, strict=True)), "zone"
            )
        flags |= own
    if not region.demand[flags].any():
        raise InputError("those zones have no demand.")
    return flags


class _Rows:
    def __init__(self, region: Region, stem: str) -> None:
        table = site_table(required_table(region.folder, stem))
        self.region, self.stem, self.kind = region, stem, stem.removesuffix("s")
        columns = {name: table.texts(name) for name in table.headers}
        self.rows: dict[str, Json] = {}
        sites = {one.id: one for one in getattr(region, stem)}
        for row, id in enumerate(table.ids()):
            if id in sites:
                own = {key: columns[key][row] for key in _KEPT if key in columns}
                lat, lon = region.locations[sites[id].zone].tolist()
                # A site that is not a zone of its own keeps the zone that it was given.
                is_own_zone = region.origins[sites[id].zone] == table.at(row)
                place = (
                    {"lat": lat, "lon": lon}
                    if is_own_zone
                    else {"zone": region.ids[sites[id].zone]}
                )
                self.rows[id] = own | place | _ward_cells(region, id, stem)

    def find(self, text: str) -> str:
        return named(text, [(id, row.get("name", "")) for id, row in self.rows.items()], self.kind)

    def close(self, text: str) -> None:
        del self.rows[self.find(text)]
        if not self.rows:
            raise InputError(f"that leaves no {self.kind}.")

    def move(self, place: schema.Place) -> None:
        id = self.find(place.id)
        kept = {
            key: cell for key, cell in self.rows[id].items() if key not in ("zone", "lat", "lon")
        }
        self.rows[id] = kept | self._where(place)

    def open(self, place: schema.Place) -> None:
        if place.id in self.rows:
            raise InputError(f"there is a {self.kind} {place.id!r} already.")
        self.rows[place.id] = self._where(place)

    def _where(self, place: schema.Place) -> Json:
        if place.zone is None:
            return {"lat": place.lat, "lon": place.lon}
        zones = list(zip(self.region.ids, self.region.names, strict=True))
        return {"zone": named(place.zone, zones, "zone")}

    def table(self) -> Frame:
        frame = pd.DataFrame([{"id": id, **row} for id, row in self.rows.items()], dtype=object)
        return Frame(frame, f"{self.stem}.csv, as changed")


_KEPT = ("name", "capacity", "minimum")


def _ward_cells(region: Region, id: str, stem: str) -> Json:
    if stem != "hospitals" or id not in region.wards:
        return {}
    bays, handover_s, share = region.wards[id]
    cells = {"bays": bays, "handover": handover_s, "share": share}
    return {
        key: f"{own!r}s" if key == "handover" else own
        for key, own in cells.items()
        if math.isfinite(own)
    }


def _change_ward(row: Json, ward: schema.WardChanges, usual_s: float) -> None:
    row |= {key: own for key in ("bays", "share") if (own := getattr(ward, key)) is not None}
    if ward.handover is None:
        return
    now_s = parse_duration(row["handover"]) if "handover" in row else usual_s
    if change := relative_change("handover", ward.handover):
        factor = change.factor
        new_s = (
            now_s * factor
            if factor is not None
            else now_s + change.sign * parse_duration(change.amount)
        )
        if new_s < 0:
            raise InputError(
                f"the handover takes {now_s:,.0f} s, which this would take below zero."
            )
        row["handover"] = f"{new_s:.6f}s"
    else:
        row["handover"] = ward.handover


def _change_wards(rows: _Rows, changes: schema.Changes, usual_s: float) -> None:
    """What is said of all goes first, whatever the order of the lines."""
    wards: list[tuple[str, schema.WardChanges]] = [
        *((id, changes.hospitals[ALL]) for id in rows.rows if ALL in changes.hospitals),
        *((rows.find(open_hospital.id), open_hospital) for open_hospital in changes.open_hospitals),
        *((rows.find(text), ward) for text, ward in changes.hospitals.items() if text != ALL),
    ]
    for id, ward in wards:
        _change_ward(rows.rows[id], ward, usual_s)
    given = {id: parse_portion(ward.share) for id, ward in wards if ward.share is not None}
    others = [row for id, row in rows.rows.items() if id not in given and row.get("share")]
    if given and others:
        left, total = 1 - sum(given.values()), sum(row["share"] for row in others)
        if left < -1e-9:
            raise InputError(f"these shares add up to {1 - left:.0%} of the patients.")
        note(f"The other hospitals share the remaining {left:.0%} of the patients, as they do now.")
        for row in others:
            row["share"] *= max(left, 0) / total


def edits_of(label: str, changes: schema.Changes, today: Setting, usual_transfer_s: float) -> Edits:
    tables = {}
    for stem in ("bases", "hospitals"):
        keys = changes.given(
            (f"move_{stem}", f"open_{stem}", f"close_{stem}", *[stem] * (stem == "hospitals"))
        )
        if not keys:
            continue
        rows = _Rows(today.region, stem)
        for key in (key for key in keys if key != stem):
            with blaming(label, key):
                for one in getattr(changes, key):
                    getattr(rows, key.partition("_")[0])(one)
        if stem == "hospitals":
            with blaming(label, keys[-1]):
                _change_wards(rows, changes, usual_transfer_s)
        tables[stem] = rows.table()
    closed = (
        ClosedRoad(
            close_road.way, (close_road.nodes[0], close_road.nodes[1]) if close_road.nodes else None
        )
        for close_road in changes.close_roads
    )
    return Edits(tables, tuple(closed))


def require_one_part(changes: schema.Changes, before: Region, after: Region) -> None:
    """A part that is cut off with a base of its own would serve itself, and not be late always."""
    pairs = [(base.id, base.name) for base in before.bases]
    closed = {named(text, pairs, "base") for text in changes.close_bases}
    lost = {*(id for id, _ in pairs), *(open_base.id for open_base in changes.open_bases)} - closed
    lost -= {base.id for base in after.bases}
    if lost and after.demand @ after.is_cut_off > before.demand @ before.is_cut_off + 1e-9:
        raise InputError(
            f"this splits the region, with the bases {listing(sorted(lost))} on the far side, and "
            "only one part can be simulated. Make a region of each part. To leave the far side "
            "without ambulances, add those bases to `close_bases`."
        )
