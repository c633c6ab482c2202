"""A job at work."""

from typing import Any

from flask import Blueprint, url_for
from werkzeug.wrappers import Response

from dcsim.web.jobs import Job
from dcsim.web.pages.shared import jobs, page, see

pages = Blueprint("progress", __name__)


def _next_url(job: Job | None) -> str | None:
    if job is None:
        return url_for("runs.index")
    if job.run_id:
        return job.result_url or url_for("runs.show", id=job.run_id)
    return f"{job.form_url}&job={job.id}" if job.is_over else None


@pages.get("/jobs/<id>")
def show(id: str) -> str | Response:
    job = jobs().by_id.get(id)
    return see(url) if (url := _next_url(job)) else page("job.html", job=job, jobs=[])


@pages.get("/jobs/<id>/state")
def state(id: str) -> dict[str, Any]:
    job = jobs().by_id.get(id)
    return {"progress": job and job.progress, "next": _next_url(job)}


@pages.post("/jobs/<id>/cancel")
def cancel(id: str) -> Response:
    if job := jobs().by_id.get(id):
        jobs().cancel(job)
    return see(url_for(".show", id=id))
