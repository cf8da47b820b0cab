"""A page's HTML as the words that it shows, and as the form that it would send."""

from html.parser import HTMLParser


class Page(HTMLParser):
    def __init__(self, reply, status=200):
        assert reply.status_code == status, reply.text
        assert reply.headers["content-type"].startswith("text/html")
        super().__init__()
        self.tags, self._words = [], []
        self.feed(reply.text)
        self.text = " ".join("".join(self._words).split())

    def handle_starttag(self, tag, attributes):
        self.tags.append((tag, dict(attributes)))
        if tag not in ("a", "strong"):
            self._words.append(" ")

    def handle_data(self, data):
        self._words.append(data)

    def hidden_fields(self):
        """Those before the search form."""
        fields = {}
        for tag, attributes in self.tags:
            if attributes.get("role") == "search":
                break
            if tag == "input" and attributes.get("type") == "hidden":
                fields.setdefault(attributes["name"], []).append(attributes["value"])
        return fields
