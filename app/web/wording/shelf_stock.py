"""Stock in a shelf's store that is stale, impossible or not recorded."""

from app.web.wording.filling import Entry

_COUNT_AGAIN = "Upload a new count on the Upload page."

SENTENCES: dict[str, Entry] = {
    "store_count_stale": "The store's stock was last counted on {day:day}, {weeks} weeks before this week. "
    f"It is worked out from sales and shipments since then. {_COUNT_AGAIN}",
    "warehouse_count_stale": "The warehouse {warehouse!r} was last counted on {day:day}, {weeks} weeks "
    f"before this week. Its stock is worked out from the shipments since then. {_COUNT_AGAIN}",
    "store_untracked": "This store has no stock counts in {category!r}, unlike {count:counted:other store}. "
    "Its sold-out weeks count as low demand, and it is taken to hold only what was shipped to it. "
    "Upload a count on the Upload page.",
    "stock_impossible": "Since {week:day}, the store sold more of {skus:listed} than its counts and "
    f"shipments allow. The sales count in full, and the stock is taken as 0. {_COUNT_AGAIN}",
    "sales_without_size": "Recent sales of {skus:listed} name no size, so they are taken from each size in "
    "proportion to its stock. Upload sales under the sizes' SKUs, or give each barcode its size.",
    "never_on_shelf": "{skus:listed} had no days on the shelf two weeks running, and can still be "
    "recommended. If the stock is gone, upload stock counts, or a product file that ends the availability.",
}

GISTS: dict[str, Entry] = {
    "store_count_stale": "The store's count is {weeks} weeks old",
    "warehouse_count_stale": "The warehouse's count is {weeks} weeks old",
    "store_untracked": "The store has no stock counts",
    "stock_impossible": "More sold than was in stock, for {count:counted:SKU}",
    "sales_without_size": "Sales without a size, for {count:counted:product}",
    "never_on_shelf": "No days on the shelf for {count:counted:product}",
}
