"""What would break a client that was written against an earlier OpenAPI document."""

_LOWER = ("minimum", "exclusiveMinimum", "minLength", "minItems", "minProperties")
_UPPER = ("maximum", "exclusiveMaximum", "maxLength", "maxItems", "maxProperties")
# Their defaults hold, as test_chain_week.py checks. A generated client would send a stated one over a preset.
_FILLED_IN_BY_THE_PRESET = ("body.pooling", "body.demand_model")


def breaking_changes(old, new):
    found = []
    for path, operations in old["paths"].items():
        for method, before in operations.items():
            after = new["paths"].get(path, {}).get(method)
            faults = _operation_faults(old, new, before, after) if after else ["is gone"]
            found += [f"{method.upper()} {path}: {fault}" for fault in faults]
    return found


def _operation_faults(old, new, before, after):
    requests, replies = _Comparison(old, new, is_request=True), _Comparison(old, new, is_request=False)
    if before.get("operationId") != after.get("operationId"):
        yield "has another operationId, which generated clients use as a name"
    yield from requests.faults(_parameters(before), _parameters(after), "parameters")
    body_before, body_after = before.get("requestBody", {}), after.get("requestBody", {})
    if body_after.get("required") and not body_before.get("required"):
        yield "body is now required"
    yield from requests.content_faults(body_before, body_after, "body")
    for status, reply in before["responses"].items():
        if status in after["responses"]:
            yield from replies.content_faults(reply, after["responses"][status], status)
        else:
            yield f"{status} is gone"


def _parameters(operation):
    """As the schema of one object."""
    named = {f"{one['in']} {one['name']}": one for one in operation.get("parameters", [])}
    required = [name for name, one in named.items() if one.get("required")]
    return {"properties": {name: one["schema"] for name, one in named.items()}, "required": required}


class _Comparison:
    """A request must still be accepted. A reply may gain fields, and enumerations may gain values."""

    def __init__(self, old, new, is_request):
        self.old, self.new, self.is_request = old, new, is_request

    def content_faults(self, before, after, place):
        for media, content in before.get("content", {}).items():
            if (successor := after.get("content", {}).get(media)) is None:
                yield f"{place} is no longer {media}"
            else:
                yield from self.faults(content.get("schema", {}), successor.get("schema", {}), place)

    def faults(self, before, after, place):
        is_from_preset = "default" not in after and place in _FILLED_IN_BY_THE_PRESET
        if (
            self.is_request
            and before.get("default") not in (None, after.get("default"))
            and not is_from_preset
        ):
            yield f"{place} has another default"
        befores, afters = _alternatives(self.old, before), _alternatives(self.new, after)
        # Whatever the sender may send needs a counterpart at the receiver.
        for sent in befores if self.is_request else afters:
            pairs = [(sent, one) for one in afters] if self.is_request else [(one, sent) for one in befores]
            yield from min((list(self._plain_faults(*pair, place)) for pair in pairs), key=len)

    def _plain_faults(self, before, after, place):
        sender, receiver = (before, after) if self.is_request else (after, before)
        sent, taken = sender.get("type"), receiver.get("type")
        if taken not in (None, sent) and (sent, taken) != ("integer", "number"):
            yield f"{place} was {before.get('type')} and is {after.get('type')}"
        if receiver.get("format") not in (None, sender.get("format")):
            yield f"{place} has another format"
        for name in sorted(set(receiver.get("required", [])) - set(sender.get("required", []))):
            if self.is_request or name in after.get("properties", {}):
                yield f"{place}.{name} is now {'required' if self.is_request else 'optional'}"
        for name, inner in before.get("properties", {}).items():
            if name in after.get("properties", {}):
                yield from self.faults(inner, after["properties"][name], f"{place}.{name}")
            else:
                yield f"{place}.{name} is gone"
        for keyword in ("items", "additionalProperties"):
            if isinstance(before.get(keyword), dict) and isinstance(after.get(keyword), dict):
                yield from self.faults(before[keyword], after[keyword], f"{place}[]")
        if (kept := _values(after)) and (lost := [value for value in _values(before) if value not in kept]):
            yield f"{place} has lost {lost}"
        if self.is_request:
            yield from (f"{place} has a stricter {keyword}" for keyword in _tightened(before, after))


def _alternatives(document, schema):
    if "$ref" in schema:
        return _alternatives(document, document["components"]["schemas"][schema["$ref"].rpartition("/")[2]])
    if options := schema.get("anyOf") or schema.get("oneOf"):
        return [plain for option in options for plain in _alternatives(document, option)]
    return [schema]


def _values(schema):
    return [schema["const"]] if "const" in schema else schema.get("enum", [])


def _tightened(before, after):
    yield from (key for key in _LOWER if key in after and (key not in before or after[key] > before[key]))
    yield from (key for key in _UPPER if key in after and (key not in before or after[key] < before[key]))
    if after.get("pattern") not in (None, before.get("pattern")):
        yield "pattern"
    if _values(after) and not _values(before):
        yield "enum"
