"""Signing in to the pages. The browser keeps a random token that stands for a key, and never the key."""

import secrets
from datetime import timedelta

from fastapi import Request, Response
from sqlalchemy import delete, insert, select

from app.platform.access.keys import api_keys, caller_of, digest, find_key, sessions, unauthorized
from app.platform.access.origins import require_same_origin
from app.platform.caller import Caller
from app.platform.clock import now
from app.platform.database.transaction import Transaction
from app.platform.notices import notice

COOKIE = "nextshelf_session"
SESSION_PREFIX = "nss_"
_LIFETIME = timedelta(hours=12)


def sign_in(request: Request, response: Response, secret: str) -> Caller:
    require_same_origin(request)
    database, token = request.app.state.database, SESSION_PREFIX + secrets.token_hex(32)
    # Apart from the write, so that a stranger's guesses take no lock.
    with database.reading() as tx:
        key = find_key(tx, secret.strip())
    with database.writing() as tx:
        tx.execute(delete(sessions).where(sessions.c.expires_at < now()))
        tx.execute(insert(sessions).values(digest=digest(token), key_id=key.id, expires_at=now() + _LIFETIME))
    is_https = request.url.scheme == "https" or request.headers.get("origin", "").startswith("https:")
    response.set_cookie(
        COOKIE, token, int(_LIFETIME.total_seconds()), secure=is_https, httponly=True, samesite="lax"
    )
    return caller_of(key)


def sign_out(request: Request, response: Response) -> None:
    require_same_origin(request)
    if token := request.cookies.get(COOKIE):
        with request.app.state.database.writing() as tx:
            tx.execute(delete(sessions).where(sessions.c.digest == digest(token)))
        request.app.state.keyring.forget()
    response.delete_cookie(COOKIE)


def caller_with_session(tx: Transaction, token: str) -> Caller:
    key = tx.first(
        select(api_keys)
        .join(sessions)
        .where(sessions.c.digest == digest(token), sessions.c.expires_at > now())
        .where(api_keys.c.revoked_at.is_(None))
    )
    if key is None:
        raise unauthorized(notice("session_ended", "This session has ended. Sign in again."))
    return caller_of(key)
