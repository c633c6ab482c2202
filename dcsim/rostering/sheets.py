"""A named roster as files: a workbook and a CSV file."""

import pandas as pd

from dcsim.results.roster import NamedRoster
from dcsim.results.roster_tables import dates_of, shift_rows, wall

_COLUMNS = ["person", "role", "date", "start", "end"]


def shifts_frame(result: NamedRoster) -> pd.DataFrame:
    rows = shift_rows(result)
    return pd.DataFrame(rows) if rows else pd.DataFrame(columns=_COLUMNS)


def sheets_of(result: NamedRoster) -> dict[str, pd.DataFrame]:
    dates = dates_of(result)
    sheets = {
        "roster": pd.DataFrame(
            wall(result, dates), columns=["Who", *(f"{day:%a} {day}" for day in dates)]
        ),
        "shifts": shifts_frame(result),
        "people": pd.json_normalize([dict(person) for person in result["by_person"]], sep=" "),
        "uncovered": pd.DataFrame(result["uncovered"]).drop(columns="rules", errors="ignore"),
        "changes": pd.DataFrame(result["changes"]),
    }
    for name in ("uncovered", "changes"):
        # Only one sheet may look like shifts, for `simulate --roster` to find it.
        sheets[name] = (
            sheets[name]
            .dropna(axis=1, how="all")
            .rename(
                columns={
                    "start": "open from" if name == "uncovered" else "shift from",
                    "end": "open until" if name == "uncovered" else "shift until",
                }
            )
        )
    sheets["people"] = sheets["people"].map(
        lambda cell: ", ".join(cell) if isinstance(cell, list) else cell
    )
    return {name: frame for name, frame in sheets.items() if len(frame)}
