"""`nextshelf demo`."""

from contextlib import closing
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import TYPE_CHECKING

from app.cli.serve import Port, run_server
from app.platform import clock
from app.platform.caller import Caller
from app.platform.phrases import listed
from app.platform.settings import Settings

if TYPE_CHECKING:
    from app.decisions.schemas import Recommendation


def demo(port: Port = 8000) -> None:
    """Serve a generated fashion chain in mid-season, from a temporary database."""
    print(
        "Generating a chain. Its products and sales are made up, and are deleted when you stop.", flush=True
    )
    from app.cli.demo.fashion import CATEGORIES, STORE_SIZES
    from app.cli.demo.playing import SEASON, load_chain
    from app.decisions.recommending import recommend_by_names
    from app.opening import open_database
    from app.platform.database.engine import Context

    with TemporaryDirectory(prefix="nextshelf-demo-") as folder:
        settings = Settings(database_url=f"sqlite:///{Path(folder) / 'demo.db'}", calendar="iso")
        with closing(open_database(settings)) as database:
            context = Context(database, Caller("demo", "admin"))
            load_chain(context, clock.today())
            _print(context.read(recommend_by_names, SEASON, next(iter(STORE_SIZES)), CATEGORIES[-1].name))
        print(f"Other commands reach it with NEXTSHELF_DATABASE_URL={settings.database_url}", flush=True)
        run_server(settings, "127.0.0.1", port)


def _print(recommendation: "Recommendation") -> None:
    from rich.console import Console
    from rich.table import Table

    table = Table(
        "Product",
        "Change",
        "Send",
        "Why",
        title=f"{recommendation.store}, {recommendation.category}: the week of {recommendation.week}",
        caption=f"Dropped: {listed(recommendation.dropped) or 'none'}.",
    )
    for item in recommendation.items:
        units = sum(one.units for one in item.send or ())
        table.add_row(f"{item.sku}\n{item.name}", item.change, str(units), item.reason)
    Console().print(table)
