"""Uploads. The reader's own sentences serve the page too, with each option spelled as its field."""

from app.web.file_choices import OPTIONS, field_label
from app.web.wording.filling import Entry

SENTENCES: dict[str, Entry] = {
    "file_missing": "No file was chosen. Choose one.",
    "single_line": "The file is a single line, with no rows below a header.",
    "option_in_form": "The form has a field, {name!r}, that is not expected here.",
    "looks_like_sizes": "Some rows look like sizes of one product, and as it is each would compete for a "
    "slot. To group them, tick “Group sizes into products” before you store the file.",
    "end_date_stays": "An empty cell changes nothing, so these keep their last day on sale: {skus:listed}. "
    "To clear it, edit the product on its page.",
    "product_repeated": lambda sku, field: (
        f"{sku!r} is listed twice, with different values under “{field_label(field)}”. Keep one."
    ),
    "skus_may_be_renamed": "These SKUs may have been renamed, as they share an ID: {renames:listed}. If so, "
    "edit each old one, and put the new one under “Size or other code of”.",
    "variant_has_variants": "{sku!r} has sizes or other codes of its own, so it cannot become one: "
    "{skus:listed}. Move those to the other product first.",
    "mapping_id_unknown": "That mapping is forgotten already.",
    "stock_list": "This looks like a list of stock, by its column {header!r}. Upload it under Stock. If it "
    "does hold {subject}, choose its columns under Columns.",
    "option_needs_file": "This setting applies only to files.",
}

_TICKS = {
    "skip_invalid": "Leave out rows with faults",
    "replace": "Remove what the file leaves out",
    "mapping": "Ignore the remembered mapping",
}
_VERBS = {"": "", "also": " and ", "send": "choose ", "add": "choose ", "Send": "Choose ", "Add": "Choose "}


def as_field(verb: str, name: str, value: str) -> str:
    if name == "column":
        field, _, header = value.partition(":")
        return f"{_VERBS[verb]}“{field_label(field)}{'' if header else ': No column'}” under Columns"
    if name in _TICKS:
        return f"{_VERBS[verb]}“{_TICKS[name]}”"
    choice = (OPTIONS[name].choices or {}).get(value, value if name == "encoding" else "")
    return f"{_VERBS[verb]}“{OPTIONS[name].label}{f': {choice}' if choice else ''}”"
