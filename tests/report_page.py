"""report.html as a browser would take it apart."""

import base64
from html.parser import HTMLParser
from xml.etree import ElementTree


class Page(HTMLParser):
    def __init__(self, folder):
        super().__init__()
        self.tags, self.text, self.tables, self.case = [], "", [], ""
        self._inside = None
        self.feed((folder / "report.html").read_text("utf-8"))

    def handle_starttag(self, tag, attributes):
        self.tags.append((tag, dict(attributes)))
        if tag == "table":
            self.tables.append([])
        elif tag == "tr":
            self.tables[-1].append([])
        elif tag in ("td", "th"):
            self.tables[-1][-1].append([])
            self._inside = "cell"
        elif dict(attributes).get("id") == "case":
            self._inside = "case"

    def handle_endtag(self, tag):
        if tag in ("td", "th", "pre"):
            self._inside = None

    def handle_data(self, data):
        self.text += data
        if self._inside == "cell":
            self.tables[-1][-1][-1].append(data)
        elif self._inside == "case":
            self.case += data

    def table(self, index):
        """Each line's cells by their heading. A cell is its text, and then its note if it has one."""
        header, *lines = self.tables[index]
        return [dict(zip((cell[0] for cell in header), line, strict=True)) for line in lines]

    def pictures(self, title):
        sources = [found["src"] for tag, found in self.tags if tag == "img" and found["alt"] == title]
        return [base64.b64decode(source.partition(",")[2]) for source in sources]

    def labels(self, title, index=0):
        """The texts in such a picture."""
        root = ElementTree.fromstring(self.pictures(title)[index])
        return [element.text for element in root.iter("{http://www.w3.org/2000/svg}text")]
