"""What tests share."""

import re
import zipfile
from pathlib import Path

from lxml import etree

import crosswalk

FIXTURES = Path(__file__).parents[2] / "fixtures"


def only(summary):
    (result,) = summary
    return result


def convert_one(source, to, out, **options):
    """Convert a single item in this process, and return its result."""
    return only(crosswalk.convert(source, to, out, jobs=1, **options))


def converted(source, to, out, **options):
    """The path of the first output of an item that must convert."""
    result = convert_one(source, to, out, **options)
    assert result.status == "converted", messages(result)
    return Path(out) / result.outputs[0]


def validate_one(source, **options):
    return only(crosswalk.validate(source, jobs=1, **options))


def codes(result, *levels):
    """The codes of a result's findings; errors and warnings unless levels are named."""
    return {one.code for one in result.findings if one.level in (levels or ("error", "warning"))}


def messages(result):
    return [f"{one.level} {one.code}: {one.message} {one.location}" for one in result.findings]


def entries(package):
    with zipfile.ZipFile(package) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def write_zip(path, files):
    with zipfile.ZipFile(path, "w") as archive:
        for name, data in files.items():
            archive.writestr(name, data)
    return path


def edit_package(package, old, new, name="Metadata.xml"):
    """Replace text in one file of a package, leaving the manifest as it is."""
    files = entries(package)
    edited, count = re.subn(old, new, files[name].decode(), count=1, flags=re.DOTALL)
    assert count, f"{old} is not in {name}"
    return write_zip(package, {**files, name: edited.encode()})


def bare(data):
    """Parse XML and drop the elements' namespaces, so that paths in tests stay short."""
    root = etree.fromstring(data, etree.XMLParser(huge_tree=True))
    for element in root.iter(etree.Element):
        element.tag = etree.QName(element).localname
    return root


def metadata(package):
    return bare(entries(package)["Metadata.xml"])


def values_by_path(root):
    """Every non-empty text and attribute but labels, by its path with positions."""
    found, pending = {}, [(root, "/" + root.tag)]
    for element, path in pending:
        if element.text and element.text.strip():
            found[path] = element.text.strip()
        found.update({f"{path}/@{k}": v for k, v in element.items() if k != "KDN" and v})
        seen = {}
        for child in element.iterchildren(etree.Element):
            seen[child.tag] = seen.get(child.tag, 0) + 1
            pending.append((child, f"{path}/{child.tag}[{seen[child.tag]}]"))
    return found
