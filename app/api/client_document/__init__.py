"""The OpenAPI document for client generators: the same routes, with names and types that read well.

It is derived from `/openapi.json`, whose own names stay as released because programs were generated from it.
"""

import json
from functools import cache
from typing import Any

from fastapi import FastAPI, Response

from app.api.client_document.jobs import type_jobs
from app.api.client_document.models import name_models, simplify_fields
from app.api.client_document.operations import simplify_operations

PATH = "/openapi-client.json"


def client_document(plain: dict[str, Any]) -> dict[str, Any]:
    # Unlike deepcopy, this also parts the objects that several operations share.
    document: dict[str, Any] = json.loads(json.dumps(plain))
    simplify_operations(document)
    type_jobs(document)
    name_models(document)
    simplify_fields(document)
    return document


def install_client_document(app: FastAPI) -> None:
    @cache
    def text() -> str:
        return json.dumps(client_document(app.openapi()))

    @app.get(PATH, include_in_schema=False)
    def get_client_document() -> Response:
        return Response(text(), media_type="application/json")
