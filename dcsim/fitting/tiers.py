"""The types of unit and the response plans that a log with a row for each unit shows."""

from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from dcsim.arrays import Flags
from dcsim.errors import listing
from dcsim.files.logs.call_log import CallLog, Labelled
from dcsim.fitting.draft import Draft, rounded
from dcsim.fitting.lengths import FEWEST
from dcsim.model.road import ANY_TYPE
from dcsim.names import name_of
from dcsim.sampling.replays import Replay
from dcsim.validation.trials import Measures

# With a smaller share of its urgency's incidents, a plan or a type is taken for an exception.
_RARE, _STANDS_IN = 0.03, 0.004
# Ambulances differ if one has this many times less of some urgency's jobs than of all.
_SELDOM = 3.0
_ARRIVES_ANYWAY = 0.5
_PACES = (0.1, 10.0)
_PACE_ROUNDS = 4
_EXTRA_DRIVES_S = (0, 120, 300, 600, 1200, 3600)

Changes = dict[str, Any]
"""Keys of the road's section, as a model file has them."""


@dataclass
class TierDraft:
    draft: Draft
    log: CallLog
    urgencies: Labelled

    def __post_init__(self) -> None:
        types = self.log.types
        self._carriers = [name for name, own in types.items() if own.transports]
        self.responders = [name for name, own in types.items() if not own.transports]
        self._served_by = self._preferences()
        self._paces: dict[str, Draft] = {}

    @property
    def carriers(self) -> list[str]:
        """Those that get the same calls are one type."""
        return self._carriers if self._served_by else [ANY_TYPE]

    @property
    def is_needed(self) -> bool:
        return bool(self.responders or self._served_by)

    def _preferences(self) -> list[list[str]]:
        """By urgency: the ambulances' types, first the one that has most of its work there. It is
        empty if they all get the same calls."""
        if len(self._carriers) < 2:
            return []
        urgencies, of_call = len(self.urgencies.names), self.urgencies.of_call
        jobs = np.array(
            [
                np.bincount(of_call[self.log.types[name].sent], minlength=urgencies)
                for name in self._carriers
            ]
        )
        shares = jobs / np.maximum(jobs.sum(axis=0), 1)
        lifts = shares / (jobs.sum(axis=1, keepdims=True) / jobs.sum())
        if (lifts[:, jobs.sum(axis=0) >= FEWEST] > 1 / _SELDOM).all():
            return []
        return [
            [self._carriers[kind] for kind in np.argsort(-lift) if share[kind] >= _STANDS_IN]
            or self._carriers
            for share, lift in zip(shares.T, lifts.T, strict=True)
        ]

    def write(self) -> None:
        for name in [*self.carriers, *self.responders]:
            self.draft.section("road", "units", name)
            if name in self.responders:
                self._write_responder(name)
            elif self._served_by:
                self._write_stage(name, "chute", "chute")
            elif len(self._carriers) > 1:
                self.draft.comment(
                    f"{listing(self._carriers)} get the same calls, so they are one type."
                )
        for number, urgency in enumerate(self.urgencies.names):
            ambulances = self._served_by[number] if self._served_by else [ANY_TYPE]
            for responders, share in self._plans(self.urgencies.of_call == number):
                self.draft.section(
                    "road",
                    "emergencies",
                    name_of(
                        " with ".join([urgency, *[" and ".join(responders)] * bool(responders)])
                    ),
                )
                self.draft.set("urgency", urgency)
                self.draft.set("share", rounded(share))
                units = listing([*responders, " or ".join(ambulances)])
                self.draft.find("send", f"{share:.0%} of this urgency's incidents got {units}.")
                self.draft.set("send", [*([name] for name in responders), ambulances])
        if self._served_by:
            self.draft.section("road", "dispatch")
            self._dispatch = self.draft.place()

    def _write_responder(self, name: str) -> None:
        draft, own, ambulance_s = self.draft, self.log.types[name], self.log.seconds["response"]
        first = np.mean((own.seconds["response"] < ambulance_s)[~np.isnan(ambulance_s)])
        draft.find(
            "transports",
            f"it takes no patients, and is there before the ambulance {first:.0%} of the time.",
        )
        draft.set("transports", False)
        draft.admit(
            "stay",
            "its calls without an ambulance, such as fires, are left out, so it is busier than "
            "the model has it.",
        )
        self._write_stage(name, "chute", "chute")
        self._write_stage(name, "stay", "treatment")
        is_later = self._took_part(name) & ~(own.seconds["response"] <= ambulance_s)
        if (
            is_later.any()
            and np.mean(~np.isnan(own.seconds["response"][is_later])) > _ARRIVES_ANYWAY
        ):
            draft.set(
                "stood_down", False, "It mostly drives on where the ambulance is there first."
            )
        self._paces[name] = draft.place()

    def _write_stage(self, name: str, key: str, stage: str) -> None:
        seconds = self.log.types[name].seconds.get(stage)
        if (
            seconds is not None
            and (~np.isnan(seconds := np.where(self.log.flags["sent"], seconds, np.nan))).any()
        ):
            everyone = Labelled(["any"], 0 * self.urgencies.of_call)
            self.draft.duration(key, seconds, everyone, title=f"{key} of {name}")

    def _took_part(self, name: str) -> Flags:
        """By call that an ambulance reached. One that was called off before that did not."""
        own, ambulance_s = self.log.types[name], self.log.seconds["response"]
        free_s = np.full(len(ambulance_s), np.nan)
        np.fmax.at(free_s, own.jobs.call, own.jobs.until_s)
        return np.asarray(
            ~np.isnan(ambulance_s) & (~np.isnan(own.seconds["response"]) | (free_s >= ambulance_s))
        )

    def _plans(self, among: Flags) -> Iterator[tuple[list[str], float]]:
        """The sets of first responders, with their shares. A rare set counts with the common one
        that is most like it."""
        among = among & ~np.isnan(self.log.seconds["response"])
        sets = np.zeros(among.sum(), np.int64)
        for bit, name in enumerate(self.responders):
            sets |= self._took_part(name)[among] << bit
        counts = Counter(sets.tolist()) or Counter([0])
        common = [own for own, count in counts.most_common() if count >= _RARE * counts.total()]
        shares = Counter[int]()
        for own, count in counts.items():
            like = max(
                common or [own], key=lambda other: ((own & other).bit_count(), -other.bit_count())
            )
            shares[like] += count
        for own, count in shares.most_common():
            yield (
                [name for bit, name in enumerate(self.responders) if own >> bit & 1],
                count / counts.total(),
            )

    def calibrate_preferences(self, replay: Replay, play: Callable[[Changes], Measures]) -> Changes:
        """The extra drive at which each urgency's preferred type gets its logged share."""
        if not self._served_by:
            return {}
        played = [play({"dispatch": {"prefer_within": extra_s}}) for extra_s in _EXTRA_DRIVES_S]
        chosen, of_call = {}, self.urgencies.of_call[-len(replay.log.local_s) :][replay.calls]
        for number, (name, types) in enumerate(
            zip(self.urgencies.names, self._served_by, strict=True)
        ):
            if types[1:] and (own := of_call == number).any():
                logged = np.mean(
                    ~np.isnan(replay.log.types[types[0]].seconds["response"][replay.calls][own])
                )
                shares = [
                    np.mean(~np.isnan(each[f"response of {types[0]}"][:, own])) for each in played
                ]
                chosen[name] = _EXTRA_DRIVES_S[int(np.abs(np.subtract(shares, logged)).argmin())]
        self._dispatch.set(
            "prefer_within",
            chosen,
            "With these, the preferred types get their logged shares most nearly.",
        )
        return {"dispatch": {"prefer_within": chosen}}

    def calibrate_paces(self, replay: Replay, play: Callable[[dict[str, float]], Measures]) -> None:
        """Each first responder's, so that it comes as long after the call as in the log, where it
        comes first. The ambulances' driving times are its start."""
        paces, ambulance_s = dict.fromkeys(self.responders, 1.0), replay.log.seconds["response"]
        for _ in range(_PACE_ROUNDS * bool(paces)):
            played = play(paces)
            for name in paces:
                logged_s = np.minimum(replay.log.types[name].seconds["response"], ambulance_s)[
                    replay.calls
                ]
                played_s = np.minimum(played[f"response of {name}"], played["response"])
                if (~np.isnan(logged_s)).any() and (~np.isnan(played_s)).any():
                    gap_s = np.nanmean(logged_s) - np.nanmean(played_s)
                    factor = 1 + gap_s / max(float(np.nanmean(played[f"drive of {name}"])), 1)
                    paces[name] = float(np.clip(paces[name] * np.clip(factor, 0.3, 3), *_PACES))
        for name, pace in paces.items():
            self._paces[name].set(
                "pace",
                rounded(pace, 3),
                "Calibrated, so that it is on the scene as soon as in the log.",
            )
            if pace in _PACES:
                self.draft.cautions["road"].append(
                    f"No pace makes the units {name} arrive as they do in the log, so the first "
                    "response may be off."
                )
