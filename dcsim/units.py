"""Durations, shares, money and ranges, as people write and read them."""

import math
import re
from collections.abc import Iterable
from decimal import Decimal

from dcsim import limits
from dcsim.errors import InputError

HOUR_S = 3600.0
DAY_S = 24 * HOUR_S
WEEK_S = 7 * DAY_S
MONTH_S = 30 * DAY_S

_NUMBER = r"(?:[0-9]{1,20}(?:\.[0-9]{0,20})?|\.[0-9]{1,20})"
_SECONDS_IN = {
    **dict.fromkeys(["s", "sec", "secs", "second", "seconds"], 1.0),
    **dict.fromkeys(["m", "min", "mins", "minute", "minutes"], 60.0),
    **dict.fromkeys(["h", "hr", "hrs", "hour", "hours"], HOUR_S),
    **dict.fromkeys(["d", "day", "days"], DAY_S),
    **dict.fromkeys(["week", "weeks"], WEEK_S),
}
_PART = re.compile(rf"({_NUMBER}) ?([a-z]+) ?")
_CLOCK = re.compile(r"([0-9]{1,6})(?::([0-5][0-9]))?:([0-5][0-9](?:\.[0-9]{1,9})?)")
_CURRENCY = re.compile(r"(?:US|AU|NZ|CA?|A)?\$|[€£¥]|(?<![A-Za-z])(?:[A-Z]{3}|kr)(?![A-Za-z])")
_GROUPED = re.compile(r"[1-9][0-9]{0,2}(?:[.,][0-9]{3})+")


def _plain_number(value: object) -> float | None:
    """The value as a finite number, if it is one or is the plain text of one."""
    if isinstance(value, str):
        return float(value) if re.fullmatch(rf"-?{_NUMBER}", value.strip()) else None
    if isinstance(value, bool) or not isinstance(value, int | float):
        return None
    return float(value) if abs(value) < 1e300 else None


def _written_duration(text: str) -> float | None:
    if clock := _CLOCK.fullmatch(text):
        first, middle, seconds = clock.groups()
        minutes = int(first) * 60 + int(middle) if middle else int(first)
        return minutes * 60 + float(seconds)
    parts = _PART.findall(text) if len(text) < 100 else []
    if not parts or _PART.sub("", text) or any(unit not in _SECONDS_IN for _, unit in parts):
        return None
    return sum(float(amount) * _SECONDS_IN[unit] for amount, unit in parts)


def parse_duration(value: object) -> float:
    """Seconds, from a number of them or from `90s`, `1:30`, `15min` or `1:00:00`."""
    seconds = _plain_number(value)
    if seconds is None and isinstance(value, str):
        seconds = _written_duration(value.strip().lower())
    if seconds is None or seconds < 0:
        raise InputError(f"{value!r} is not a duration. Write it like 90s, 1:30 or 15min.")
    if seconds > limits.DURATION_S:
        raise InputError(f"{value!r} is longer than the limit of a year.")
    return seconds


def parse_weight(value: object) -> float:
    """A number of zero or more, in which `25%` is 0.25."""
    percent = isinstance(value, str) and value.strip().endswith("%")
    number = _plain_number(str(value).strip()[:-1] if percent else value)
    if number is None or number < 0:
        raise InputError(f"{value!r} is not a share. Write it like 0.25 or 25%.")
    return float(Decimal(repr(number)) / 100) if percent else number


def parse_share(value: object) -> float:
    """A fraction of 1, from `0.95` or `95%`."""
    share = parse_weight(value)
    if share > 1:
        raise InputError(
            f"{value!r} is an impossible probability. Write a number from 0 to 1, "
            'or a percentage with its sign, like "25%".'
        )
    return share


def parse_amount(value: object) -> float:
    """A number of zero or more, in which `k` is a thousand and `M` a million."""
    number = _plain_number(value)
    if isinstance(value, str):
        text = value.strip().lower()
        if _GROUPED.fullmatch(text):
            plain = re.sub("[.,]", "", text)
            raise InputError(
                f"{value!r} could have decimals or thousands. For thousands, write {plain}."
            )
        if scaled := re.fullmatch(rf"({_NUMBER}) ?([km])", text):
            number = float(Decimal(scaled[1]) * {"k": 10**3, "m": 10**6}[scaled[2]])
    if number is None or number < 0:
        raise InputError(f"{value!r} is not a number of zero or more, like 2000 or 500k.")
    return number


def currency_in(value: object) -> str | None:
    sign = _CURRENCY.search(value) if isinstance(value, str) else None
    return sign[0] if sign else None


def _plain_money(text: str) -> str:
    """Money is whole, so three digits after a mark are thousands, and two are cents."""
    bare = re.sub(r"[\s'\u2019]|[.,]-$", "", _CURRENCY.sub("", text)).lower()
    if scaled := re.fullmatch(r"([0-9]+(?:[.,][0-9]{1,2})?)(k|m|mln|mio|million)", bare):
        return scaled[1].replace(",", ".") + scaled[2][0]
    grouped = re.fullmatch(r"([1-9][0-9]{0,2}([.,])[0-9]{3}(?:\2[0-9]{3})*)(?:[.,]00|(k))?", bare)
    # Only 70.000 and 1.250k are also numbers with decimals, as a program writes them.
    is_decimal = re.fullmatch(r"[0-9]+\.[0-9]+k" + "?" * (not currency_in(text)), bare)
    return (
        re.sub("[.,]", "", grouped[1]) + (grouped[3] or "") if grouped and not is_decimal else bare
    )


def parse_money(value: object) -> int:
    """Whole currency units, from `70000`, `70k`, `$85,000` or `1,2 mln €`."""
    try:
        amount = parse_amount(_plain_money(value) if isinstance(value, str) else value)
    except InputError:
        raise InputError(
            f"{value!r} is not a clear amount of money. Write it like 70000, 70k or $70,000."
        ) from None
    limits.require("An amount of money", amount, 0, limits.MONEY)
    if not amount.is_integer():
        raise InputError(f"{value!r} is not a whole amount of money.")
    return int(amount)


def parse_range(text: str) -> list[float]:
    """Numbers from `2000`, `100,200,400` or `100:3000:100`, whose last end is included."""
    if ":" not in text:
        # 2,000 is one ambiguous number, but 100,200 is two clear ones.
        grouped = re.search(",0[0-9]", text) or re.fullmatch(r"[0-9]{1,2},[0-9]{3}", text.strip())
        numbers = [parse_amount(part) for part in ([text] if grouped else text.split(","))]
        limits.require("The length of a sweep", len(numbers), 1, limits.SWEEP)
        return numbers
    parts = [parse_amount(part) for part in text.split(":")]
    first, last, step = [*parts, 1.0][:3]
    if len(parts) > 3 or step == 0 or last < first:
        raise InputError(f"{text!r} is not a range. Write first:last:step, like 100:3000:100.")
    count = math.floor((last - first) / step + 1e-9) + 1
    limits.require("The length of a sweep", count, 1, limits.SWEEP)
    return [round(first + index * step, 9) for index in range(count)]


def write_number(value: float) -> str:
    """The number as `parse_amount` reads it back: `2000`, and `1.1250` for what is not 1,125."""
    text = f"{Decimal(repr(value)):f}".removesuffix(".0")
    return text + "0" if _GROUPED.fullmatch(text) else text


def write_range(numbers: list[float]) -> str:
    """The numbers as `parse_range` reads them back."""
    step = round(numbers[1] - numbers[0], 9) if len(numbers) > 1 else 0
    steps = [round(numbers[0] + index * step, 9) for index in range(len(numbers))]
    if step > 0 and steps == numbers:
        return ":".join(map(write_number, (numbers[0], numbers[-1], step)))
    return ",".join(map(write_number, numbers))


def format_money(amount: float, currency: str) -> str:
    """`€555k` where that is exact and under a million, and else every digit."""
    gap = " " if currency[-1:].isalpha() else ""
    exact_thousands = 1000 <= amount < 1_000_000 and amount % 1000 == 0
    return currency + gap + (f"{amount / 1000:,.0f}k" if exact_thousands else f"{amount:,.0f}")


def format_rough_money(amount: float, currency: str) -> str:
    """`€3.7M`, for a headline."""
    if amount < 1_000_000:
        return format_money(round(amount, -3 if amount >= 100_000 else 0), currency)
    return (
        currency + " " * currency[-1:].isalpha() + f"{format_number(float(f'{amount / 1e6:.3g}'))}M"
    )


def format_number(value: float) -> str:
    """A number with thousands marked and no needless decimals."""
    return f"{value:,.2f}".rstrip("0").rstrip(".")


def format_clock(seconds: float) -> str:
    """`h:mm:ss.s`."""
    minutes, tenths = divmod(round(seconds * 10), 600)
    return f"{minutes // 60}:{minutes % 60:02}:{tenths / 10:04.1f}"


def parse_numbers(given: object) -> list[float]:
    """One number, several, or a text with a range."""
    if isinstance(given, str):
        return parse_range(given)
    return list(map(parse_amount, given if isinstance(given, Iterable) else [given]))
