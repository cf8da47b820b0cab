"""What a shelf's settings say once each SKU in them is replaced by the product that it is a variant of."""

from collections.abc import Callable, Iterable, Mapping
from typing import Any

Products = Mapping[str, str]
"""For each variant's SKU, its product's."""


def _distinct(skus: Iterable[str], products: Products) -> list[str]:
    return list(dict.fromkeys(products.get(sku, sku) for sku in skus))


def _candidates(skus: list[str], products: Products) -> list[str]:
    return sorted(_distinct(skus, products))


def _priors(priors: Mapping[str, list[float]], products: Products) -> dict[str, list[float]]:
    """A product keeps its own. Otherwise its variants' demands add up, in mean and in variance."""
    parts: dict[str, list[list[float]]] = {}
    for sku, prior in priors.items():
        parts.setdefault(products.get(sku, sku), []).append(prior)

    def total(own: list[list[float]]) -> list[float]:
        mean, variance = (sum(shape / rate**power for shape, rate in own) for power in (1, 2))
        return own[0] if len(own) == 1 else [mean**2 / variance, mean / variance]

    return {sku: priors.get(sku) or total(own) for sku, own in parts.items()}


def _rules(rules: Mapping[str, Any], products: Products) -> dict[str, Any]:
    """Where a product would be both carried and excluded, its own rule holds, and else it is carried."""
    excluded = set(rules.get("exclude", ()))
    carry = [sku for sku in rules.get("must_carry", ()) if products.get(sku) not in excluded]
    carried = dict.fromkeys(_distinct(carry, products))
    exclude = [sku for sku in _distinct(rules.get("exclude", ()), products) if sku not in carried]
    merged = {**rules, "must_carry": list(carried), "exclude": exclude}
    return {name: value for name, value in merged.items() if value != []}


MERGERS: dict[str, Callable[[Any, Products], Any]] = {
    "candidates": _candidates,
    "product_priors": _priors,
    "rules": _rules,
}
"""By column of `shelves`."""


def skus_in(column: str, value: Any) -> set[str]:
    return {*value.get("must_carry", ()), *value.get("exclude", ())} if column == "rules" else set(value)
