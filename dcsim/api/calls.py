"""The calls of a request, from a log or at a rate, and the agents who take them."""

from dcsim import defaults, limits
from dcsim.api.requests.groups import ReplayOptions, StaffOptions
from dcsim.center.assessment import require_room_to_log
from dcsim.center.experiment import Experiment
from dcsim.center.replay import with_its_outgoing
from dcsim.center.roster import Staffing
from dcsim.center.roster_file import read_roster
from dcsim.center.staff import staff_of
from dcsim.center.tables import Center
from dcsim.errors import InputError, listing
from dcsim.files import bundled
from dcsim.files.logs.call_log import CallLog
from dcsim.files.logs.options import LogOptions
from dcsim.files.sources import Source, Tabular, opened_with, opening, source_of
from dcsim.model.schema import Model
from dcsim.runtime.progress import Progress, no_progress
from dcsim.sampling.replays import Replay
from dcsim.units import parse_duration
from dcsim.week import Period
from dcsim.wording import mention


def log_source(log: Tabular) -> Source:
    return bundled.EXAMPLE_LOG if isinstance(log, str) and log == "example" else source_of(log)


def read_like(model: Model, log: Tabular, asked: LogOptions, progress: Progress | None) -> CallLog:
    """Where the user says nothing, a file is read as the model's own log was."""
    from dcsim.files.logs.loading import read_log  # It brings pandas, which is slow to import.

    source, reading, given = log_source(log), asked.part(LogOptions), opening()
    if (kept := model.log) is None:
        return read_log(source, reading, progress or no_progress)
    usual = LogOptions(**kept.model_dump(include=set(vars(reading))))
    with opened_with(given.encoding or kept.encoding, given.sheet, kept.sheet):
        return read_log(source, reading, progress or no_progress, usual=usual)


def open_replay(
    asked: ReplayOptions, model: Model, progress: Progress | None, dispatched_only: bool = False
) -> Replay | None:
    if asked.replay is None:
        if names := [name for name, value in vars(asked.part(LogOptions)).items() if value]:
            said = listing(map(mention, names))
            raise InputError(f"Only a log can be read with {said}. Add {mention('replay')}.")
        return None
    if asked.rate is not None:
        raise InputError(
            "A replayed log has its own rate. To scale it, fit a model and leave out "
            f"{mention('replay')}."
        )
    log = read_like(model, asked.replay, asked, progress)
    log = log if dispatched_only else with_its_outgoing(model, log)
    if not dispatched_only and any(role.pace for role in model.roles.values()):
        from dcsim.validation.answering import at_the_usual_pace

        log = at_the_usual_pace(Center(model), log)
    replay = Replay.of(log, log.flags.get("sent") if dispatched_only else None)
    replay.mind_unknown_priorities(model)
    return replay


def staffing_of(asked: StaffOptions, model: Model, period: Period | None = None) -> Staffing | None:
    if asked.staff is not None and asked.roster is not None:
        raise InputError(
            f"Say who works once: with {mention('staff')}, or with {mention('roster')}."
        )
    if asked.roster is not None:
        return read_roster(source_of(asked.roster), list(model.roles), period)
    return None if asked.staff is None else staff_of(asked.staff, model)


def warm_up_s(given: float | str | None, usual_s: float = defaults.WARM_UP_S) -> float:
    return usual_s if given is None else parse_duration(given)


def logged(log: int | None, experiment: Experiment, replications: int) -> int:
    log = limits.to_log(log, replications)
    if not limits.unless_large(log, experiment.size, limits.USUALLY_LOGGED_CALLS, "calls"):
        return 0
    require_room_to_log(experiment, log)
    return log
