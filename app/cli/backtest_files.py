"""Files as a database that lasts for one backtest, so that they are read just as an upload is."""

import re
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

from app.files.imports import ProductsOptions, SalesOptions, import_products, import_sales
from app.platform.calendar import CalendarName
from app.platform.caller import LOCAL
from app.platform.database.context import Context
from app.platform.database.engine import Database
from app.platform.database.migrate import migrate
from app.platform.errors import InvalidInput, Problem
from app.platform.settings import Settings
from app.readers.report import FileReport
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


def load_products(context: Context, path: Path, options: ProductsOptions) -> list[str]:
    """Returns what the reading warned of."""
    options = options.model_copy(update={"category": options.category or _CATEGORY})
    return _load(path, "--products-option", lambda: import_products(context, path, options).file)


def load_sales(context: Context, path: Path, options: SalesOptions) -> list[str]:
    """Returns what the reading warned of."""
    filled = options.model_copy(update={"store": options.store or _STORE})
    warnings = _load(path, "--sales-option", lambda: import_sales(context, path, filled).file)
    return [warning for warning in warnings if options.store or "--sales-option store=" not in warning]


def _load(path: Path, flag: str, read: Callable[[], FileReport | None]) -> list[str]:
    def worded(text: str) -> str:
        """An upload takes its options in the query, and the command after `flag`."""
        text = text.replace("Post it to /v1/products first", "Add it to the --products file")
        return re.sub(r"\?(?=\w+=)", f"{flag} ", text)

    try:
        report = read()
    except InvalidInput as refusal:
        others = [
            f"  Row {fault.row}: {fault.detail}" for fault in refusal.faults[1:_FAULTS_SHOWN] if fault.row
        ]
        raise Problem(worded("\n".join([f"{path}: {refusal.detail}", *others]))) from None
    return [f"{path.name}: {worded(warning)}" for warning in (report.warnings if report else ())]
