"""The run that a document is about."""

from collections.abc import Mapping

from dcsim.errors import listing
from dcsim.model.loading import model_from
from dcsim.model.road import Road
from dcsim.results import labels
from dcsim.results.labels import staff_words, words
from dcsim.results.shared import Kpis, Paid
from dcsim.runtime.lazy import pd
from dcsim.store.record import Record, results_of, table_of
from dcsim.units import format_money, format_rough_money


class Subject:
    def __init__(self, run: Record) -> None:
        self.run, self.command, self.arguments = run, run.command, run.arguments
        self.model = model_from(run.model, source=f"run:{run.id}")

    @property
    def road(self) -> Road:
        assert self.model.road
        return self.model.road

    @property
    def urgent(self) -> str:
        """The urgency with the shortest target, of those that occurred."""
        simulated = (
            result["kpis"] for result in results_of(self.run) if "kpis" in result and result["kpis"]
        )
        kpis, targets = next(simulated, None), self.model.late_after
        occurred = [name for name in targets if kpis and kpis[f"late.{name}"]["value"] is not None]
        return min(occurred or targets, key=targets.__getitem__)

    @property
    def late(self) -> str:
        return f"late.{self.urgent}"

    def title(self, rate: float, noun: str = "requests") -> str:
        return f"{self.model.name}, {labels.a_day(rate, noun)}"

    def money(self, amount: float | None) -> str:
        return "–" if amount is None else format_money(amount, self.model.currency)

    def rough_money(self, amount: float | None) -> str:
        """An amount, rounded for a sentence."""
        return format_rough_money(amount or 0, self.model.currency)

    def late_share(self, kpis: Kpis) -> str:
        """`7.4% of arrivals for high urgency are late`."""
        whose = f" for {labels.named(self.urgent)}" * (len(self.model.urgencies) > 1)
        return f"{labels.spoken(self.late, kpis[self.late])} of arrivals{whose} are late"

    def workforce(self, result: Paid) -> str:
        """`54 people and €3.7M a year`. A run of the first release has none."""
        if not (people := result.get("people")):
            return ""
        payroll = self.rough_money(result["payroll"])
        posts = listing(map(words, self.model.posts or ()))
        return (
            labels.people(people)
            + f" (with the posts of {posts})" * bool(posts)
            + f" and {payroll} a year"
        )

    def on_duty(self, staff: Mapping[str, float], result: Paid, how: str = "at all times") -> str:
        force = self.workforce(result)
        return f"{staff_words(staff)} on duty {how}" + f", which takes {force}" * bool(force)

    def table(self, name: str, most: int | None = None, **equal: int) -> "pd.DataFrame":
        return table_of(self.run, name, most, **equal)

    def number_of(self, result: object) -> int:
        """As the run's tables have it."""
        return next(n for n, one in enumerate(self.run.results, 1) if one is result)
