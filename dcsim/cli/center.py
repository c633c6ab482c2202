"""The commands about the center and its people."""

from typing import TYPE_CHECKING

import click

import dcsim
from dcsim.cli.building import Given, storing

if TYPE_CHECKING:
    from dcsim.api.run import Run


@storing("staffing")
def staffing(given: Given) -> "Run":
    """Find the cheapest staff that meets the targets.

    Exits with 1 if no staff can, or if the budget buys no stable one.

    \b
    Examples:
      dcsim staffing --rate 2000
      dcsim staffing --rate 100:3000:100
      dcsim staffing --rate 2000 --budget 500k
      dcsim staffing --rate 2000 --set targets.cct.mean=4:30 --set roles.generalist.cost=80k
    """
    if "budget" not in given:
        return dcsim.find_staff(**given)
    if given.pop("log", None):
        raise click.UsageError("--budget stores no contacts. Leave out --log.")
    return dcsim.staff_within_budget(**given)


@storing("simulate")
def simulate(given: Given) -> "Run":
    """Simulate one staff or roster, and set it against the targets.

    Exits with 1 if the staff is unstable.

    \b
    Examples:
      dcsim simulate --rate 2000 --staff 3,3,2
      dcsim simulate --rate 2000 --staff generalist=8 --trace 10
      dcsim simulate --model center.toml --roster roster.xlsx --replay example
    """
    return dcsim.simulate(**given)


@storing("schedule")
def schedule(given: Given) -> "Run":
    """Find the staff for each hour of the week, and the cheapest shifts that supply it.

    The options from --starts to --contract-hours override the model's [schedule] table. Exits
    with 1 if no roster meets the targets.

    \b
    Examples:
      dcsim schedule --model center.toml --out roster.xlsx
      dcsim schedule --model center.toml --starts 07:00,15:00,23:00 --lengths 8h --whole-week
      dcsim schedule --fleet --model service.toml --lengths 8h,12h --out shifts.csv
    """
    return dcsim.schedule(**given)


@storing("roster")
def roster(given: Given) -> "Run":
    """Say who works which of the SHIFTS, within the rules of rest.

    SHIFTS is a table of the center's or the ambulances' shifts, or run:ID for those that `schedule`
    found. With a run or a --model, the roster is then simulated. Ctrl-C gives the best so far.

    \b
    Examples:
      dcsim roster run:3 --from 2026-03-02 --weeks 4
      dcsim roster shifts.csv --people people.xlsx --from 2026-03-02 --model center.toml --out march
      dcsim roster shifts.csv --from 2026-03-02 --pattern 2-2-3
    """
    return dcsim.roster(**given)
