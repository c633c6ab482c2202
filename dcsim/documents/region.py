"""A checked region."""

from collections.abc import Sequence

from dcsim.documents.parts import Document, Table
from dcsim.results.labels import counted
from dcsim.results.unstored import RegionCheck


def document(found: RegionCheck, notes: Sequence[str]) -> Document:
    sizes = {"zone": found["zones"], "base": found["bases"], "hospital": found["hospitals"]}
    headline = [
        f"{found['region']} can be used: {', '.join(counted(n, noun) for noun, n in sizes.items())}"
        f"; driving times by {' and by '.join(found['travel'])}.",
        f"The target leaves {found['reach_s'] / 60:.1f} minutes of driving, in which the bases "
        f"reach {found['reached_demand']:.1%} of demand.",
    ]
    rows = [
        [
            zone["origin"],
            zone["zone"],
            "no road" if zone["drive_s"] is None else f"{zone['drive_s'] / 60:.1f}",
            f"{zone['demand']:.2%}",
        ]
        for zone in found["unreachable"]
    ]
    said = Document("", headline, notes=notes)
    said.add(
        "Unreachable in that time, from every base",
        Table(["Where", "Zone", "Minutes", "Demand"], rows, 2),
    )
    return said
