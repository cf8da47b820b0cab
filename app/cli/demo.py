"""`nextshelf demo`."""

from pathlib import Path
from tempfile import TemporaryDirectory
from typing import TYPE_CHECKING

from app.cli.serve import Port, run_server
from app.platform import clock
from app.platform.phrases import listed
from app.platform.settings import Settings

if TYPE_CHECKING:
    from app.decisions.schemas import Recommendation

_BEST_SHOWN = 4


def demo(port: Port = 8000) -> None:
    """Serve a generated chain in mid-season, from a temporary database."""
    from app.cli.demo_chain import load_chain
    from app.decisions.recommending import recommend
    from app.opening import open_database

    with TemporaryDirectory(prefix="nextshelf-demo-") as folder:
        settings = Settings(database_url=f"sqlite:///{Path(folder) / 'demo.db'}", calendar="iso")
        print(
            "Generating a chain. Its products and sales are made up, and are deleted when you stop.",
            flush=True,
        )
        database = open_database(settings)
        with database.writing() as tx:
            recommendation = recommend(tx, load_chain(tx, clock.today()))
        database.close()
        _print(recommendation)
        run_server(settings, "127.0.0.1", port)


def _print(recommendation: "Recommendation") -> None:
    from rich.console import Console
    from rich.table import Table

    items = recommendation.items
    shown = items[:_BEST_SHOWN] + [item for item in items[_BEST_SHOWN:] if item.change == "add"]
    table = Table(
        "Product",
        "Change",
        "Why",
        title=f"{recommendation.store}, {recommendation.category}: the week of {recommendation.week}",
        caption=f"The best {_BEST_SHOWN} of {len(items)}, and the new ones. "
        f"Dropped: {listed(recommendation.dropped) or 'none'}.",
    )
    for item in shown:
        table.add_row(f"{item.sku}\n{item.name}", item.change, item.reason)
    Console().print(table)
