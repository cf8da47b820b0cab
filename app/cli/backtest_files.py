"""Files as a database that lasts for one backtest, so that they are read just as an upload is."""

from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

from app.files.imports import ProductsOptions, SalesOptions, import_products, import_sales
from app.platform.calendar import CalendarName
from app.platform.caller import LOCAL
from app.platform.database.engine import Context, Database
from app.platform.database.migrate import migrate
from app.platform.errors import InvalidInput, Problem
from app.platform.notices import Notice, notice
from app.platform.settings import Settings
from app.readers.report import FileReport, spelled
from app.retail.calendar import set_calendar

_FAULTS_SHOWN = 10
# For rows that name none.
_STORE, _CATEGORY = "shop", "all"


@contextmanager
def scratch_database(calendar: CalendarName) -> Iterator[Context]:
    with TemporaryDirectory(prefix="nextshelf-backtest-") as folder:
        settings = Settings(database_url=f"sqlite:///{Path(folder) / 'backtest.db'}")
        with closing(Database(settings)) as database:
            migrate(database)
            context = Context(database, LOCAL)
            context.write(set_calendar, calendar)
            yield context


def load_products(context: Context, path: Path, options: ProductsOptions) -> list[Notice]:
    """Returns what the reading warned of."""
    options = options.model_copy(update={"category": options.category or _CATEGORY})
    return _load(path, "--products-option", lambda: import_products(context, path, options).file)


def load_sales(context: Context, path: Path, options: SalesOptions) -> list[Notice]:
    """Returns what the reading warned of."""
    filled = options.model_copy(update={"store": options.store or _STORE})
    notices = _load(path, "--sales-option", lambda: import_sales(context, path, filled).file)
    return [one for one in notices if options.store or one.code != "rows_name_other_stores"]


def _load(path: Path, flag: str, read: Callable[[], FileReport | None]) -> list[Notice]:
    def as_flag(verb: str, name: str, value: str) -> str:
        return f" {flag} {name}={value}" if verb == "also" else f"{verb} {flag} {name}={value}".lstrip()

    def worded(cause: Notice, **values: str) -> str:
        if cause.code == "product_unknown" and not cause.values["matches"]:
            return f"There is no product {cause.values['sku']!r}. Add it to the --products file."
        return spelled(cause, as_flag, **values)

    try:
        report = read()
    except InvalidInput as refusal:
        lines = [f"{path}: {worded(refusal.notice, first=worded(refusal.faults[0]))}"]
        lines += [f"  Row {one.row}: {worded(one)}" for one in refusal.faults[1:_FAULTS_SHOWN] if one.row]
        raise Problem(notice("file_refused", "\n".join(lines))) from None
    notices = report.notices if report else []
    return [one.model_copy(update={"detail": f"{path.name}: {worded(one)}"}) for one in notices]
