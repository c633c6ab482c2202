"""Requests about the dispatch center and its people."""

from collections.abc import Mapping, Sequence
from datetime import date
from typing import Any

from dcsim import defaults, limits
from dcsim.api.requests.groups import (
    CallsOptions,
    EngineOptions,
    LayoutOptions,
    Location,
    MapOptions,
    ModelOptions,
    ModelSource,
    Numbers,
    OutputOptions,
    Rate,
    RateOptions,
    RecordingOptions,
    RegionOptions,
    ReplayOptions,
    SamplingOptions,
    StaffOptions,
    StaffSource,
    TableOptions,
    TableOrRun,
    WarmUpOptions,
    WorkerOptions,
)
from dcsim.files.logs.options import ClockOptions
from dcsim.files.sources import Tabular
from dcsim.options import (
    COUNT,
    DATE,
    DURATION,
    FILE,
    FILE_OR_RUN,
    FLAG,
    SHARE,
    Options,
    ValueKind,
    inherited,
    option,
)


class Simulate(
    ReplayOptions,
    StaffOptions,
    ModelOptions,
    SamplingOptions,
    CallsOptions,
    WarmUpOptions,
    EngineOptions,
    RecordingOptions,
    WorkerOptions,
):
    staff: StaffSource | None = inherited(default=None, kw_only=False)
    rate: Rate = inherited(default=None, kw_only=False)
    calls: int = inherited(default=defaults.CALLS, help="Calls in a replication.")
    engine: str | None = inherited(default=None, usually="salabim for what is logged, else kernel")
    trace: int = option(
        "Calls to trace",
        "Tell all that happens to the first N calls (50 if left out).",
        ValueKind("[N]", int),
        default=0,
        within=(0, limits.TRACED),
        bare=50,
    )


class StaffingOptions(
    LayoutOptions, ModelOptions, SamplingOptions, CallsOptions, WarmUpOptions, WorkerOptions
):
    replications: int = inherited(
        default=defaults.REPLICATIONS, help="The fewest independent runs that an answer rests on."
    )
    calls: int | None = inherited(
        default=None,
        help="Calls in a replication.",
        usually=f"{defaults.CALLS}, or 2.5 days' worth if more",
    )


class FindStaff(StaffingOptions, RecordingOptions):
    rate: Numbers = option(
        "Calls a day",
        "Requests a day, or a sweep like 100:3000:100 or 400,450,500.",
        ValueKind("N|RANGE", unit="a day", may_be_a_range=True),
        default=None,
        kw_only=False,
        usually="the model's",
    )
    log: int | None = inherited(
        default=None,
        help="Replications of the winner whose contacts are stored.",
        usually="1; none in a sweep",
    )


class BudgetOptions(Options):
    budget: int | str | None = option(
        "Yearly budget",
        "List every stable staff to which this yearly budget can add no agent.",
        ValueKind("AMOUNT", unit="a year"),
        default=None,
    )


class StaffWithinBudget(RateOptions, BudgetOptions, StaffingOptions):
    budget: int | str = inherited(kw_only=False)
    rate: Rate = inherited(default=None, kw_only=False)


class FindShifts(
    RateOptions,
    RegionOptions,
    LayoutOptions,
    OutputOptions,
    ModelOptions,
    SamplingOptions,
    WorkerOptions,
):
    rate: Rate = inherited(default=None, kw_only=False)
    starts: str | Sequence[str] | None = option(
        "Shifts start at",
        "When a shift may start, like 07:00,15:00,23:00.",
        ValueKind("TIME,...", is_listed=True),
        default=None,
        usually="any hour",
        sets="schedule.starts",
    )
    lengths: str | Sequence[float | str] | None = option(
        "Shifts last",
        "How long it may be.",
        ValueKind("DURATION,...", is_listed=True),
        default=None,
        usually="6h,8h,10h",
        sets="schedule.lengths",
    )
    minimum: int | None = option(
        "Fewest on duty",
        "Fewest agents on duty at any time.",
        COUNT,
        default=None,
        sets="schedule.minimum",
    )
    shrinkage: float | str | None = option(
        "Shrinkage",
        "Paid time that is not spent in a seat.",
        SHARE,
        default=None,
        usually="30%",
        sets="schedule.shrinkage",
    )
    contract_hours: float | None = option(
        "Contract hours",
        "Paid hours of one person, a week.",
        ValueKind("N", float, "h"),
        default=None,
        usually="36",
        sets="schedule.contract_hours",
    )
    whole_week: bool = option(
        "Over the whole week",
        "Meet the targets over the week, not in every hour.",
        FLAG,
        default=False,
    )
    chance: float | str | None = option(
        "Chance in a month",
        "How often a single month must meet each target, like 90%.",
        SHARE,
        default=None,
    )
    fleet: bool = option(
        "For the ambulances",
        "Find the ambulances' shifts and bases, not the agents'.",
        FLAG,
        default=False,
    )
    out: Location | None = inherited(
        default=None,
        help="Save the roster as CSV or xlsx, for `simulate --roster` or `road --shifts`.",
    )
    replications: int | None = inherited(
        default=None, help="Simulated weeks.", usually="a million calls' worth"
    )


class NameRoster(
    ClockOptions,
    OutputOptions,
    TableOptions,
    ModelOptions,
    RateOptions,
    MapOptions,
    SamplingOptions,
    WorkerOptions,
):
    shifts: TableOrRun = option(
        "Shifts", "The shifts to fill.", FILE_OR_RUN, kw_only=False, is_argument=True
    )
    people: Tabular | None = option(
        "People",
        "A table with name, roles, hours, leave and wishes.",
        FILE,
        default=None,
        usually="the fewest full-timers",
    )
    from_: date | str = option("First day", "The first day, like 2026-03-02.", DATE)
    weeks: int = option(
        "Weeks", "The length of the roster.", COUNT, default=4, within=(1, limits.ROSTER_WEEKS)
    )
    rules: Location | Mapping[str, Any] | None = option(
        "File of rules", "A TOML file of rules for everybody.", FILE, default=None
    )
    rule: Mapping[str, Any] | None = option(
        "Rules",
        "One rule, like rest=12 or max_nights=6.",
        ValueKind("KEY=VALUE", dict),
        default=None,
    )
    pattern: str | None = option(
        "Pattern",
        "A rotation: 2-2-3, 4-on-4-off, or your own, like DDNN----.",
        ValueKind("NAME|DAYS"),
        default=None,
    )
    before: TableOrRun | None = option(
        "The roster before",
        "The roster before this one, for the rules across the seam.",
        FILE_OR_RUN,
        default=None,
    )
    mend: TableOrRun | None = option(
        "Roster to mend",
        "The published roster, to change as little as possible.",
        FILE_OR_RUN,
        default=None,
    )
    sick: Mapping[str, str | date] | None = option(
        "Off sick",
        "With --mend, like 'Agent 03=2026-03-10..2026-03-12'.",
        ValueKind("NAME=DATES", dict),
        default=None,
    )
    time_limit: float | str = option(
        "Time limit", "For the search.", DURATION, default=120, usually="2min"
    )
    out: Location | None = inherited(
        default=None,
        help="A .xlsx, .csv or .html file; or a .zip or a folder, for all three and the calendars.",
    )
    model: ModelSource | None = inherited(default=None)
    replications: int | None = inherited(
        default=None,
        help="Times that the roster is simulated.",
        usually="1.5 million calls' worth",
    )
