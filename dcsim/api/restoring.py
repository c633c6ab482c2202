"""A run's files as they were, in a folder beside the database."""

import os
import shutil
from contextlib import AbstractContextManager
from pathlib import Path

from dcsim.api.repeating import command_words, has_own_policy, lost_files
from dcsim.errors import InputError, listing, shell_words
from dcsim.files import bundled
from dcsim.files.inputs import FILE, WORKING_FOLDER
from dcsim.files.writing import Output, unused
from dcsim.runtime.confinement import confined
from dcsim.store.record import Record, database_of, inputs_of
from dcsim.wording import as_words


def restored(run: Record) -> tuple[Path, list[str]]:
    """Give a new folder with those files, and the command that reads them there."""
    if lost := lost_files(run):
        raise InputError(
            f"Run {run.id} cannot be repeated. Changed or gone, and too large or too personal to "
            f"be kept with it: {listing(lost, most=5)}."
        )
    database = database_of(run)
    assert database
    root = unused(lambda ending: database.with_name(f"{database.stem}-run-{run.id}{ending}"))

    def moved(path: Path) -> Path:
        parts = Path(os.path.abspath(path)).parts
        return root.joinpath(*(part.strip("/\\:") or "_" for part in parts))

    with Output(force=True) as output:
        for file in inputs_of(run):
            if file.kind == FILE:
                # The copies may hold names and leave.
                root.mkdir(0o700, exist_ok=True)
            if file.content is not None:
                with output.file(moved(Path(file.path))) as draft:
                    draft.write_bytes(file.content)
            elif file.kind == FILE:
                _link(Path(file.path), moved(Path(file.path)))
    words = command_words(run, "model" in run.arguments, moved)
    if has_own_policy(run):
        raise InputError(
            f"Run {run.id} used your own policy, which runs only if you name it in a command. Its "
            f"files are restored. To repeat it, give this where that code is: "
            f"{shell_words(['dcsim', *words, *as_words({'db': database})])}"
        )
    return root, words


def _link(original: Path, place: Path) -> None:
    """So that a call log is not copied, where the system allows links."""
    place.parent.mkdir(parents=True, exist_ok=True)
    try:
        place.symlink_to(original)
    except OSError:
        shutil.copyfile(original, place)


def as_it_was(run: Record, root: Path) -> AbstractContextManager[None]:
    """A file may name another by its whole path, which leads past the copies."""
    inputs = {
        Path(file.path): file.has_changed for file in inputs_of(run) if file.kind != WORKING_FOLDER
    }
    changed = [path for path, has_changed in inputs.items() if has_changed]
    same = [path for path in inputs if not any(file.is_relative_to(path) for file in changed)]
    refusal = (
        f"has changed since run {run.id}, and is named by its whole path. Its copy is in {root}."
    )
    return confined([root, *bundled.FOLDERS, *same], refusal)


def folders_of(database: Path, run_id: int) -> list[Path]:
    """Those that `restored` has made."""
    name = f"{database.stem}-run-{run_id}"
    return sorted(
        path for path in database.parent.iterdir() if f"{path.name}-".startswith(f"{name}-")
    )
