"""A page's form, filled in and sent as a browser would."""

from html.parser import HTMLParser

from tests.app.web.reading import Page


class FilledForm(HTMLParser):
    """The form with that button, on the page of `reply`."""

    def __init__(self, client, reply, button):
        super().__init__()
        self._client, self._forms, self._open, self._select = client, [], None, None
        self.page = Page(reply)
        self.feed(reply.text)
        ((self.action, self.fields, self._names, _),) = (form for form in self._forms if button in form[3])

    def handle_starttag(self, tag, attributes):
        given = dict(attributes)
        if tag == "form":
            self._forms.append((given.get("action"), {}, set(), []))
        if tag not in ("input", "textarea", "select", "option", "button") or not self._forms:
            return
        _, fields, names, _ = self._forms[-1]
        name, self._open = given.get("name"), (tag, given.get("name"))
        names.add(name)
        if tag == "input" and ("checked" in given or given.get("type") != "checkbox"):
            fields.setdefault(name, []).append(given.get("value") or "")
        elif tag == "textarea":
            fields[name] = [""]
        elif tag == "select":
            self._select = name
        elif tag == "option" and self._select and ("selected" in given or self._select not in fields):
            fields[self._select] = [given.get("value")]

    def handle_endtag(self, tag):
        self._open = None
        if tag == "select":
            self._select = None

    def handle_data(self, data):
        if self._open and self._open[0] == "textarea":
            self._forms[-1][1][self._open[1]] = [data]
        elif self._open and self._open[0] == "button":
            self._forms[-1][3].append(data.strip())

    def __getitem__(self, name):
        return "\n".join(self.fields.get(name, []))

    def send(self, **typed):
        """Rows, as tuples, fill a table. Returns the reply that the redirect leads to."""
        fields = dict(self.fields)
        for name, value in typed.items():
            if f"{name}-0-0" in self._names:
                fields = {key: one for key, one in fields.items() if not key.startswith(f"{name}-")}
                fields |= {
                    f"{name}-{r}-{c}": cell for r, row in enumerate(value) for c, cell in enumerate(row)
                }
            else:
                assert name in self._names, f"The form has no field {name}."
                fields[name] = value
        reply = self._client.post(self.action, data=fields)
        assert reply.history and reply.history[0].status_code == 303, reply.text
        return reply


def form_at(client, path, button):
    return FilledForm(client, client.get(path), button)


def submit(client, path, button, /, **typed):
    """The words of the page that the form leads to."""
    return Page(form_at(client, path, button).send(**typed)).text
