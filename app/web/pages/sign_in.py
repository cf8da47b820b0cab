"""An API key, exchanged for a session."""

from fastapi import Request, Response

from app.platform.access import sessions
from app.platform.caller import LOCAL
from app.platform.errors import Unauthorized
from app.web.forms import Posted
from app.web.notices import own_page, redirect
from app.web.refusals import page_router
from app.web.rendering import render

router = page_router()


@router.get("/sign-in")
def show_sign_in(request: Request, next: str = "/") -> Response:
    if request.scope["state"].get("caller") is LOCAL:
        return redirect("/")
    return render(request, "sign_in.html", next=next)


@router.post("/sign-in")
def sign_in(request: Request, form: Posted) -> Response:
    wanted = form.text("next")
    response = redirect(own_page(wanted))
    try:
        sessions.sign_in(request, response, form.text("key"))
    except Unauthorized as problem:
        return render(request, "sign_in.html", problem=problem, next=wanted)
    return response


@router.post("/sign-out")
def sign_out(request: Request) -> Response:
    response = redirect("/sign-in", "You are signed out.")
    sessions.sign_out(request, response)
    return response
