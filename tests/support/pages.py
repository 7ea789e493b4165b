"""Reading a report back, with a parser that knows nothing of how it was written."""

from html.parser import HTMLParser
from xml.etree.ElementTree import TreeBuilder

HOSTILE_WORDS = [
    "<script>alert(1)</script>",
    '"onload="alert(1)',
    "'><img/src=//example.invalid>",
    "</title></style></svg>",
    "]]><!--",
    "&amp;",
    "{}{0}%s",
]


class _Reader(HTMLParser):
    def __init__(self):
        super().__init__()
        self.builder, self.open = TreeBuilder(), []

    def handle_starttag(self, tag, attributes):
        assert len(dict(attributes)) == len(attributes)
        self.builder.start(tag, dict(attributes))
        self.open.append(tag)
        if tag in ("input", "meta"):
            self.handle_endtag(tag)

    def handle_endtag(self, tag):
        assert self.open.pop() == tag
        self.builder.end(tag)

    def handle_data(self, data):
        self.builder.data(data)


def read_page(text):
    """The root element of well-nested HTML."""
    reader = _Reader()
    reader.feed(text)
    assert not reader.open
    return reader.builder.close()


def of_class(element, *names):
    return [e for e in element.iter() if set(names) <= set(e.get("class", "").split())]


def text_of(element):
    return "".join(element.itertext())
