"""Listen on this computer alone, until Ctrl-C."""

import logging  # noqa: TID251
import secrets
import socket
import tempfile
from collections.abc import Callable
from contextlib import closing, suppress

import waitress

from dcsim import limits
from dcsim.api.run import database_path
from dcsim.errors import InputError
from dcsim.store.connection import require_writable
from dcsim.web import folder
from dcsim.web.app import make_app
from dcsim.web.jobs import Jobs

_LOOPBACK = "127.0.0.1"


def serve(port: int, db: str | None, tell: Callable[[str], None]) -> None:
    """`tell` gets the address to open, once that answers."""
    require_writable(database := database_path(db))
    try:
        listener = socket.create_server((_LOOPBACK, port))
    except OSError as error:
        raise InputError(f"Cannot listen on port {port}: {error.strerror}.", {"port": 0}) from None
    port, token = listener.getsockname()[1], secrets.token_urlsafe(32)
    # An upload on its way in is personal data too.
    tempfile.tempdir = str(folder.scratch())
    logging.getLogger("waitress.queue").setLevel(logging.ERROR)
    with closing(listener), closing(Jobs(database)) as jobs, suppress(KeyboardInterrupt):
        server = waitress.create_server(
            make_app(port, token, database, jobs),
            sockets=[listener],
            max_request_body_size=limits.UPLOAD_BYTES,
            ident="dcsim",
        )
        tell(f"http://{_LOOPBACK}:{port}/?token={token}")
        server.run()
