"""The command line. Nothing heavy is imported until a command runs, so help is instant."""

import io
import os
import signal
import sys
import time
import traceback
from collections.abc import Iterator
from contextlib import suppress
from typing import Any

import click

from dcsim import __version__
from dcsim.cli import center, data, road, runs
from dcsim.errors import InputError, printable, shell_words
from dcsim.runtime.garbage import collect_less_garbage
from dcsim.runtime.progress import on_announcement
from dcsim.runtime.waiting import is_left_behind
from dcsim.wording import as_flag, as_printed, worded

COMMANDS = (
    *(runs.serve, center.staffing, center.simulate, data.fit, data.validate, center.schedule),
    *(center.roster, road.what_if, road.road, road.ems, road.locate, road.tournament),
    *(road.policies, road.advise, road.plan, data.region, data.init, runs.runs, runs.show),
    *(runs.compare, runs.export, runs.report, runs.repeat, runs.delete),
)

_CRASHED, _INTERRUPTED = 70, 130
_SAME_PRESS_S = 1.0


class _BadInput(click.ClickException):
    exit_code = 2


class _Commands(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(self.commands)

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        ctx.meta["typed"] = list(args)
        return super().parse_args(ctx, args)

    def invoke(self, ctx: click.Context) -> Any:
        try:
            try:
                return super().invoke(ctx)
            finally:
                sys.stdout.flush()
        except BrokenPipeError:
            # The reader has seen enough.
            _stop_printing()
            ctx.exit(0)
        except OSError as error:
            _stop_printing()
            what = error.filename or "the output"
            said = [
                f"The system refuses {what}: {error.strerror or error}.",
                *getattr(error, "__notes__", ()),
            ]
            raise _BadInput(printable(" ".join(said))) from None
        except InputError as error:
            for text in as_printed(getattr(error, "__notes__", ())):
                click.echo(f"Warning: {printable(text)}", err=True)
            lines = [worded(error, as_flag), *_commands_to_try(ctx.meta["typed"], error.cures)]
            raise _BadInput(printable("\n".join(lines))) from None
        except MemoryError:
            raise _BadInput("This needs more memory than there is. Make the run smaller.") from None
        except KeyboardInterrupt:
            click.echo("\nInterrupted.", err=True)
            ctx.exit(_INTERRUPTED)


def _stop_printing() -> None:
    """Or Python would try again as it exits, and complain."""
    with suppress(OSError):
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


def _commands_to_try(typed: list[str], cures: list[list[str]]) -> Iterator[str]:
    for number, options in enumerate(cures):
        yield "Or:" if number else "Try:"
        yield f"  {shell_words(['dcsim', *typed, *options])}"


@click.group(
    "dcsim",
    cls=_Commands,
    commands=COMMANDS,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)
@click.version_option(__version__, prog_name="dcsim", message="%(prog)s %(version)s")
def cli() -> None:
    """Plan an emergency dispatch center and its ambulances, by simulation.

    Exit status: 0 done, 1 no answer exists, 2 bad input.

    \b
    Example:
      dcsim staffing --rate 2000
    """


def _take_ctrl_c_once() -> None:
    """A second press right after the first would break into the cleaning up."""
    last_s = -_SAME_PRESS_S

    def interrupt(*_: object) -> None:
        nonlocal last_s
        if time.monotonic() - last_s >= _SAME_PRESS_S:
            last_s = time.monotonic()
            raise KeyboardInterrupt

    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, interrupt)


def main() -> None:
    _take_ctrl_c_once()
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            # An old Windows console has no euro sign, which is no reason to lose a result.
            stream.reconfigure(errors="replace")
    # dcsim spreads its own work over the cores, and idle BLAS threads would spin against it.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    collect_less_garbage()
    # The stream is looked up each time, since a progress bar takes it over while it shows.
    on_announcement(lambda text: click.echo(printable(text), sys.stderr))
    os.environ.setdefault("DASK_LOGGING__DISTRIBUTED", "error")
    try:
        cli(prog_name="dcsim")
    except SystemExit as ending:
        if ending.code == _INTERRUPTED and is_left_behind():
            # Python cannot wind down around a solver or a kernel that is still at work.
            sys.stderr.flush()
            os._exit(_INTERRUPTED)
        raise
    except Exception:
        # Python's own status for this is 1, which here says that no answer exists.
        traceback.print_exc()
        sys.exit(_CRASHED)
