"""Variations on the NEO2 fixture."""

import base64
import re

from tests.support import FIXTURES

RECORD = (FIXTURES / "neo2" / "record.neo").read_text(encoding="utf-8")
MODIFIED = (FIXTURES / "neo2" / "modified.neo").read_text(encoding="utf-8")
FOLDER = (FIXTURES / "neo2" / "folder.neo").read_text(encoding="utf-8")


def changed(old, new, text=RECORD, count=1):
    edited, times = re.subn(old, new, text, count=count, flags=re.DOTALL)
    assert times, f"{old} is not in the record"
    return edited


def encoding(name, data, body=None, size=None):
    body = base64.encodebytes(data).decode() if body is None else body
    return (
        f"<Encoding><EncodingMetadata><SourceFileIdentifier>{name}</SourceFileIdentifier>"
        "<SouceFileFormatName>hwp</SouceFileFormatName>"
        f"<SourceFileExtent>{len(data) if size is None else size}</SourceFileExtent>"
        "</EncodingMetadata><FileRendering><RenderingKeywords>b64</RenderingKeywords>"
        f"</FileRendering><ComponentData>{body}</ComponentData></Encoding>"
    )


def with_encodings(*encodings):
    """The record with one component, which has these encodings."""
    return changed("<Encoding>.*</Encoding>", lambda _: "".join(encodings))


def saved(folder, text, name="a.neo"):
    path = folder / name
    path.write_bytes(text.encode() if isinstance(text, str) else text)
    return path
