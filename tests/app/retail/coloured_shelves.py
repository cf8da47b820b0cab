"""The shop's five tops with colours and sizes, and the calls that set a shelf's options.

Under the greedy policy each sells 10 a week, so A … E are worth 80, 70, 60, 50 and 40.
"""

from tests.shop import ok

COLOURS = {"A": "red", "B": "red", "C": "red", "D": "blue", "E": "blue"}
SIZES = {"A": 38, "B": "38", "C": 38.0, "D": 40, "E": 40}


def coloured_shelf(shop, **settings):
    shop.products(
        *({"sku": sku, "attributes": {"colour": COLOURS[sku], "size": SIZES[sku]}} for sku in COLOURS)
    )
    return shop.shelf(**{"policy": "greedy"} | settings)


def put_rules(shelf, **rules):
    return shelf.client.put(f"{shelf.path}/rules", json=rules)


def put_substitution(shelf, **body):
    return shelf.client.put(f"{shelf.path}/substitution", json=body)


def preview(shelf, **change):
    return shelf.client.post(f"{shelf.path}/recommendation/preview", json=change)


def read(shelf, resource):
    return ok(shelf.client.get(f"{shelf.path}/{resource}"))


def pairs(**probabilities):
    """`AB=0.5` sends half of A's shoppers to B."""
    return [{"from": ends[0], "to": ends[1], "probability": p} for ends, p in probabilities.items()]


def colour(value, **bounds):
    return {"attribute": "colour", "value": value, **bounds}


def pointers(problem):
    return [error["pointer"] for error in problem["errors"]]
