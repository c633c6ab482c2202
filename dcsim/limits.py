"""How much dcsim takes on. Each limit is far above real use; past one, it refuses at once."""

import operator
from typing import Any

from dcsim.defaults import LOG, Unstated
from dcsim.errors import InputError
from dcsim.notes import note
from dcsim.wording import mention

LOWEST_RATE = 0.01
RATE = 200_000
CALLS = 2_000_000
REPLICATIONS = 100_000
STORED_ROWS = 12_000_000
USUALLY_LOGGED_CALLS = 200_000
USUALLY_LOGGED_INCIDENTS = 50_000
TRACED = 10_000
AGENTS = 10_000
QUEUES = 60
BLOCKS = 24
ROLES = 16
GROUPS = 100
SWEEP = 500
SCENARIOS = 50
PLACEMENTS = 5_000
ZONES = 5_000
AMBULANCES = 2_000
INCIDENTS = 500_000
HOURS = 24 * 3_660
ROAD_LINKS = 4_000_000
MAP_POINTS = 60_000_000
CANDIDATES = 300_000
EXTENDS = 10
MODEL_BYTES = 5_000_000
KEPT_BYTES = 1_000_000
UPLOAD_BYTES = 500_000_000
TABLE_BYTES = 1_000_000_000
WORKBOOK_BYTES = 500_000_000
WORKBOOK_CELLS = 12_000_000
LOG_ROWS = 10_000_000
ROSTER_ROWS = 20_000
ROTATION_WEEKS = 60
PEOPLE = 1_000
ROSTER_WEEKS = 53
ROSTER_CHOICES = 5_000_000
FORECAST_DAYS = 400
SCHEDULED_DAYS = 190
LINE = 1_000_000
DURATION_S = 366 * 86_400
MONEY = 10**12
WORKERS = 256
SEED = 2**63 - 1


def require(what: str, value: float, lowest: float, highest: float) -> None:
    """Refuse a number outside its limits, which `nan` always is."""
    if not lowest <= value <= highest:
        shown = f"{value:,}" if isinstance(value, int) else f"{value:,.10g}"
        raise InputError(f"{what} must be from {lowest:,} to {highest:,}, not {shown}.")


def whole(what: str, value: Any, lowest: int, highest: int) -> int:
    try:
        number = operator.index(value)
    except TypeError:
        raise InputError(f"{what} must be a whole number, not {value!r}.") from None
    require(what, number, lowest, highest)
    return number


def to_log(log: int | None, replications: int) -> int:
    require(mention("log"), log or 0, 0, replications)
    return LOG if log is None else log


def unless_large(log: int, size: float, usual: int, things: str) -> int:
    """Storing takes far more time and memory than simulating, so a large log must be asked for."""
    if not isinstance(log, Unstated) or size <= usual:
        return int(log)
    note(
        f"No {things} are stored one by one, since that would be about {size:,.0f}, and by "
        f"default at most {usual:,} are. The figures do not depend on that. {mention('log', 1)} "
        "stores them."
    )
    return 0
