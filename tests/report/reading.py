"""HTML, read back as elements and text."""

from html.parser import HTMLParser

from app.report.document import render_report
from tests.support.solving import solve


class Document(HTMLParser):
    def __init__(self, html):
        super().__init__()
        self.html, self.elements, self._texts = html, [], []
        self.feed(html)
        self.text = " ".join(" ".join(self._texts).split())

    def handle_starttag(self, tag, attributes):
        self.elements.append({"tag": tag, "text": "", **dict(attributes)})

    def handle_data(self, data):
        if self.elements and self.elements[-1]["tag"] != "style":
            self.elements[-1]["text"] += data
            self._texts.append(data)

    def all(self, tag, kind=None):
        """The elements with that tag, and that among their classes."""
        tagged = [element for element in self.elements if element["tag"] == tag]
        return [e for e in tagged if kind is None or kind in e.get("class", "").split()]

    def texts(self, tag, kind=None):
        return [element["text"].strip() for element in self.all(tag, kind)]


def report_of(result, instance, name=None, tile_url=None):
    return Document(render_report(result, instance, name, tile_url))


def report_on(request, method=None, plan=None, **options):
    return report_of(solve(request, method, plan, **options), request["instance"])
