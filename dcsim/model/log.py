"""The section of a model file that says how its log was read."""

from pydantic import Field

from dcsim.model.fields import Section


class Log(Section):
    """`dcsim fit` writes it, and `--replay` reads a file with the same columns in the same way."""

    columns: dict[str, str] = Field(default={})
    """By field, as `--column` takes them."""
    timezone: str | None = None
    """As `--timezone`."""
    date_order: str | None = None
    """As `--date-order`, but only for a file whose dates do not show it."""
    where: list[str] = Field(default=[])
    """As `--where`."""
    sheet: str | None = None
    """As `--sheet`, for a workbook that has it."""
    encoding: str | None = None
    """As `--encoding`."""
    crs: str | None = None
    """As `--crs`."""
