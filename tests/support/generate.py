"""Records made from a schema, for the round-trip laws."""

from lxml import etree

from crosswalk.core.resources import Library
from crosswalk.engine.schema import load_schema

_WORDS = [
    "가람천",
    "뷁",
    "a < b & c",
    "漢字",
    "두\n줄",
    'it\'s "so"',
    "=1+1",
    "0012",
    "한글 😀",
    "x",
]


def model_of(schema):
    return load_schema(Library.open(), schema).model


def any_text(rng, decl):
    """Often the same few words, so that equal values meet, and often a distinct one."""
    if decl.content.choices:
        return rng.choice(decl.content.choices)
    word = rng.choice(_WORDS)
    return word if rng.random() < 0.4 else f"{word} {rng.randrange(10**6)}"


def generate(rng, decl, *, full=False, text=any_text, count=lambda parent, decl: None):
    """An element for `decl`. With `full`, every optional part is there.

    `text(rng, decl)` gives values. `count(parent, decl)` may say how many of a child to make,
    which a schema with choices or recursion needs.
    """

    def fill(element, content):
        for attribute in content.attributes.values():
            wanted = attribute.required or full or rng.random() < 0.5
            if attribute.name != "KDN" and wanted and count(element, attribute) != 0:
                element.set(attribute.tag, text(rng, attribute))
        for child in content.children.values():
            times = count(element, child)
            if times is None:
                times = rng.randint(int(full or child.required), 3 if child.repeats else 1)
            for _ in range(times):
                made = etree.SubElement(element, child.tag)
                if child.content.text:
                    made.text = text(rng, child)
                fill(made, child.content)
                if not child.required and not any(made.itertext()):
                    element.remove(made)

    namespace = etree.QName(decl.tag).namespace
    root = etree.Element(decl.tag, nsmap={None: namespace} if namespace else None)
    fill(root, decl.content)
    return root
