"""The search over designs. Optuna picks all but the fleet size, which follows from the goal."""

import itertools
import json
import math
from collections.abc import Iterable, MutableMapping, Sequence
from typing import Any

import optuna

from dcsim import limits
from dcsim.center.crew import Staff
from dcsim.ems.designs import AMBULANCE, Builder, Design
from dcsim.ems.screening import LATE, Screening
from dcsim.estimation.estimates import Estimate, Ratio, Sample
from dcsim.runtime.studies import new_study
from dcsim.runtime.workers import Workers
from dcsim.staffing.space import Layout

SCREENING_REPLICATIONS = 4
_TRIALS = 12
_SMALL_SPACE = 40


class Search:
    def __init__(
        self,
        builder: Builder,
        screening: Screening,
        workers: Workers,
        journal: MutableMapping[str, Any],
        choices: dict[str, Sequence[Any]],
        layouts: Sequence[Layout],
        max_late: float,
        budget: int | None,
    ) -> None:
        """`choices` has the values of each field of a design but the last, the likeliest first."""
        self.builder, self.screening, self.workers, self.journal = (
            builder,
            screening,
            workers,
            journal,
        )
        self.choices, self.max_late, self.budget = choices, max_late, budget
        self.layouts = layouts
        self.seen: dict[Design, Sample] = {}
        self.fewest = math.floor(builder.setting.load) + 1
        self.most = min(
            4 * builder.setting.fleet_for_load() + 2 * len(builder.setting.region.bases),
            limits.AMBULANCES,
        )
        self.is_exhaustive = math.prod(map(len, choices.values())) <= _SMALL_SPACE

    def sample(self, design: Design, replications: range) -> Sample:
        """The journal keeps each replication, so that an interrupted search can resume."""
        keys = {number: json.dumps([*design, number]) for number in replications}
        new = [number for number, key in keys.items() if key not in self.journal]
        self.workers.progress(
            f"Screening design {len(self.seen) + 1}: {design.ambulances} ambulances, "
            f"{design.new_bases} new bases",
            0,
            None,
        )
        tasks = [(design.staff, self.builder.scenario(design), number) for number in new]
        for number, ratio in zip(
            new, self.workers.map(self.screening.replicate, tasks, where="processes"), strict=True
        ):
            self.journal[keys[number]] = list(ratio[:2])
        return Sample({LATE: Ratio(*self.journal[key])} for key in keys.values())

    def late(self, design: Design) -> Estimate:
        if design not in self.seen:
            self.seen[design] = self.sample(design, range(SCREENING_REPLICATIONS))
        return self.seen[design].estimate(LATE)

    def _late(self, design: Design) -> float:
        value = self.late(design).value
        return 1.0 if value is None else value

    def ranked(self) -> list[Design]:
        """The designs that seem to do, best first."""
        if self.budget is not None:
            return sorted(
                (d for d in self.seen if self.builder.cost(d) <= self.budget), key=self._late
            )
        meeting = (design for design in self.seen if self._late(design) <= self.max_late)
        return sorted(meeting, key=lambda design: (self.builder.cost(design), self._late(design)))

    def frontier(self) -> list[Design]:
        order = sorted(
            self.seen, key=lambda design: (self.builder.cost(design), self._late(design))
        )
        best = list(itertools.accumulate(map(self._late, order), min, initial=math.inf))
        return [
            design
            for design, before in zip(order, best, strict=False)
            if self._late(design) < before
        ]

    def allows(self, staff: Staff) -> bool:
        return any(layout.allows(staff) for layout in self.layouts)

    def largest(self, design: Design) -> int:
        return int(min(self.most, self.builder.most_ambulances(design)))

    def _spending_limit(self) -> float:
        """The most that a design may cost, if it is to beat the best so far."""
        if self.budget is not None:
            return self.budget
        return min((self.builder.cost(design) - 1 for design in self.ranked()), default=math.inf)

    def _sized(self, fields: Iterable[Any]) -> float:
        """Try the fleets that could beat the best so far, and score the fields: lower is better."""
        design, spend = Design._make([*fields, 0]), self._spending_limit()
        price = max(self.builder.ambulance_cost, 1)
        top = int(min((spend - self.builder.cost(design)) / price, self.largest(design)))
        if top < self.fewest:
            return 1.0 if self.budget is not None else min(2.0 * spend, 1e15)

        def late(count: int) -> float:
            return self._late(design._replace(ambulances=count))

        if self.budget is not None:
            return late(top)
        enough = top if spend < math.inf else min(top, self.builder.setting.fleet_for_load())
        while late(enough) > self.max_late and enough < top:
            enough = min(math.ceil(1.25 * enough), top)
        if late(enough) > self.max_late:
            return (
                self.builder.cost(design._replace(ambulances=enough))
                * (1 + 3 * (late(enough) - self.max_late))
                + price
            )
        too_few, step = enough - 1, 1
        while too_few >= self.fewest and late(too_few) <= self.max_late:
            enough, too_few, step = too_few, max(too_few - step, self.fewest - 1), 2 * step
        while enough - too_few > 1:
            middle = (enough + too_few) // 2
            too_few, enough = (
                (too_few, middle) if late(middle) <= self.max_late else (middle, enough)
            )
        return self.builder.cost(design._replace(ambulances=enough))

    def run(self) -> None:
        if self.is_exhaustive:
            for fields in itertools.product(*self.choices.values()):
                self._sized(fields)
        else:
            self._explore()
        for best in self.ranked()[:1]:
            while self._trade(best, 0) or self._trade(best, 1) or self._polish(best):
                best = self.ranked()[0]

    def _explore(self) -> None:
        counts = sorted(self.choices["new_bases"])
        likeliest = dict.fromkeys(self.choices, 0)
        likeliest["new_bases"] = counts.index(self.choices["new_bases"][0])
        with new_study(self.screening.road.seed) as study:
            study.enqueue_trial(likeliest)
            for _ in range(_TRIALS):
                trial = study.ask()
                fields = [self._suggest(trial, name, counts) for name in self.choices]
                study.tell(trial, self._sized(fields))

    def _trade(self, best: Design, given_up: int) -> bool:
        """Give up ambulances, and spend what is left on what buys most. Say whether that helped."""
        design, spend = best._replace(ambulances=best.ambulances - given_up), self._spending_limit()
        # Returns diminish, so only the thing that last bought most needs to be tried again.
        bought: dict[str, float] = {}
        while design.ambulances >= self.fewest and self.ranked()[0] == best:
            options = {
                name: other
                for name, other in self.builder.additions(design).items()
                if name != AMBULANCE
                and self.builder.cost(other) <= spend
                and self.allows(other.staff)
            }
            if not options:
                break
            tried = set()
            while (name := max(options, key=lambda one: bought.get(one, math.inf))) not in tried:
                price = max(self.builder.cost(options[name]) - self.builder.cost(design), 1)
                bought[name] = (self._late(design) - self._late(options[name])) / price
                tried.add(name)
            if bought[name] <= 0:
                break
            design = options[name]
        return self.ranked()[0] != best

    def _suggest(self, trial: optuna.Trial, name: str, counts: list[int]) -> Any:
        if name == "new_bases":
            return counts[trial.suggest_int(name, 0, len(counts) - 1)]
        return self.choices[name][trial.suggest_categorical(name, range(len(self.choices[name])))]

    def _polish(self, best: Design) -> bool:
        """Change one thing at a time, and say whether that found a better design."""
        for name in ("relocation", "placement", "new_bases", "staff"):
            for value in self.choices[name]:
                if name != "new_bases" or abs(value - best.new_bases) in (1, 2, 4):
                    self._sized(best._replace(**{name: value})[:-1])
                if self.ranked()[0] != best:
                    return True
        return False
