"""Stopping a job from the page that shows its progress."""

from fastapi import Response

from app.api.access import Planner
from app.api.parameters import IdInPath
from app.platform.jobs.service import cancel_job
from app.web.forms import Posted
from app.web.notices import own_page, redirect
from app.web.routing import page_router

router = page_router("/jobs")


@router.post("/{id}/cancel")
def cancel(context: Planner, id: IdInPath, form: Posted) -> Response:
    context.write(cancel_job, id)
    return redirect(own_page(form.text("next")))
