"""A checked region."""

from dcsim.cli.screen import Screen
from dcsim.estimation.estimates import Json
from dcsim.results import labels


def present_region(found: Json, screen: Screen) -> None:
    sizes = ", ".join(
        labels.counted(found[f"{noun}s"], noun) for noun in ("zone", "base", "hospital")
    )
    screen.say(
        f"{found['region']} can be used: {sizes}; driving times by "
        f"{' and by '.join(found['travel'])}.",
        "bold",
    )
    screen.say(
        f"The target leaves {found['reach_s'] / 60:.1f} minutes of driving, in which the bases "
        f"reach {found['reached_demand']:.1%} of demand."
    )
    if found["unreachable"]:
        screen.heading("Unreachable in that time, from every base")
        rows = [
            [one["origin"], one["zone"], f"{one['drive_s'] / 60:.1f}", f"{one['demand']:.2%}"]
            for one in found["unreachable"]
        ]
        screen.table(["Where", "Zone", "Minutes", "Demand"], rows, words=2)
