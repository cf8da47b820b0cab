"""`nextshelf backtest`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal, TypeVar

import typer
from pydantic import BaseModel, ValidationError

from app.platform.calendar import CalendarName
from app.platform.errors import Problem, explain
from app.platform.notices import notice

if TYPE_CHECKING:
    from app.studies.backtests.schemas import BacktestResult

Model = TypeVar("Model", bound=BaseModel)

_FILE: dict[str, Any] = {"exists": True, "dir_okay": False}
_OF_A_CHAIN = "It implies --chain."


def _option(text: str, *names: str, **more: Any) -> Any:
    return typer.Option(*names, help=text, **more)


def backtest(
    sales: Annotated[Path, typer.Argument(help="Sales by week or day: CSV, TSV or Excel.", **_FILE)],
    products: Annotated[Path, _option("Products with their margins, or prices and costs.", **_FILE)],
    category: Annotated[str | None, _option("Needed where several categories have sales.")] = None,
    store: Annotated[str | None, _option("By default all that have sales.")] = None,
    slots: Annotated[int | None, _option("By default a tenth of the candidates, at most 30.")] = None,
    lead_time: Annotated[int, _option("Weeks between deciding and selling.")] = 1,
    first_week: Annotated[str | None, _option("Where the replay starts, such as 2026-W10.")] = None,
    weeks: Annotated[int | None, _option("By default the later half of the sales, at most 26.")] = None,
    policy: Annotated[
        list[str] | None, _option("static, greedy, index or adaptive; repeat it. By default all.")
    ] = None,
    own_history: Annotated[
        bool, _option("Show the policies the candidates' earlier sales.", "--own-history")
    ] = False,
    availability: Annotated[
        Literal["catalog", "sales"],
        _option("sales keeps a product to the weeks from its first sale to its last."),
    ] = "catalog",
    splits: Annotated[int, _option("Seasons to replay, each with a random half of the products.")] = 20,
    seed: Annotated[int, _option("Fixes the splits.")] = 0,
    chain: Annotated[
        bool, _option("Replay the stores together, beside a planner's spreadsheet.", "--chain")
    ] = False,
    pooling: Annotated[Literal["stores", "none"] | None, _option(f"By default stores. {_OF_A_CHAIN}")] = None,
    min_weeks: Annotated[int | None, _option(f"The weeks that an added product stays. {_OF_A_CHAIN}")] = None,
    change_cost: Annotated[
        str | None, _option(f"The margin that a change costs, or auto. {_OF_A_CHAIN}")
    ] = None,
    most_stores: Annotated[int | None, _option(f"By default 50, as an even sample. {_OF_A_CHAIN}")] = None,
    full_range: Annotated[
        bool, _option("Every product was on sale, so a blank week is one without a sale.", "--full-range")
    ] = False,
    calendar: Annotated[CalendarName, _option("How weeks start and are numbered.", metavar="NAME")] = "iso",
    sales_option: Annotated[list[str] | None, _option("How to read SALES, such as date_order=dmy.")] = None,
    products_option: Annotated[
        list[str] | None, _option("How to read the products, such as attributes=*.")
    ] = None,
    report: Annotated[Path, _option("Where to write the page with charts.", dir_okay=False)] = Path(
        "backtest.html"
    ),
    as_json: Annotated[bool, _option("Print the result as JSON.", "--json")] = False,
) -> None:
    """Replay your own sales under several policies. Needs no server, and stores nothing."""
    from rich.console import Console
    from rich.progress import Progress

    from app.cli.backtest_files import load_products, load_sales, scratch_database
    from app.files.imports import ProductsOptions, SalesOptions
    from app.studies.backtests.design import design_of, load_store
    from app.studies.backtests.report import report_html
    from app.studies.backtests.schemas import BacktestRequest, ChainSettings
    from app.studies.backtests.service import run_backtest

    named = {"category": category, "store": store, "slots": slots, "lead_time": lead_time, "weeks": weeks}
    named |= {"first_week": first_week, "availability": availability, "splits": splits, "seed": seed}
    together: dict[str, Any] = {"pooling": pooling, "min_weeks": min_weeks, "most_stores": most_stores}
    together |= {"change_cost": _number_or_text(change_cost)}
    given = {name: value for name, value in together.items() if value is not None}
    more: dict[str, Any] = {"own_history": own_history, "full_range": full_range}
    more |= {"chain": _checked(ChainSettings, given)} if chain or given else {}
    request = _checked(BacktestRequest, named | more | ({"policies": policy} if policy else {}))
    sales_options = _checked(SalesOptions, _pairs(SalesOptions, sales_option))
    product_options = _checked(ProductsOptions, _pairs(ProductsOptions, products_option))
    if not report.parent.is_dir() or report.resolve() in (sales.resolve(), products.resolve()):
        detail = f"--report: {report} is an input, or its folder does not exist. Name another file."
        raise Problem(notice("report_path_invalid", detail))
    with Progress(console=Console(stderr=True)) as bar, scratch_database(calendar) as context:
        task = bar.add_task("Reading", total=None)
        notices = load_products(context, products, product_options)
        notices += load_sales(context, sales, sales_options)
        design = context.read(design_of, request)
        bar.update(task, description="Replaying", total=1)
        result = run_backtest(
            design,
            lambda name: context.read(load_store, design, name),
            lambda share: bar.update(task, completed=share),
        )
    result.notices[:0] = notices
    if as_json:
        print(result.model_dump_json(indent=2))
    else:
        _print(result)
    try:
        report.write_text(report_html(result), encoding="utf-8")
    except OSError as error:
        detail = f"--report: {report} cannot be written ({error.strerror}). Name another file."
        raise Problem(notice("report_unwritable", detail)) from None
    typer.echo(f"The report with charts is in {report}.", err=True)


def _number_or_text(text: str | None) -> float | str | None:
    try:
        return float(text or "")
    except ValueError:
        return text


def _pairs(model: type[BaseModel], texts: list[str] | None) -> dict[str, Any]:
    """`name=value`, as in the query of an upload. A field that is a list may be repeated."""
    values: dict[str, Any] = {}
    for name, _, value in (text.partition("=") for text in texts or ()):
        is_list = name in model.model_fields and model.model_fields[name].default == []
        values[name] = [*values.get(name, []), value] if is_list else value
    return values


def _checked(model: type[Model], values: dict[str, Any]) -> Model:
    try:
        return model.model_validate(values)
    except ValidationError as invalid:
        causes = [explain(str(error["loc"][0]), error).detail for error in invalid.errors()]
        raise Problem(notice("options_invalid", "\n".join(causes))) from None


def _print(result: "BacktestResult") -> None:
    from rich.console import Console
    from rich.table import Table

    from app.studies.backtests.report import describe, legend, table

    console, (header, *rows) = Console(markup=False, emoji=False, highlight=False), table(result, str)
    grid = Table(box=None, pad_edge=False)
    for number, title in enumerate(header):
        # A header is broken so that the figures below it need not be.
        grid.add_column(
            "\n".join(title.rsplit(" ", 1)), justify="right" if number else "left", overflow="fold"
        )
    for row in rows:
        grid.add_row(*row)
    console.print(describe(result), "", result.summary, "", grid, "", legend(result), sep="\n")
    for title, lines in (("Assumptions", result.assumptions), ("Warnings", result.warnings)):
        if lines:
            console.print(f"\n{title}", *(f"- {line}" for line in lines), sep="\n")
