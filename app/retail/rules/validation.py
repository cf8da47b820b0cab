"""What posted rules must satisfy."""

from app.platform.database.transaction import Transaction
from app.platform.errors import InvalidInput
from app.platform.phrases import suggestion
from app.records.attributes import attribute_values, check_attributes, value_text
from app.retail.rules.conflicts import RulesInConflict, check_conflicts
from app.retail.rules.rulebook import Rulebook
from app.retail.shelves.validation import check_skus
from core.selection.rules import Rule


def check_rules(tx: Transaction, rulebook: Rulebook) -> list[str]:
    """Refuse rules that name something unknown, or cannot hold now. Warn of a later conflict."""
    situation, posted, at = rulebook.situation, rulebook.written, rulebook.at
    named = (
        (f"{at}{field}/{position}", sku)
        for field, skus in (("must_carry", posted.must_carry), ("exclude", posted.exclude))
        for position, sku in enumerate(skus)
    )
    check_skus(tx, situation.shelf.category_id, named)
    attributes = ((f"{at}limits/{n}/attribute", limit.attribute) for n, limit in enumerate(posted.limits))
    check_attributes(situation.catalog, attributes)
    for position, (written, limit) in enumerate(zip(posted.limits, rulebook.rules.limits, strict=True)):
        if written.min and not limit.products.size:
            value = value_text(written.value)
            hint = suggestion(
                value, set(filter(None, attribute_values(situation.catalog, written.attribute)))
            )
            raise InvalidInput.at(
                f"{at}limits/{position}/value",
                f"No product has {written.attribute} {value!r}, so this minimum cannot be met."
                f"{hint or ' Remove it, or post such products.'}",
            )
    # This is a contradiction even while the product is not available.
    if both := sorted(set(posted.must_carry) & set(posted.exclude)):
        product, weeks = situation.catalog.position_of[both[0]], situation.shelf.season.weeks
        rules = [Rule("must_carry", product), Rule("exclude", product)]
        raise RulesInConflict(rulebook, min(situation.decision_week, weeks - 1), rules)
    return check_conflicts(rulebook)
