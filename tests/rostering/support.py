import pandas as pd

import dcsim

MONDAY = "2026-01-05"


def shifts_of(rows):
    return pd.DataFrame(rows, columns=["start", "end", "role", "count"])


THREE = shifts_of([(f"{at}:00", f"{(at + 8) % 24}:00", "call_taker", 1) for at in (7, 15, 23)])


def agents(count, **more):
    return [{"name": f"Agent {number:02}", "hours": 36} | more for number in range(1, count + 1)]


def table_of(people):
    return pd.DataFrame([one | {"leave": "; ".join(one.get("leave", ()))} for one in people])


def rostered(shifts, people=None, **more):
    asked = {"from_": MONDAY, "weeks": 1, "people": table_of(people) if people else None}
    return dcsim.roster(shifts, **asked | more).results[0]
