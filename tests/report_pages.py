"""Reads a report without a browser."""

import base64
import gzip
import json
from collections import defaultdict
from html.parser import HTMLParser
from pathlib import Path


class Page(HTMLParser):
    """`text` and `tables` are by the id of a section, and `data` is what the charts draw."""

    def __init__(self, path):
        super().__init__()
        self.text, self.tables, self.tags = defaultdict(str), defaultdict(list), []
        self.data, self._section, self._inside = None, "", None
        self.feed(Path(path).read_text(encoding="utf-8"))
        self.text = {name: " ".join(text.split()) for name, text in self.text.items()}
        self.everything = json.dumps([self.text, self.data], ensure_ascii=False)

    def handle_starttag(self, tag, attributes):
        self.tags.append((tag, dict(attributes)))
        self._inside = dict(attributes).get("id", tag) if tag == "script" else tag
        if tag == "section":
            self._section = dict(attributes)["id"]
        elif tag == "tr":
            self.tables[self._section].append([])
        elif tag in ("td", "th"):
            self.tables[self._section][-1].append("")

    def handle_endtag(self, tag):
        self._inside = None

    def handle_data(self, text):
        if self._inside == "data":
            self.data = json.loads(gzip.decompress(base64.b64decode(text)))
        elif self._inside not in ("script", "style"):
            self.text[self._section] += f" {text}"
        if self._inside in ("td", "th"):
            self.tables[self._section][-1][-1] += text

    def rows(self, section):
        """Each row's cells by their titles, under its first cell."""
        header, *rows = self.tables[section]
        return {
            row[0]: dict(zip(header[1:], row[1:], strict=True)) for row in rows if row != header
        }

    def jobs(self, column):
        return dict(zip(self.data["jobs"]["id"], self.data["jobs"][column], strict=True))

    def line(self, chart, node, view=0):
        ticks, levels = self.data[chart][view][str(self.data["nodes"].index(node))]
        times = [self.data["first"] + tick * self.data["tick"] for tick in ticks]
        return list(zip(times, levels, strict=True))
