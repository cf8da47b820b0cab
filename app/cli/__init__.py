"""The command line. Commands import what they need themselves, so that `--help` is prompt."""

import sys

import typer
from pydantic import ValidationError

from app.cli.backtest import backtest
from app.cli.demo import demo
from app.cli.keys import keys
from app.cli.serve import migrate, serve, worker
from app.platform.errors import Problem

cli = typer.Typer(
    help="Decide what goes on the shelves each week. Settings come from NEXTSHELF_* variables.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
)
cli.command()(serve)
cli.command()(demo)
cli.command()(backtest)
cli.command()(worker)
cli.command()(migrate)
cli.add_typer(keys, name="keys")


def main() -> None:
    try:
        cli(prog_name="nextshelf")
    except Problem as problem:
        sys.exit(problem.detail)
    except ValidationError as error:
        if error.title != "Settings":
            raise
        sys.exit(
            "\n".join(f"NEXTSHELF_{str(one['loc'][0]).upper()}: {one['msg']}." for one in error.errors())
        )
