"""What OpenStreetMap's tags mean for an ambulance.

The readings follow the OpenStreetMap wiki. Where that is silent, they follow the car profile of the
Open Source Routing Machine (OSRM), by Luxen, Vetter and its other contributors.
"""

import re
from collections.abc import Iterator, Mapping

Tags = Mapping[str, str]

KEYS = (
    "highway",
    "route",
    "barrier",
    "amenity",
    "emergency",
    "healthcare",
    "natural",
    "waterway",
    "landuse",
    "place",
)
NORMAL_SPEED, SIREN_SPEED = 0.8, 1.1
"""As factors on the limit. They are assumptions, as are all speeds here but the legal ones."""
FERRY_KMH = 10
MAIN_ROADS = ("motorway", "trunk", "primary", "secondary")
PLACES = (
    "city",
    "town",
    "borough",
    "suburb",
    "village",
    "quarter",
    "neighbourhood",
    "island",
    "hamlet",
)

_USUAL_KMH = {
    "motorway": 110,
    "trunk": 90,
    "primary": 70,
    "secondary": 60,
    "tertiary": 50,
    "unclassified": 40,
    "road": 40,
    "residential": 30,
    "service": 20,
    "living_street": 10,
    "motorway_link": 60,
    "trunk_link": 50,
    "busway": 50,
    **dict.fromkeys(["primary_link", "secondary_link", "tertiary_link"], 40),
}
# These are closed, unless a tag lets an ambulance in.
_IF_ALLOWED_KMH = {
    "track": 20,
    "cycleway": 20,
    "pedestrian": 10,
    "footway": 10,
    "path": 10,
    "bridleway": 10,
}
_SURFACE_KMH = {
    **dict.fromkeys(["compacted", "fine_gravel", "paving_stones"], 60),
    **dict.fromkeys(["unpaved", "gravel", "dirt", "ground", "grass", "pebblestone", "sett"], 40),
    **dict.fromkeys(["cobblestone", "unhewn_cobblestone", "earth", "sand", "rock"], 20),
    "mud": 10,
    "bad": 40,
    "very_bad": 20,
    "horrible": 10,
    "very_horrible": 5,
}
_WALK_KMH = 7
# What OSRM takes for a road without a limit.
_UNLIMITED_KMH = 140
_IMPLIED_KMH = {"urban": 50, "rural": 90, "trunk": 100, "motorway": 120, "expressway": 110}
_IMPLIED_KMH |= {"living_street": _WALK_KMH, "walk": _WALK_KMH, "bicycle_road": 30}
_IMPLIED_KMH |= {"urban_motorway": 80, "urban_trunk": 80}
_IMPLIED_MPH = {
    "nsl_single": 60,
    "nsl_dual": 70,
    "nsl_restricted": 30,
    "urban": 30,
    "rural": 60,
    "motorway": 70,
}
_COUNTRIES_WITH = {
    ("urban", 60): "ru by kz kg uz tj md am az ge za",
    ("urban", 40): "ar ph",
    ("urban", 30): "be-bru",
    ("rural", 110): "ar",
    ("rural", 100): "de at za nz au",
    ("rural", 80): "ch dk fi fr ie nl no jp ph ca-on",
    ("rural", 70): "se be-vlg be-bru",
    ("nsl", 60): "jp",
    ("trunk", 110): "cz hu",
    ("trunk", 90): "es",
    ("express", 100): "jp",
    ("expressway", 120): "pl",
    ("motorway", 140): "bg pl",
    ("motorway", 130): "at cz dk fr hr hu it lt lu ro si sk ua",
    ("motorway", 110): "ru by se no",
    ("motorway", 100): "ph",
    ("living_street", 20): "ru by ua be ch fr pl cz es fi hu lv",
}
_NATIONAL_KMH = {
    (country, kind): kmh for (kind, kmh), own in _COUNTRIES_WITH.items() for country in own.split()
} | {("de", "motorway"): _UNLIMITED_KMH}
_MPH = 1.609344
_KMH_PER = {"": 1.0, "km/h": 1.0, "kmh": 1.0, "kph": 1.0, "mph": _MPH, "knots": 1.852}
_LIMIT = re.compile(r"([0-9]{1,3}(?:[.,][0-9]+)?)\s*(km/h|kmh|kph|mph|knots|)")
_ZONE = re.compile(r"(?:zone:?)?([0-9]{1,3})")
_SIZE = re.compile(r"""([0-9]+(?:[.,][0-9]+)?)\s*([a-z]+|'|)(?:\s*([0-9]+)(?:"|\s*in)?)?""")
_SIZE_UNITS = {"": 1.0, "m": 1.0, "cm": 0.01, "'": 0.3048, "ft": 0.3048, "feet": 0.3048}
_SIZE_UNITS |= {"t": 1.0, "kg": 0.001, "st": 0.9072, "tons": 0.9072, "lt": 1.016}
_SIZE_UNITS |= dict.fromkeys(["lb", "lbs"], 0.000_453_6)
# A river that is only a line is at least as much of a barrier as one this wide.
_RIVER_M = 70.0
# An ambulance, in metres and tonnes.
_NEEDS = {
    "maxheight": 2.6,
    "maxheight:physical": 2.6,
    "maxwidth": 2.0,
    "maxwidth:physical": 2.0,
    "maxweight": 3.0,
    "width": 1.8,
}

_ALLOWING = {"yes", "designated", "permissive", "official", "emergency", "destination"}
_BARRING = {"no", "private", "agricultural", "forestry", "military"}
_PASSABLE = {
    *("no", "gate", "lift_gate", "swing_gate", "sliding_gate", "toll_booth", "border_control"),
    *("cattle_grid", "entrance", "sally_port", "arch", "height_restrictor", "kerb", "checkpoint"),
    *("bump_gate", "hampshire_gate", "spikes"),
}


def is_wanted(tags: Tags) -> bool:
    return bool(tags) and bool(
        tags.get("highway") in _USUAL_KMH
        or tags.get("highway") in _IF_ALLOWED_KMH
        or "barrier" in tags
        or is_ferry(tags)
        or site_kind(tags)
        or water_kind(tags)
        or tags.get("place") in PLACES
    )


def site_kind(tags: Tags) -> str | None:
    if tags.get("disused") == "yes" or tags.get("abandoned") == "yes":
        return None
    if "aeroway" in tags or tags.get("healthcare:speciality") in ("psychiatry", "rehabilitation"):
        return None
    if "ambulance_station" in (tags.get("emergency"), tags.get("amenity")):
        return "bases"
    is_hospital = tags.get("amenity", tags.get("healthcare")) == "hospital"
    return "hospitals" if is_hospital and tags.get("emergency") != "no" else None


def water_kind(tags: Tags) -> str | None:
    if (
        tags.get("natural") == "water"
        or tags.get("waterway") == "riverbank"
        or tags.get("landuse") == "reservoir"
    ):
        return "area"
    is_open_water = tags.get("tunnel", "no") == tags.get("intermittent", "no") == "no"
    if tags.get("waterway") in ("river", "canal") and is_open_water and river_width_m(tags):
        return "river"
    return "coast" if tags.get("natural") == "coastline" else None


def _access(tags: Tags) -> bool | None:
    """The most specific word on access decides. `emergency=phone` is none."""
    if tags.get("service") == "emergency_access" and tags.get("emergency") != "no":
        return True
    for key in ("ambulance", "emergency", "motorcar", "motor_vehicle", "vehicle", "access"):
        words = {word.strip() for word in tags.get(key, "").split(";")}
        if words & _ALLOWING or words <= _BARRING:
            return bool(words & _ALLOWING)
        if words != {""} and key not in ("ambulance", "emergency"):
            return None
    return None


def _size(tags: Tags, key: str) -> float:
    """In metres or tonnes, or 0."""
    if not (size := key in tags and _SIZE.fullmatch(tags[key].strip().lower())):
        return 0.0
    amount = float(size[1].replace(",", "." if size[2][:2] not in ("lb", "kg") else ""))
    return amount * _SIZE_UNITS.get(size[2], 0.0) + int(size[3] or 0) * 0.0254


def _fits(tags: Tags) -> bool:
    return not any(0 < _size(tags, key) < needed for key, needed in _NEEDS.items())


def river_width_m(tags: Tags) -> float:
    return max(_size(tags, "width"), _RIVER_M * (tags.get("waterway") == "river"))


def is_ferry(tags: Tags) -> bool:
    return tags.get("route") in ("ferry", "shuttle_train")


def is_open(tags: Tags) -> bool:
    access, highway = _access(tags), tags.get("highway")
    if not _fits(tags):
        return False
    if is_ferry(tags):
        is_for_walkers = bool(tags.keys() & {"foot", "bicycle"})
        if (for_cars := _access({**tags, "access": ""})) is not None or access is False:
            return bool(for_cars)
        return (
            tags["ferry"] in _USUAL_KMH if tags.get("ferry", "yes") != "yes" else not is_for_walkers
        )
    is_blocked = (
        "impassable" in (tags.get("smoothness"), tags.get("status"))
        or tags.get("impassable") == "yes"
    )
    if is_blocked or tags.get("area") == "yes":
        return False
    if highway in _IF_ALLOWED_KMH:
        return bool(_access({**tags, "access": "", "vehicle": ""}))
    return highway in _USUAL_KMH and access is not False


def is_barrier(tags: Tags) -> bool:
    """Of a node. One without a word on access opens, if it is any kind of gate."""
    if "barrier" not in tags:
        return False
    if not _fits(tags):
        return True
    opens = tags["barrier"] in _PASSABLE or tags.get("bollard") == "rising"
    # That anybody may pass a bollard does not make it wider.
    access = _access(tags if opens else {**tags, "access": ""})
    return (not opens or tags.get("locked") == "yes") if access is None else not access


def is_joinable(tags: Tags) -> bool:
    """Whether one can leave it for a place beside it."""
    is_off_the_ground = (
        tags.get("tunnel", "no") not in ("no", "building_passage")
        or tags.get("bridge", "no") != "no"
        or tags.get("location") in ("underground", "overground", "roof", "indoor")
        or tags.get("layer", "0").strip() not in ("0", "")
        or tags.get("level", "").startswith("-")
    )
    is_fenced = tags.get("highway", "").startswith("motorway") or tags.get("motorroad") == "yes"
    return not (is_off_the_ground or is_fenced or is_ferry(tags))


def directions(tags: Tags) -> list[str]:
    is_implied = (
        tags.get("junction") in ("roundabout", "circular") or tags.get("highway") == "motorway"
    )
    keys = ("oneway:emergency", "oneway:motorcar", "oneway:motor_vehicle", "oneway")
    oneway = next((tags[key] for key in keys if key in tags), "yes" if is_implied else "no")
    ways = ["forward", "backward"]
    if oneway in ("yes", "true", "1", "-1", "reverse"):
        ways = [ways[oneway in ("-1", "reverse")]]

    def is_barred(way: str) -> bool:
        own = {key.removesuffix(f":{way}"): tags[key] for key in tags if key.endswith(f":{way}")}
        return _access({**tags, **own}) is False and _access(tags) is not False

    return [way for way in ways if not is_barred(way)]


def _kmh(text: str) -> float:
    """0 if it does not tell, like `signals` or `variable`."""
    if shown := _LIMIT.fullmatch(text):
        return float(shown[1].replace(",", ".")) * _KMH_PER[shown[2]]
    country, _, kind = text.partition(":") if ":" in text else ("", "", text)
    nation = country.partition("-")[0]
    is_mph = nation in ("gb", "uk", "us")
    if zone := _ZONE.fullmatch(kind):
        return int(zone[1]) * (_MPH if is_mph else 1)
    if is_mph:
        return _IMPLIED_MPH.get(kind, 0) * _MPH
    national = _NATIONAL_KMH.get((country, kind)) or _NATIONAL_KMH.get((nation, kind))
    return national or _IMPLIED_KMH.get(kind, 0)


def _limits_kmh(tags: Tags, direction: str) -> Iterator[float]:
    """All that the tags say, the most specific first."""
    own = (f"maxspeed:{direction}", "maxspeed")
    # On a lesser road, `none` mostly means that there is no sign. If not, its bends set the pace.
    is_main = tags["highway"].removesuffix("_link") in MAIN_ROADS
    for key in (*own, "maxspeed:type", "source:maxspeed", "zone:maxspeed", "zone:traffic"):
        for text in map(str.strip, re.split("[;|]", tags[key].lower()) if key in tags else ()):
            yield _UNLIMITED_KMH if text == "none" and key in own and is_main else _kmh(text)


def limit_kmh(tags: Tags, direction: str) -> float:
    usual = _USUAL_KMH.get(tags["highway"]) or _IF_ALLOWED_KMH[tags["highway"]]
    kmh = next(filter(None, _limits_kmh(tags, direction)), usual)
    # A motorway's reversible lanes are a last resort, since they may be running the other way.
    is_lane = tags.get("oneway") == "reversible" and tags["highway"].startswith("motorway")
    roughness = (_SURFACE_KMH.get(tags.get(key, ""), kmh) for key in ("surface", "smoothness"))
    return min(kmh / (1 + is_lane), *roughness)


def duration_s(tags: Tags) -> float | None:
    """From minutes, `h:mm`, `h:mm:ss` or `PT1H30M`."""
    text = tags.get("duration", "").strip().upper()
    if clock := re.fullmatch(r"([0-9]+):([0-9]{1,2})(?::([0-9]{1,2}))?", text):
        parts = clock.groups()
    elif words := re.fullmatch(
        r"(?:PT)?(?:([0-9.]+) ?H)? ?(?:([0-9.]+) ?(?:M|MIN|MINUTES)?)?(?:([0-9]+)S)?", text
    ):
        parts = words.groups()
    else:
        return None
    try:
        return (
            sum(float(part or 0) * unit for part, unit in zip(parts, (3600, 60, 1), strict=True))
            or None
        )
    except ValueError:
        return None
