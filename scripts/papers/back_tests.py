"""Models that are fitted to one part of a real log, and tried on another."""

import os
import tempfile
from contextlib import chdir
from datetime import date
from pathlib import Path

import numpy as np
import pandas as pd

import dcsim
from dcsim.files.logs.loading import read_log
from dcsim.fitting.days import date_of, days_of
from dcsim.fitting.forecast import forecast_of
from dcsim.fitting.hours import hours_of
from dcsim.notes import collecting
from dcsim.results import labels
from scripts.papers.markdown import print_table

LATE = {"road.target.3": "10min", "road.target.2": "20min"}


def real(*parts):
    return Path(os.environ["DCSIM_REAL_DATA"], *parts).absolute()


def shown(kpi, value):
    return labels.figure(kpi, {"value": value, "ci": None})


def checks(run, *others):
    return [
        [
            labels.title(one["kpi"]),
            *(shown(one["kpi"], one[side]) for side in ("recorded", "simulated")),
            *(labels.cell(other.results[0]["kpis"], one["kpi"]) for other in others),
            "yes" if one["agrees"] else "no",
        ]
        for one in run.results[0]["checks"]
    ]


def san_francisco():
    log = real("san-francisco-ems", "calls.csv")
    sites = {kind: log.with_name(f"{kind}.csv") for kind in ("bases", "hospitals")}
    dcsim.fit(log, "sf.toml", to="2020-04-13", **sites)
    tried = dcsim.validate(log, model="sf.toml", from_="2020-04-14", overrides=LATE)
    plain = dcsim.simulate_road(model="sf.toml", overrides=LATE, log=0)
    print_table(["14 to 20 April", "Recorded", "validate", "road", "Agrees"], checks(tried, plain))
    for name in ("by_hour", "by_area"):
        parts = tried.results[0][name]
        agree = sum(all(check["agrees"] for check in one["checks"]) for one in parts)
        print(f"{name}: {agree} of {len(parts)} agree")


def bank():
    log = real("exports", "anonymous-bank.txt")
    fitted = dcsim.fit(log, "bank.toml", to="1999-02-14")
    print(*fitted.results[0]["found"], sep="\n")
    for days in ({"to": "1999-02-14"}, {"from_": "1999-02-15"}):
        tried = dcsim.validate(log, model="bank.toml", **days)
        print_table([str(days), "Recorded", "Simulated", "Agrees"], checks(tried))
    ratios = {
        check["kpi"].partition(".")[2]: check["recorded"] / check["simulated"]
        for check in tried.results[0]["checks"]
        if check["kpi"].startswith("handling_mean_s")
    }
    for told, of in (("of each type", lambda name: name), ("of all", lambda _: "all")):
        longer = {
            f"streams.{name}.triage": f"{ratios[of(name)] - 1:+.1%}"
            for name in fitted.model["streams"]
        }
        tried = dcsim.validate(log, model="bank.toml", overrides=longer, **days)
        print_table([f"Told the length {told}", "Recorded", "Simulated", "Agrees"], checks(tried))


def seattle():
    log = real("seattle-911", "calls.csv")
    dcsim.fit(log, "month.toml")
    for agents in (7, 6):
        runs = (
            dcsim.simulate([agents], model="month.toml", log=0, replay=own) for own in (log, None)
        )
        print(
            agents,
            *(labels.cell(one.results[0]["kpis"], "answered_within_15s.all") for one in runs),
        )
    dcsim.fit(log, "half.toml", to="2020-09-15")
    rows = []
    for options in ({}, {"whole_week": True}, {"whole_week": True, "chance": 0.9}):
        run = dcsim.schedule(model="half.toml", **options)
        roster = run.shifts.drop(columns="result")
        later = dcsim.simulate(
            roster=roster, model="half.toml", replay=log, from_="2020-09-16", log=0
        )
        month, kpi = run.results[0]["month"][-1], run.results[0]["month"][-1]["kpi"]
        rows.append(
            [
                str(options),
                f"{run.results[0]['agent_hours']:,.0f}",
                labels.cell(run.results[0]["kpis"], kpi),
                f"{month['low']:.1%} to {month['high']:.1%}",
                f"{month['chance']:.0%}",
                labels.cell(later.results[0]["kpis"], kpi),
            ]
        )
    print_table(["Within 20 s", "Hours", "Promised", "A month", "Chance", "Unseen days"], rows)


def new_york():
    with collecting():
        days = days_of(hours_of(read_log(real("exports", "new-york-hourly.csv"))))
        calls = pd.Series(days.calls, pd.to_datetime([date_of(one) for one in days.number]))
        rows = []
        for first in pd.date_range("2016-01", "2017-12", freq="MS"):
            recent = calls[: first - pd.Timedelta(days=1)][-28:]
            usual = recent.groupby(recent.index.weekday).mean()
            period = first.date(), date(first.year, first.month, 28)
            for day in forecast_of(days, period, "US").days:
                true, weekday = calls[day["date"]], pd.Timestamp(day["date"]).weekday()
                errors = (abs(guess / true - 1) for guess in (day["calls"], usual[weekday]))
                rows.append([*errors, day["low"] <= true <= day["high"]])
    print("Off by {:.2%}; the last four weeks by {:.2%}; {:.1%} in range".format(*np.mean(rows, 0)))


def back_tests():
    os.environ["DCSIM_REAL_DATA"] = str(real())
    with tempfile.TemporaryDirectory() as folder, chdir(folder):
        for study in (san_francisco, bank, seattle, new_york):
            study()
