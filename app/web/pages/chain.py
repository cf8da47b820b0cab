"""The chain overview."""

from fastapi import Request, Response

from app.api.access import Reader
from app.platform import clock
from app.web.forms import PageNumber, Words
from app.web.notices import redirect
from app.web.refusals import page_router
from app.web.rendering import is_in_background, render
from app.web.views.chain import Attention, seasons_in_use, survey_chain

router = page_router()


@router.get("/")
def show_start(request: Request) -> Response:
    return redirect(f"/shelves?{request.url.query}".rstrip("?"))


@router.get("/shelves")
def show_chain(
    request: Request,
    context: Reader,
    season: Words = "",
    show: Attention = "all",
    search: Words = "",
    page: PageNumber = 1,
) -> Response:
    today = clock.today()
    codes = [one.code for one in context.read(seasons_in_use, today)]
    if not codes:
        return redirect("/setup")
    # Nobody is waiting for a refresh in the background, so it can check more shelves.
    seconds = 1.5 if is_in_background(request) else 0.15
    chain = context.read(survey_chain, season or codes[0], today, show, search, page, seconds)
    return render(request, "chain.html", chain=chain, codes=codes, show=show, search=search)
