"""The HTTP server: where it may listen, and how it stops."""

import gc
import logging
import socket
import sys
from contextlib import suppress
from time import sleep

import uvicorn
from fastapi import FastAPI

from app.platform.access.keys import CREATE_COMMAND, has_keys
from app.platform.access.origins import is_loopback
from app.platform.database.engine import Database
from app.platform.database.outages import DatabaseAway
from app.platform.errors import Forbidden, Problem
from app.platform.notices import notice

logger = logging.getLogger("nextshelf.server")

_GRACE_SECONDS = 30
_OBJECTS_BETWEEN_COLLECTIONS = 20_000
# After each query a read waits this long for a thread that computes. Python's 5 ms add up to a slow reply.
_TURN_SECONDS = 0.0005


def require_key_beyond_loopback(database: Database, host: str, *, wait: bool = False) -> None:
    def is_allowed() -> bool:
        with database.reading() as tx:
            return is_loopback(host) or has_keys(tx)

    if is_allowed():
        return
    reason = f"Listening on {host or 'every address'} needs an API key, and none exists."
    if not wait:
        raise Forbidden(notice("key_needed_to_listen", f"{reason} Create one with `{CREATE_COMMAND}`."))
    logger.warning(f"{reason} Waiting for `{CREATE_COMMAND}`.")
    while True:
        sleep(1)
        with suppress(DatabaseAway):
            if is_allowed():
                return


def listen(app: FastAPI, host: str, port: int) -> None:
    """Serve until SIGTERM or Ctrl-C, and then finish the requests under way."""

    class Server(uvicorn.Server):
        async def shutdown(self, sockets: list[socket.socket] | None = None) -> None:
            logger.info("Stopping once the requests under way have been answered")
            app.state.stopping.set()
            await super().shutdown(sockets)
            logger.info("Stopped")

    listener = _bind(host, port)
    address = f"[{host}]" if ":" in host else host
    logger.info(f"Serving at http://{address}:{listener.getsockname()[1]}, with the API at /docs")
    config = uvicorn.Config(
        app,
        log_config=None,
        access_log=False,
        server_header=False,
        ws="none",
        timeout_graceful_shutdown=_GRACE_SECONDS,
    )
    # What start-up built lives for ever. Without this, a full collection walks it in mid-request.
    gc.freeze()
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    sys.setswitchinterval(_TURN_SECONDS)
    with suppress(KeyboardInterrupt):
        Server(config).run([listener])


def _bind(host: str, port: int) -> socket.socket:
    try:
        listener = socket.create_server(
            (host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET
        )
    except (OSError, TypeError) as error:
        detail = f"Cannot listen on {host}, port {port}: {error}. Choose another --host or --port."
        raise Problem(notice("cannot_listen", detail)) from None
    # Connections inherit this. Without it, a reply's body waits for its headers to be acknowledged.
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return listener
