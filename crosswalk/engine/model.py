"""What the engine needs to know of a schema, in a form that is quick to cache and load."""

from __future__ import annotations

from dataclasses import dataclass, field

LABEL = "KDN"
"""The attribute that holds an element's Korean label. It is not a value."""


@dataclass(eq=False)
class Content:
    """What may stand inside an element. Recursive schemas make this a graph."""

    children: dict[str, Decl] = field(default_factory=dict, repr=False)
    """By `{namespace}name`, in schema order."""
    attributes: dict[str, Decl] = field(default_factory=dict, repr=False)
    text: bool = False
    open: bool = False
    """Any element is allowed."""
    ordered: bool = True
    datatype: str = ""
    """The built-in XSD type of the text, such as `dateTime`."""
    choices: tuple[str, ...] = ()


@dataclass(eq=False)
class Decl:
    """An element or attribute at one place in a schema."""

    tag: str
    content: Content
    required: bool = False
    repeats: bool = False
    label: str = ""
    notes: dict[str, str] = field(default_factory=dict)
    """The schema's `cw:` attributes: `ref`, `inferred`, `deprecated`."""

    @property
    def name(self) -> str:
        return self.tag.rpartition("}")[2]

    @property
    def title(self) -> str:
        """The name with its label, as messages print it: `MainTitle (제목)`."""
        return f"{self.name} ({self.label})" if self.label else self.name


@dataclass
class Model:
    namespace: str
    prefixes: dict[str, str]
    roots: dict[str, Decl]

    def contents(self) -> list[Content]:
        """Every distinct content that can be reached from a root."""
        found = list(dict.fromkeys(root.content for root in self.roots.values()))
        seen = set(found)
        for content in found:
            for child in content.children.values():
                if child.content not in seen:
                    seen.add(child.content)
                    found.append(child.content)
        return found

    def names(self) -> set[str]:
        """The local name of every element and attribute."""
        names = {root.name for root in self.roots.values()}
        for content in self.contents():
            names.update(decl.name for decl in content.children.values())
            names.update(decl.name for decl in content.attributes.values())
        return names
