"""What a user can say about how to read a log."""

from collections.abc import Mapping, Sequence
from datetime import date

from dcsim.options import DATE, Options, ValueKind, each_named, one_of, option

Day = date | str | None
Texts = str | Sequence[str] | None


class ClockOptions(Options):
    timezone: str | None = option(
        "Time zone",
        "Where the clock is, like Europe/Amsterdam, to allow for its changes.",
        ValueKind("ZONE"),
        default=None,
    )


class LogOptions(ClockOptions):
    columns: Mapping[str, str] | None = option(
        "Columns, with sums and units",
        "Say which column of the log holds a field, like received=Start, received=#3 or "
        "handling_time=Talk+Wrap.",
        ValueKind("FIELD=HEADER", dict),
        default=None,
    )
    date_order: str | None = option(
        "Order of a date",
        "How the log writes dates, where they do not show it.",
        one_of("dmy", "mdy", "ymd"),
        default=None,
    )
    where: Texts = option(
        "Only these rows",
        "Use only the rows with one of these values, or with HEADER!=A the others.",
        ValueKind("HEADER=A,B", list),
        default=None,
    )
    from_: Day = option(
        "First day to use", "The first day to use, like 2026-03-02.", DATE, default=None
    )
    to: Day = option("Last day to use", "The last day to use.", DATE, default=None)
    priorities: Texts = option(
        "Priorities, most urgent first",
        "The log's priorities, most urgent first.",
        ValueKind("A,B,C", is_listed=True),
        default=None,
    )
    crs: str | int | None = option(
        "Coordinate system",
        "Of places that are not in degrees, like EPSG:28992.",
        ValueKind("SYSTEM"),
        default=None,
    )

    @property
    def headers(self) -> dict[str, str]:
        """By field. An empty one says that the log has no such column."""
        return dict(self.columns or {})

    @property
    def conditions(self) -> list[str]:
        return [self.where] if isinstance(self.where, str) else list(self.where or ())

    @property
    def ranking(self) -> list[str]:
        return list(map(str, each_named(self.priorities or [])))

    @property
    def system(self) -> str | None:
        return None if self.crs is None else str(self.crs)
