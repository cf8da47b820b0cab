"""`nextshelf keys`."""

import time
from collections.abc import Iterator
from contextlib import closing, contextmanager
from typing import TYPE_CHECKING, Annotated

import typer

from app.cli.database import open_named_database
from app.platform.caller import Role

if TYPE_CHECKING:
    from app.platform.database.transaction import Transaction

keys = typer.Typer(help="Create, list and revoke API keys.", no_args_is_help=True)

KeyName = Annotated[str, typer.Argument(help="Recorded with the sales and commitments that the key writes.")]


@keys.command()
def create(
    name: KeyName,
    role: Annotated[Role, typer.Option(help="What the key may do.")] = "planner",
    store: Annotated[
        list[str] | None, typer.Option(help="Confine the key to a store. Repeat it for more.")
    ] = None,
) -> None:
    """Print a new key, this once. From the first key on, every request needs one."""
    from sqlalchemy import select

    from app.platform.access.keys import create_key
    from app.platform.phrases import suggestion
    from app.records.tables import stores

    with _changing_keys() as tx:
        secret = create_key(tx, name, role, store or None)
        known = tx.scalars(select(stores.c.name))
    for unknown in sorted({one.strip() for one in store or ()} - set(known)):
        typer.echo(f"No store is called {unknown!r} yet.{suggestion(unknown, known)}", err=True)
    typer.echo(f"Created the {role} key {name.strip()!r}. Keep it now: it cannot be shown again.", err=True)
    typer.echo(secret)


@keys.command("list")
def list_() -> None:
    """Show every key's name, role and stores."""
    from rich.console import Console
    from rich.table import Column, Table

    from app.platform.access.keys import list_keys

    headers = ("name", "role", "stores", "created", "revoked")
    table = Table(*(Column(header, overflow="fold") for header in headers), box=None, pad_edge=False)
    with closing(open_named_database()) as database, database.reading() as tx:
        for key in list_keys(tx):
            dates = (f"{moment:%Y-%m-%d}" if moment else "" for moment in (key.created_at, key.revoked_at))
            table.add_row(key.name, key.role, ", ".join(key.stores or ["(all)"]), *dates)
    Console(markup=False, emoji=False).print(
        table if table.rows else "No key exists, so only loopback is served."
    )


@keys.command()
def revoke(name: KeyName) -> None:
    """End a key, and the sessions signed in with it."""
    from app.platform.access.keys import revoke_key

    with _changing_keys() as tx:
        revoke_key(tx, name)
    typer.echo(f"Revoked the key {name!r}.")


@contextmanager
def _changing_keys() -> Iterator["Transaction"]:
    from app.platform.access.keyring import MEMORY_SECONDS

    with closing(open_named_database()) as database, database.writing() as tx:
        yield tx
    time.sleep(MEMORY_SECONDS)
