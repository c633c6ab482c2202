"""Store a finished run, somewhere else if need be."""

import tempfile
from contextlib import suppress
from pathlib import Path

from dcsim.api.run import Location, Run, database_path
from dcsim.errors import InputError, shell_words


def keep(run: Run, db: Location | None) -> list[str]:
    """Give what went wrong, if anything did. The run then has no id."""
    try:
        run.save(db)
    except InputError as error:
        path, cause = database_path(db), str(error)
    else:
        return []
    said = f"The result was not stored in {path}. {cause}"
    name = f"{path.stem}-{run.created[:19].replace(':', '')}.sqlite"
    for spare in (path.with_name(name), Path(tempfile.gettempdir(), name)):
        with suppress(InputError):
            show = ["dcsim", "show", str(run.save(spare)), "--db", str(spare)]
            run.id = None
            return [f"{said} It is kept in a database of its own: {shell_words(show)}"]
    return [said]
