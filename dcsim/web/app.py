"""The pages, behind their guard."""

from collections.abc import Iterable
from pathlib import Path
from typing import Any

from flask import Flask, Response
from werkzeug.exceptions import HTTPException

from dcsim import limits
from dcsim.documents.html import plotly_script
from dcsim.errors import InputError
from dcsim.notes import collecting
from dcsim.web import folder
from dcsim.web.guard import guard
from dcsim.web.jobs import Jobs
from dcsim.web.pages import export, model, progress, runs, staff, what_if
from dcsim.web.pages.shared import NOTES, page


def make_app(port: int, token: str, database: Path, jobs: Jobs) -> Flask:
    app = Flask("dcsim.web")
    app.config.update(MAX_CONTENT_LENGTH=limits.UPLOAD_BYTES, DATABASE=database, JOBS=jobs)
    guard(app, port, token)
    for module in (export, model, staff, what_if, runs, progress):
        app.register_blueprint(module.pages)
    answer = app.wsgi_app

    def confined(environment: Any, start: Any) -> Iterable[bytes]:
        with folder.confinement(), collecting() as environment[NOTES]:
            return answer(environment, start)

    app.wsgi_app = confined  # type: ignore[method-assign, assignment]

    @app.get("/plotly.js")
    def plotly() -> Response:
        cached = {"Cache-Control": "private, max-age=86400"}
        return Response(plotly_script(), mimetype="text/javascript", headers=cached)

    @app.errorhandler(InputError)
    def refused(error: InputError) -> tuple[str, int]:
        return page("fault.html", fault=error), 400

    @app.errorhandler(HTTPException)
    def turned_away(error: HTTPException) -> Response:
        return Response(f"{error.description}\n", error.code, mimetype="text/plain")

    return app
