"""Store a finished run, somewhere else if need be."""

import os
import tempfile
from contextlib import suppress
from pathlib import Path

from dcsim.api.requests.groups import Location
from dcsim.api.run import Run, database_path
from dcsim.errors import InputError, shell_words
from dcsim.wording import as_words, marked


def keep(run: Run, db: Location | None) -> list[str]:
    """Give what went wrong, if anything did. The run then has no id."""
    try:
        run.save(db)
    except InputError as error:
        path, cause = database_path(db), marked(error)
    else:
        return []
    said = f"The result was not stored in {path}. {cause}"
    stem = f"{path.stem}-{run.created[:19].replace(':', '')}-"
    for folder in (path.parent, None):
        with suppress(InputError, OSError):
            spare = _keep_privately(run, stem, folder)
            show = ["dcsim", "show", "1", *as_words({"db": spare})]
            return [f"{said} It is kept in a database of its own: {shell_words(show)}"]
    return [said]


def _keep_privately(run: Run, stem: str, folder: Path | None) -> str:
    """A run may hold names and leave, and the user has not chosen this place. So it gets a new
    file that only they can read. Without a folder, that is among the temporary files."""
    handle, spare = tempfile.mkstemp(".sqlite", stem, folder)
    os.close(handle)
    try:
        run.save(spare)
    except BaseException:
        os.unlink(spare)
        raise
    run.id = None
    return str(folder / os.path.basename(spare)) if folder else spare
