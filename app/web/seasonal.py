"""What the pages of a whole season have in common: which season it is, and how long they may take."""

from dataclasses import dataclass
from typing import Annotated, Any

from fastapi import Depends, Request

from app.api.access import Reader
from app.platform import clock
from app.web.forms import Words
from app.web.rendering import is_in_background
from app.web.views.chain import seasons_in_use

# Nobody is waiting for a refresh in the background, so it can work out more.
_SECONDS_IN_THE_BACKGROUND = 1.5


@dataclass(frozen=True)
class _Viewing:
    code: str | None
    """None while no season has a shelf."""
    codes: list[str]
    seconds: float
    """For working out a large chain's figures."""
    patient_address: str
    """This page, answered only once all is worked out. It serves a browser without scripts."""

    @property
    def values(self) -> dict[str, Any]:
        """For `render`."""
        other = None if self.codes[:1] == [self.code] else self.code
        return {"codes": self.codes, "other_season": other, "patient_address": self.patient_address}


def _viewing(request: Request, context: Reader, season: Words = "", wait: bool = False) -> _Viewing:
    codes = [one.code for one in context.read(seasons_in_use, clock.today())]
    seconds = float("inf") if wait else _SECONDS_IN_THE_BACKGROUND * is_in_background(request)
    address = f"{request.url.path}?{request.url.include_query_params(wait=1).query}"
    return _Viewing((season or codes[0]) if codes else None, codes, seconds, address)


Viewing = Annotated[_Viewing, Depends(_viewing)]
