"""Each kind of job becomes a model of its own, told apart by `kind`, so that its `result` has a type."""

from app.api.schema_walking import Node, operations_of, reference, rename_schemas
from app.platform.jobs.kinds import known_kinds

_UNTYPED = "Job_Any_"


def type_jobs(document: Node) -> None:
    schemas, names = document["components"]["schemas"], {}
    for kind in known_kinds():
        # A kind that no route returns is a part of another job.
        if (key := f"Job_{kind.result.__name__}_") in schemas:
            names[key] = kind.name.title().replace("-", "").replace("_", "") + "Job"
            schemas[key]["properties"]["kind"] = {"type": "string", "const": kind.name}
    names = dict(sorted(names.items()))
    schemas[_UNTYPED]["description"] = "A job of a later release's kind, or with an earlier release's result."
    for _, _, operation in operations_of(document):
        replies = {
            status: reply["content"]["application/json"]
            for status, reply in operation["responses"].items()
            if "application/json" in reply.get("content", {})
        }
        for status, media in sorted(replies.items()):
            if media["schema"] != reference(_UNTYPED):
                continue
            if status == "202" and "200" in replies:
                media["schema"] = dict(replies["200"]["schema"])
            else:
                media["schema"] = {"anyOf": [reference(key) for key in (*names, _UNTYPED)]}
    rename_schemas(document, names | {_UNTYPED: "OtherJob"})
