"""Why a shelf in a pooled season learns alone."""

from app.learning.pooling_schemas import Pooled
from core.pooling.store import Fallback

_CLUSTERS = "Give stores that sell alike the same `cluster` with POST /v1/stores."


def fallback_warning(fallback: Fallback, report: Pooled) -> str:
    among = f" in the cluster {report.cluster!r}" if report.cluster else ""
    match fallback:
        case "one_store":
            outside = among or " outside the clusters, if there are any"
            return (
                f"Pooling has nothing to pool: this is the season's only store with this category{outside}. "
                "It learns from its own sales alone."
            )
        case "no_sales":
            return (
                f"Pooling has nothing to pool yet: no other store{among} has sold anything in this category. "
                "Until one has, this store learns from its own sales alone."
            )
        case "unrelated_stores":
            return (
                f"Pooling is set aside: what sells in one store{among} says little about the others, so each "
                f"falls back to its own sales. {_CLUSTERS}"
            )
        case "unlike_store":
            return (
                f"Pooling is set aside for this store: it sells unlike the others{among}, so it falls back "
                f"to its own sales, and they do not learn from it. {_CLUSTERS}"
            )
