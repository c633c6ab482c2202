"""The commands about the ambulances, and about the whole service."""

import os
import sys
import time
from pathlib import Path
from typing import TYPE_CHECKING

import dcsim
from dcsim.api.requests.road import Advise
from dcsim.api.requests.runs import PrintOptions, WatchOptions
from dcsim.cli.building import Given, command, storing
from dcsim.errors import InputError

if TYPE_CHECKING:
    from dcsim.api.run import Run

_POLL_S = 1.0


@storing("road")
def road(given: Given) -> "Run":
    """Simulate the ambulances, under several policies on the same incidents.

    Exits with 1 if the fleet cannot keep up.

    \b
    Examples:
      dcsim road --model utrecht-urgent --relocation static,dmexclp
      dcsim road --model utrecht-urgent --relocation dmexclp --minimum-gain 0:3%:1%
    """
    return dcsim.simulate_road(**given)


@storing("ems")
def ems(given: Given) -> "Run":
    """Simulate the center and the ambulances together, from first ring to hospital.

    Without --staff it finds the cheapest, and without --ambulances it sizes the fleet from the
    load. Exits with 1 if either cannot keep up.

    \b
    Examples:
      dcsim ems
      dcsim ems --staff 2,2,0 --ambulances 30 --relocation static,dmexclp
    """
    return dcsim.simulate_ems(**given)


@storing("what-if")
def what_if(given: Given) -> "Run":
    """Simulate today and each scenario of a FILE, on the same calls.

    The options say what today is. `dcsim init --what-if` writes an example file.

    \b
    Examples:
      dcsim what-if scenarios.toml --staff 3,3,2 --ambulances 44
      dcsim what-if scenarios.toml --model center.toml --roster roster.xlsx --only center
    """
    return dcsim.what_if(**given)


@storing("locate")
def locate(given: Given) -> "Run":
    """Choose how many ambulances each base gets.

    Several METHODs, with commas, are compared. Exits with 1 if no fleet will do.

    \b
      simulated      fewest late arrivals in simulation; the one to use
      mexclp         most expected coverage, solved exactly
      on-time        highest expected on-time share, given the spread of the delays
      exhaustive     every placement, ranked by simulation
      compliance     a posting plan: where so many free units stand
      q-plscp        fewest ambulances for each zone's reliability
      aq-heuristic   the same, adjusted for town and country by frequency
      aq-exact       that adjusted model, as an integer program
      daq-heuristic  adjusted by population density
      daq-exact      likewise, as an integer program

    \b
    Examples:
      dcsim locate simulated --model utrecht-urgent --out placement.csv
      dcsim locate simulated --model utrecht-urgent --max-late 10%
      dcsim locate simulated --model utrecht-urgent --add 2
      dcsim locate q-plscp,aq-heuristic,aq-exact --model utrecht-urgent
    """
    return dcsim.locate(**given)


@storing("tournament")
def tournament(given: Given) -> "Run":
    """Rank every policy, or those named, on the same incidents.

    With both --dispatch and --relocation, every pair takes part. Otherwise a dispatch policy goes
    with the relocation of its own paper, and a relocation policy with the closest ambulance.

    \b
    Examples:
      dcsim tournament --model utrecht-urgent --hours 100
      dcsim tournament --model mixed-fleet --dispatch closest,markov --ambulances 16:24:4
    """
    return dcsim.tournament(**given)


@storing("plan")
def plan(given: Given) -> "Run":
    """Find the cheapest staff, fleet, bases and policy that together meet all targets.

    It takes a few minutes. If it is interrupted, the same command resumes it. Exits with 1 if
    the response target is out of reach.

    \b
    Examples:
      dcsim plan
      dcsim plan --budget 20M --set road.base_cost=300k
    """
    return dcsim.plan(**given)


@command("policies", PrintOptions)
def policies(asked: PrintOptions) -> None:
    """List every policy, with its source and its parameters.

    \b
    Example:
      dcsim policies
    """
    from dcsim.cli.session import tell
    from dcsim.documents.listings import of_policies
    from dcsim.policies.descriptions import describe_policies

    described = describe_policies()
    tell(of_policies(described), described, asked.as_json)


@command("advise", Advise, WatchOptions)
def advise(asked: Advise, terminal: WatchOptions) -> None:
    """Print the moves for the fleet as it stands in STATE: CSV, xlsx, JSON or SQLite.

    Exits with 1 if no row of the state can be used.

    \b
    Examples:
      dcsim advise state.csv --model utrecht-pilot
      dcsim advise fleet.sqlite --model utrecht-pilot --relocation penalty --watch --map live.html
    """
    from dcsim.api.road import adviser_for
    from dcsim.cli.session import tell
    from dcsim.documents.advice import document
    from dcsim.documents.html import render
    from dcsim.documents.pictures.live import LiveMap
    from dcsim.files.writing import require_free, write_text

    if not os.path.isfile(str(asked.state)):
        raise InputError(f"The state {asked.state} does not exist.")
    if page := Path(asked.map) if asked.map else None:
        require_free(page, asked.force, [".html"])
    adviser, shown = adviser_for(asked), None
    live_map = LiveMap(adviser.setting)
    while True:
        advice = adviser.advise()
        if page:
            written_at = time.time() if terminal.watch else None
            write_text(page, render(document(advice, live_map), written_at), force=True)
        if advice != shown:
            more = {
                key: getattr(advice, key) for key in ("coverage_before", "coverage_after", "as_of")
            }
            said, indent = document(advice, live_map), None if terminal.watch else 2
            tell(said, advice.moves, terminal.as_json, indent, stale=advice.is_stale, **more)
        if not terminal.watch:
            sys.exit(advice.as_of is None)
        shown = advice
        time.sleep(_POLL_S)
