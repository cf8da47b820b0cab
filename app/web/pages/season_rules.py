"""A season's rules: products to carry or to ban, caps by attribute, and the reach of launches."""

from typing import Any

from fastapi import Request, Response

from app.api.access import Planner, Reader
from app.api.parameters import CodeInPath
from app.platform.database.transaction import Transaction
from app.platform.errors import Conflict, InvalidInput, Problem
from app.platform.etags import etag_of
from app.platform.notices import Notice, notice
from app.records.season_rules import LIST_KINDS
from app.records.seasons import find_season
from app.retail.rules.season_schemas import ProductRule, ProductRuleIn, SeasonRules, SeasonRulesChange
from app.retail.rules.season_service import change_season_rules, get_season_rules
from app.web.editing import Edit, Field, Texts, as_text, as_texts, as_values, lines_of, rows_of, shown
from app.web.forms import PageNumber, Posted, Words, validated
from app.web.notices import redirect, refused
from app.web.refusals import page_router
from app.web.rendering import render, url
from app.web.typed_names import skus_in, stores_in
from app.web.views.catalog import attribute_choices, product_names
from app.web.views.estate import cluster_names, season_heading
from app.web.views.slices import slice_of

router = page_router("/seasons/{code}")

_RULES_A_PAGE = 25
_SKUS_SHOWN = 4
_RULE = {
    "kind": Field("These products are"),
    "skus": Field("Products", "lines"),
    "stores": Field("Only in these stores", "lines"),
    "cluster": Field("Only in the cluster"),
    "first_week": Field("From the week of"),
    "last_week": Field("Until the week of"),
}
_RANGE = {
    "caps": Field("Variety on every shelf", "table", ("Attribute", "Most products with the same value")),
    "reach_stores": Field("In at least this many stores", answers_for=("stores",)),
    "reach_weeks": Field("For this many weeks", answers_for=("weeks",)),
}

Rules = dict[str, tuple[str, ProductRule]]
"""Each with its kind, by a digest of both. Unlike its position, that outlasts other people's changes."""


def _by_digest(rules: SeasonRules) -> Rules:
    return {
        etag_of(kind + rule.model_dump_json()).strip('"'): (kind, rule)
        for kind in LIST_KINDS
        for rule in getattr(rules, kind)
    }


def _locked_rules(tx: Transaction, code: str) -> SeasonRules:
    tx.caller.require_chain()
    tx.lock_catalog()
    return get_season_rules(tx, code)


def _store(
    tx: Transaction, code: str, rules: Rules, added: tuple[str, ProductRuleIn] | None = None
) -> list[Notice]:
    lists: dict[str, list[Any]] = {kind: [] for kind in LIST_KINDS}
    for kind, rule in rules.values():
        lists[kind].append(rule.model_dump(mode="json"))
    if added:
        lists[added[0]].append(added[1])
    return change_season_rules(tx, code, validated(SeasonRulesChange, lists)).notices


def _range_texts(rules: SeasonRules) -> Texts:
    reach = rules.launches
    return {
        "caps": as_text([(cap.attribute, cap.max) for cap in rules.caps]),
        "reach_stores": as_text(reach and reach.stores),
        "reach_weeks": as_text(reach and reach.weeks),
    }


@router.get("/rules")
def show_season_rules(request: Request, context: Reader, code: CodeInPath, page: PageNumber = 1) -> Response:
    def read(tx: Transaction) -> dict[str, Any]:
        rules = get_season_rules(tx, code)
        in_view = slice_of(list(_by_digest(rules).items()), page, _RULES_A_PAGE)
        return season_heading(tx, code) | {
            "rules": in_view,
            "names": product_names(
                tx, [sku for _, (_, one) in in_view.items for sku in one.skus[:_SKUS_SHOWN]]
            ),
            "attributes": list(attribute_choices(tx)),
            "edit": shown(request, _RANGE, _range_texts(rules)),
        }

    return render(request, "season_rules.html", skus_shown=_SKUS_SHOWN, **context.read(read))


@router.post("/rules")
def save_range_rules(context: Planner, code: CodeInPath, form: Posted) -> Response:
    def save(tx: Transaction) -> list[Notice]:
        changed = edit.changes(stored := _range_texts(_locked_rules(tx, code)))
        texts, values = stored | changed, dict[str, Any]()
        if "caps" in changed:
            values["caps"] = [
                {"attribute": name, "max": most or None} for name, most in rows_of(texts["caps"])
            ]
        if changed.keys() - {"caps"}:
            reach = {name: text for name in ("stores", "weeks") if (text := texts[f"reach_{name}"])}
            values["launches"] = reach or None
        return change_season_rules(tx, code, validated(SeasonRulesChange, values)).notices if values else []

    edit = Edit(_RANGE, form)
    try:
        notices = context.write(save)
    except Problem as problem:
        return edit.refused(f"/seasons/{code}/rules", problem)
    return redirect(f"/seasons/{code}/rules", "The rules are saved.", edit.notices + notices)


@router.get("/rule")
def show_rule(request: Request, context: Reader, code: CodeInPath, rule: Words = "") -> Response:
    def read(tx: Transaction) -> dict[str, Any]:
        kind, found = _by_digest(get_season_rules(tx, code)).get(rule, ("must_carry", None))
        edit = shown(request, _RULE, {"kind": kind} | as_texts(dict(found or {}), _RULE))
        return {
            "season": find_season(tx, code),
            "rule": rule if found else "",
            "is_gone": bool(rule) and not found,
            "edit": edit,
            "names": product_names(tx, edit.lines("skus")),
            "clusters": cluster_names(tx),
        }

    return render(request, "season_rule.html", **context.read(read))


@router.post("/rule")
def save_rule(context: Planner, code: CodeInPath, form: Posted, rule: Words = "") -> Response:
    def save(tx: Transaction) -> list[Notice]:
        rules, texts = _by_digest(_locked_rules(tx, code)), edit.entered()
        if rule and rules.pop(rule, None) is None:
            raise _gone()
        if texts["kind"] not in LIST_KINDS:
            raise InvalidInput.at("kind", notice("choice_missing", "Choose one."))
        if texts["stores"] and texts["cluster"]:
            raise InvalidInput.at(
                "cluster", notice("stores_and_cluster", "Name stores or a cluster, not both.")
            )
        names = {
            "skus": skus_in(tx, lines_of(texts["skus"])),
            "stores": stores_in(tx, lines_of(texts["stores"])) or None,
        }
        posted = validated(ProductRuleIn, as_values(texts, ("cluster", "first_week", "last_week")) | names)
        return _store(tx, code, rules, (texts["kind"], posted))

    edit = Edit(_RULE, form)
    try:
        notices = context.write(save)
    except Problem as problem:
        return edit.refused(url(f"/seasons/{code}/rule", rule=rule), problem, whole=True)
    return redirect(f"/seasons/{code}/rules", "The rule is saved.", notices)


@router.post("/rule/remove")
def remove_rule(context: Planner, code: CodeInPath, rule: Words = "") -> Response:
    def remove(tx: Transaction) -> list[Notice]:
        rules = _by_digest(_locked_rules(tx, code))
        if rules.pop(rule, None) is None:
            raise _gone()
        return _store(tx, code, rules)

    try:
        notices = context.write(remove)
    except Problem as problem:
        return refused(f"/seasons/{code}/rules", problem)
    return redirect(f"/seasons/{code}/rules", "The rule is removed.", notices)


def _gone() -> Conflict:
    return Conflict(notice("rule_gone", "Someone else has changed or removed that rule since you looked."))
