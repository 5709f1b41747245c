"""The routes on which the first release's tables are compared, and the texts that each writes."""

import re
import zipfile
from datetime import UTC, datetime

from lxml import etree

import crosswalk

PROFILES = [
    "article",
    "conf",
    "container",
    "instantiation",
    "media",
    "oldbook",
    "olddoc",
    "session",
    "work",
]
ROUTES = {
    "neo2>neo3": ("neo2", "neo3"),
    "cards>neo3": ("cards/transfer", "neo3"),
    "dc>neo3": ("catalog/harvest.xml", "neo3"),
    "snu>neo3": ("catalog/snu", "neo3"),
    **{f"dc>{to}": ("catalog/harvest.xml", to) for to in ("oai_dc", "qdc", "csv")},
    **{f"snu>{to}": ("catalog/snu", to) for to in ("oai_dc", "qdc", "csv")},
    **{
        f"neo3>{to}": ("stored/first-release/packages", to)
        for to in ("neo2", "cards", "oai_dc", "qdc", "csv")
    },
    **{f"neo3>snu:{one}": ("stored/version-1.neo3", f"snu:{one}") for one in PROFILES},
}


def texts(fixtures, route, out, **options):
    """How many items converted, and each text in the outputs after its element's name."""
    source, to = ROUTES[route]
    results = list(crosswalk.convert(fixtures / source, to, out, jobs=1, **options))
    found = set()
    for path in {out / name for result in results for name in result.outputs}:
        found.update(_texts(path))
    today = "|".join(f"{now:%Y-?%m-?%d}" for now in (datetime.now(), datetime.now(UTC)))
    lasting = {text for text in found if len(text) < 100 and not re.search(today, text)}
    return sum(result.status == "converted" for result in results), lasting


def _texts(path):
    if path.suffix == ".csv":
        return re.findall(r'[^"|,\s]+', path.read_text(encoding="utf-8-sig"))
    if path.suffix == ".neo3":
        with zipfile.ZipFile(path) as package:
            root = etree.fromstring(package.read("Metadata.xml"))
    elif path.suffix in (".xml", ".neo") and path.read_bytes().startswith(b"<?xml"):
        root = etree.fromstring(path.read_bytes())
    else:
        return []
    etree.strip_elements(root, "{urn:crosswalk:carried}Carried")
    values = (one for one in root.iter(etree.Element) if (one.text or "").strip())
    return [f"{etree.QName(one).localname} {one.text.strip()}" for one in values]
