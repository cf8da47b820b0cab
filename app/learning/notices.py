"""What a learner did otherwise than it was asked to, in words."""

from app.platform.notices import Notice, notice
from app.records.shelves import Shelf
from core._demand.priors import FEWEST_PRODUCTS
from core._learners.protocol import Learned, Remark
from core.pooling.store import Fallback

FITTED_FROM = {
    "earlier_sales": "every store's sales in the year before the season",
    "other_stores": "other stores' sales in the year before the season",
    "first_weeks": "this season's first weeks",
}


_TOO_FEW = "This store has too few earlier sales of the category, so the adaptive model is fitted from"
_USE_THE_INDEX = "`policy` to `index` with PATCH /v1/shelves/{}."
_CLUSTERS = "Give stores that sell alike the same `cluster` with POST /v1/stores."


def remark_notice(remark: Remark, learned: Learned, shelf: Shelf) -> Notice:
    match remark:
        case "adaptive_needs_sales":
            return notice(
                "adaptive_needs_sales",
                f"The adaptive model needs sales of at least {FEWEST_PRODUCTS} products, "
                "so this shelf uses the Poisson model for now. Post last year's sales of the "
                "category with POST /v1/sales, or wait for the season's own.",
                products=FEWEST_PRODUCTS,
                weeks=1,
            )
        case "adaptive_from_other_stores":
            return notice("adaptive_from_other_stores", f"{_TOO_FEW} {FITTED_FROM['other_stores']}.")
        case "adaptive_from_first_weeks":
            return notice("adaptive_from_first_weeks", f"{_TOO_FEW} {FITTED_FROM['first_weeks']}.")
        case "promotions_unreadable":
            return notice(
                "promotions_unreadable",
                "Promoted weeks teach nothing, as earlier sales hold too few to show a promotion's lift.",
            )
        case "lagrangian_not_adaptive":
            return notice(
                "lagrangian_not_adaptive",
                "The Lagrangian policy assumes steady Poisson demand, so under the adaptive model this shelf "
                f"uses the index. Set {_USE_THE_INDEX.format(shelf.id)}",
            )
        case "lagrangian_not_coordinated":
            return notice(
                "lagrangian_not_coordinated",
                "The Lagrangian policy learns from other stores' sales, but does not share out trials among "
                f"the stores. The index does: set {_USE_THE_INDEX.format(shelf.id)}",
            )
        case "learns_alone":
            return _why_alone(learned.pooling.fallback if learned.pooling else None, shelf.cluster)


def _why_alone(fallback: Fallback | None, cluster: str | None) -> Notice:
    among = f" in the cluster {cluster!r}" if cluster else ""
    if fallback == "one_store":
        outside = among or " outside the clusters, if there are any"
        return notice(
            "pooling_one_store",
            f"Pooling has nothing to pool: this is the season's only store with this category{outside}. "
            "It learns from its own sales alone.",
            cluster=cluster,
        )
    if fallback == "no_sales":
        return notice(
            "pooling_no_sales",
            f"Pooling has nothing to pool yet: no other store{among} has sold anything in this category. "
            "Until one has, this store learns from its own sales alone.",
            cluster=cluster,
        )
    if fallback == "unrelated_stores":
        return notice(
            "pooling_unrelated_stores",
            f"Pooling is set aside: what sells in one store{among} says little about the others, so each "
            f"falls back to its own sales. {_CLUSTERS}",
            cluster=cluster,
        )
    return notice(
        "pooling_unlike_store",
        f"Pooling is set aside for this store: it sells unlike the others{among}, so it falls back "
        f"to its own sales, and they do not learn from it. {_CLUSTERS}",
        cluster=cluster,
    )
