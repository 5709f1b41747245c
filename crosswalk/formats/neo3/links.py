"""Works out which file each Component and ContentItem means, and which belong together."""

from __future__ import annotations

import re
from pathlib import PurePosixPath

from crosswalk.core.item import Item
from crosswalk.core.patterns import regex
from crosswalk.formats.neo3.containers import normal_path
from crosswalk.formats.neo3.reader import N
from crosswalk.io.names import fold
from crosswalk.io.xmlio import CW, Element

COMPONENTS = f"{N}PreservationDescInfo/{N}Components/{N}Component"
CONTENT_ITEMS = f"{N}ContentInformation/{N}ContentItem"
_FIGURE_2 = regex(r"(?<![^/])(?:original|preservation)[ _-]?(?:content|format)s?/")


def link_payloads(item: Item) -> None:
    """A reference may be a manifest ID or a path, and a path may leave out the file's name."""
    by_path = {fold(payload.path): key for key, payload in item.payloads.items()}
    by_path.update({payload.path: key for key, payload in item.payloads.items()})
    for where, reference, title in (
        (COMPONENTS, "ComponentPath", "ComponentTitle"),
        (CONTENT_ITEMS, "ManifestIDRef", "ContentTitle"),
    ):
        for element in item.root.iterfind(where):
            stated = element.findtext(N + reference) or ""
            path, whole = (
                normal_path(stated),
                normal_path(f"{stated}/{element.findtext(N + title)}"),
            )
            key = stated if stated in item.payloads else None
            if (
                key := key
                or by_path.get(path)
                or by_path.get(fold(path))
                or by_path.get(fold(whole))
            ):
                item.links[element] = key


def link_by_likeness(item: Item, lost: list[Element]) -> set[Element]:
    """Give components whose paths lead nowhere the file of the ContentItem that is plainly theirs.

    That is one with the same digest or title, or the only one, beside the only component.
    Returns the components that got a file.
    """
    components, contents = item.root.findall(COMPONENTS), item.root.findall(CONTENT_ITEMS)
    taken = {item.links.get(one) for one in components}

    def marks(element: Element, prefix: str) -> list[str]:
        texts = (element.findtext(N + prefix + name) for name in ("HashValue", "Title"))
        return [""] if len(components) == len(contents) == 1 else list(filter(None, texts))

    keys: dict[str, str] = {}
    for content in contents:
        if (key := item.links.get(content)) and key not in taken:
            for mark in marks(content, "Content"):
                keys.setdefault(mark, key)
    for component in lost:
        alike = (keys[mark] for mark in marks(component, "Component") if mark in keys)
        if (key := next(alike, None)) and key not in taken:
            item.links[component] = key
            taken.add(key)
    return {component for component in lost if component in item.links}


def group_files(item: Item) -> None:
    """Number the components, as `@cw:component`, and give each ContentItem its component's number.

    NEO3 has no link from a preservation copy to its component. Ours share the stem of their IDs
    (`content-1-2` goes with `content-1-1`); other producers' are matched by folder and name,
    where the standard's `Original Content` and `Preservation Format` count as one folder.
    """
    owners: dict[str, str] = {}
    for number, component in enumerate(item.root.iterfind(COMPONENTS), 1):
        component.set(CW + "component", str(number))
        for clue in _clues(item, component):
            owners.setdefault(clue, str(number))
    for content in item.root.iterfind(CONTENT_ITEMS):
        if owner := next(filter(None, map(owners.get, _clues(item, content))), None):
            content.set(CW + "component", owner)


def _clues(item: Item, element: Element) -> list[str]:
    """The surest first. A copy of `본문.hwp` may be `본문.hwp.pdf` or `본문.pdf`."""
    if (key := item.links.get(element)) is None:
        return []
    if ours := re.fullmatch(r"(content-\d+)-\d+", key):
        return [f"key {key}", f"stem {ours[1]}"]
    path = PurePosixPath(_FIGURE_2.sub("", fold(item.payloads[key].path)))
    return [f"key {key}", f"name {path}", f"name {path.parent / path.stem}"]
