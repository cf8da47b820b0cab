"""If-Match, for a shelf's rules and a season's alike."""

from app.platform.errors import PreconditionFailed
from app.platform.etags import names_tag
from app.platform.notices import notice
from app.retail.rules.schemas import Tagged


def require_unchanged(current: Tagged, if_match: str | None) -> None:
    if if_match is not None and not names_tag(if_match, current.etag):
        detail = "The rules have changed since you looked. Read them again, then decide."
        cause = notice("rules_changed", detail, rules=current)
        raise PreconditionFailed(cause, headers={"ETag": current.etag})
