"""From the thesis's model of the center to the response times that Utrecht had, step by step."""

import dcsim
from dcsim.model.loading import read_model
from scripts.papers.markdown import print_table
from scripts.papers.road import cells, region


def _steps():
    """Each setting adds one rule of `utrecht-2015` to the setting before it."""
    model = read_model("utrecht-2015").model_dump(mode="json")
    road, overrides = model["road"], {}
    changes = {
        "utrecht": {},
        "The crew is alerted during an urgent call": {
            "streams": model["streams"],
            "road.chute": road["chute"],
            "road.cct": road["cct"],
        },
        "Without the towns of 2019": {"road.region": road["region"]},
        "Driving times fitted to short drives": {"road.driving": road["driving"]},
    }
    for name, change in changes.items():
        overrides = overrides | change
        yield name, {"overrides": overrides}
    whole = {"model": "utrecht-2015"}
    yield "Relocation by dmexclp, which makes utrecht-2015", whole
    yield "utrecht-2015 on the real postcodes", whole | {"region": region("utrecht-postcodes")}
    yield "utrecht-2015 with 32 ambulances", whole | {"ambulances": 32}


def first_run():
    rows = []
    for name, setting in _steps():
        [result] = dcsim.simulate_ems(**setting, replications=40, log=0).results
        response_s, drive_s = (
            result["kpis"][f"{measure}_mean_s.high"]["value"] for measure in ("response", "drive")
        )
        figures = cells(result, "late.high", "response_mean_s.high")
        rows.append([name, result["ambulances"], *figures, f"{response_s - drive_s:.0f} s"])
    print_table(["High urgency", "Ambulances", "Late", "Mean", "Until the wheels turn"], rows)
