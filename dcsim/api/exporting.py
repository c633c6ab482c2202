"""A run as a CSV file, a workbook, JSON, GeoJSON or a model file."""

import copy
import json
import shutil
import tempfile
from collections import defaultdict
from pathlib import Path

import pandas as pd
import tomlkit

from dcsim.api.repeating import caveats, command_line
from dcsim.api.reporting import report_html
from dcsim.api.summary import kpi_cells, summary_of
from dcsim.documents.runs import document_of
from dcsim.errors import InputError, listing, suggest
from dcsim.files.writing import Output, require_free, write_sheets, write_text
from dcsim.model.loading import anchor_paths
from dcsim.results.columns import Json
from dcsim.results.roster import NamedRoster
from dcsim.rostering import ical
from dcsim.rostering.sheets import sheets_of, shifts_frame
from dcsim.store import schema
from dcsim.store.record import Record, folder_of, results_of, table_of
from dcsim.wording import as_printed, mention

FORMATS = (".csv", ".xlsx", ".json", ".geojson", ".toml")
TABLES = [
    "summary",
    *(name for name in schema.TABLES if name not in ("results", "tallies", "outlines")),
    "warnings",
]

_ROSTER_FORMATS = (".xlsx", ".csv", ".html", ".zip")
_ABOUT = ("created", "version", "command", "arguments", "seed", "model", "warnings")


def export(run: Record, path: Path, table: str | None, force: bool) -> str:
    """Write the file, and say what went into it."""
    if table not in (None, *TABLES):
        raise InputError(f"There is no table {table!r}. {suggest(str(table), TABLES)}")
    suffix = path.suffix.lower()
    for result in results_of(run):
        if "assignments" in result and not table and suffix not in (".json", ".geojson", ".toml"):
            return _export_roster(run, result, path, force)
    require_free(path, force, FORMATS)
    if suffix == ".toml":
        write_text(path, model_text(run), force)
        return "the model"
    if suffix == ".geojson":
        write_text(path, _json(_geojson(run)), force)
        return "the zones, bases and hospitals"
    if suffix == ".json" and table is None:
        about = {key: getattr(run, key) for key in _ABOUT} | {"warnings": as_printed(run.warnings)}
        write_text(path, _json({"run_id": run.id, **about, "results": run.results}), force)
        return "the results and the model"
    if table is None and suffix == ".xlsx":
        frames = {name: _frame(run, name) for name in TABLES}
        sheets = {name: frame for name, frame in frames.items() if len(frame)}
    else:
        has_kpis = any(result.get("kpis") for result in results_of(run))
        name = table or ("estimates" if has_kpis else "summary")
        sheets = {name: _frame(run, name)}
        if table and sheets[name].empty:
            filled = [other for other in TABLES if len(_frame(run, other))]
            raise InputError(f"Run {run.id} has no {name}. It has {listing(filled) or 'no rows'}.")
    if suffix == ".xlsx" and (table is None or run.warnings):
        sheets["about"] = _about(run)
    if suffix == ".json":
        [frame] = sheets.values()
        rows = frame.astype(object).where(frame.notna(), None).to_dict("records")
        write_text(path, _json(rows), force)
    else:
        write_sheets(path, sheets, force)
    return listing(sheets)


def model_text(run: Record) -> str:
    """It finds its region and its tables from any folder."""
    table = copy.deepcopy(run.model)
    anchor_paths(table, folder_of(run).absolute())
    return tomlkit.dumps(table)


def require_free_for_roster(path: Path, force: bool) -> None:
    if path.suffix:
        require_free(path, force, _ROSTER_FORMATS)
    elif path.exists() and not (path.is_dir() and (force or not any(path.iterdir()))):
        raise InputError(
            f"{path} exists. Choose another name, or write into that folder with "
            f"{mention('force', True)}."
        )
    else:
        require_free(path / "roster.csv", force)


def _export_roster(run: Record, result: NamedRoster, path: Path, force: bool) -> str:
    require_free_for_roster(path, force)
    result = ical.revising(result, ical.published_at(path))
    with Output(force) as output:
        match path.suffix.lower():
            case ".zip":
                _pack_roster(run, result, path, output)
            case "":
                _fill_roster_folder(run, result, path, output)
            case _:
                _write_roster(run, result, path, output)
                return "the roster"
    return "the roster as a workbook, a CSV file and a page, and each person's calendar"


def _write_roster(run: Record, result: NamedRoster, path: Path, output: Output) -> None:
    match path.suffix.lower():
        case ".csv":
            output.sheets(path, {"shifts": shifts_frame(result)})
        case ".xlsx":
            output.sheets(path, sheets_of(result) | {"about": _about(run)})
        case _:
            output.text(path, report_html(run))


def _fill_roster_folder(run: Record, result: NamedRoster, folder: Path, output: Output) -> None:
    """The calendars of people who are no longer on the roster go. Other files stay."""
    for name in ical.leavers(result, ical.published_at(folder)):
        output.remove(folder / ical.FOLDER / name)
    for name, content in ical.calendars(result, run.created):
        with output.file(folder / ical.FOLDER / name) as draft:
            draft.write_bytes(content)
    for suffix in (".html", ".xlsx", ".csv"):
        _write_roster(run, result, folder / f"roster{suffix}", output)


def _pack_roster(run: Record, result: NamedRoster, path: Path, output: Output) -> None:
    with tempfile.TemporaryDirectory() as scratch, output.file(path) as draft:
        folder = Path(scratch, "roster")
        with Output(force=True) as unpacked:
            _fill_roster_folder(run, result, folder, unpacked)
        shutil.copyfile(shutil.make_archive(f"{scratch}/all", "zip", folder), draft)


def _json(value: object) -> str:
    return json.dumps(value, indent=2, ensure_ascii=False, allow_nan=False) + "\n"


def _frame(run: Record, name: str) -> pd.DataFrame:
    """A spreadsheet wants a column for each role, where the database has the staff as JSON."""
    if name == "warnings":
        return pd.DataFrame({"warning": as_printed(run.warnings)})
    frame = summary_of(run) if name == "summary" else table_of(run, name)
    if "staff" not in frame:
        return frame
    counts = pd.DataFrame(
        [json.loads(text) for text in frame["staff"].fillna("{}")]
    ).convert_dtypes()
    place = list(frame).index("staff")
    parts = [frame.iloc[:, :place], counts.add_prefix("staff."), frame.iloc[:, place + 1 :]]
    return pd.concat(parts, axis=1)


def _geojson(run: Record) -> Json:
    """A polygon or a point for each place, with a property for each figure of each result there."""
    places = table_of(run, "places").drop_duplicates(["kind", "id"]).drop(columns="result")
    if places.empty:
        raise InputError(f"Run {run.id} has no zones. An answer of road, ems, locate or plan has.")
    figures: dict[tuple[str, str], Json] = defaultdict(dict)
    for result in results_of(run):
        prefix = f"{result['label']}: " if len(run.results) > 1 else ""
        if "allocation" in result and result["allocation"]:
            for base, count in result["allocation"].items():
                figures["base", base][f"{prefix}ambulances"] = count
        for entry in result["by_zone"] if "by_zone" in result else ():
            cells = {"incidents": entry["incidents"], **kpi_cells(entry["kpis"])}
            figures["zone", entry["zone"]] |= {prefix + key: value for key, value in cells.items()}
    outlines = table_of(run, "outlines").query("kind == 'zone'")
    polygons = {
        ("zone", id): _right_handed(text)
        for id, text in zip(outlines["name"], outlines["geometry"], strict=True)
    }
    features = []
    for place in places.astype(object).where(places.notna(), None).to_dict("records"):
        key, point = (place["kind"], place["id"]), [place.pop("lon"), place.pop("lat")]
        geometry = polygons.get(key, {"type": "Point", "coordinates": point})
        features.append(
            {"type": "Feature", "geometry": geometry, "properties": place | figures[key]}
        )
    return {"type": "FeatureCollection", "features": features, "warnings": as_printed(run.warnings)}


def _right_handed(geometry: str) -> object:
    """RFC 7946 winds outer rings counterclockwise. Earlier releases stored them either way."""
    import shapely

    return json.loads(shapely.to_geojson(shapely.orient_polygons(shapely.from_geojson(geometry))))


def _about(run: Record) -> pd.DataFrame:
    document = document_of(run)
    rows = [
        ("Run", str(run.id)),
        ("Model", run.model["name"]),
        ("Made", f"{run.created} by dcsim {run.version}"),
        ("Command", command_line(run)),
        ("Units", "Shares are fractions of 1, times are seconds, and intervals are 95%."),
        ("Answer", " ".join(as_printed(document.headline))),
        *(("Warning", warning) for warning in as_printed([*document.notes, *caveats(run)])),
    ]
    return pd.DataFrame(rows, columns=["what", "value"])
