"""Small documents, written from the facts of their formats."""

import io
import struct
import zipfile

END, FREE, TABLE = 0xFFFFFFFE, 0xFFFFFFFF, 0xFFFFFFFD


def compound(streams):
    """An OLE file of up to three streams, each long enough to lie outside the mini stream."""
    table, entries, body = [TABLE, END], [("Root Entry", 5, FREE, 1, END, 0)], b""
    for number, (name, data) in enumerate(streams.items(), 1):
        right = number + 1 if number < len(streams) else FREE
        entries.append((name, 2, right, FREE, len(table), 4096))
        table += [*range(len(table) + 1, len(table) + 8), END]
        body += data.ljust(4096, b"\0")
    header = bytes.fromhex("d0cf11e0a1b11ae1") + struct.pack(
        "<16x5H6x9LL", 62, 3, 0xFFFE, 9, 6, 0, 1, 1, 0, 4096, END, 0, END, 0, 0
    )
    directory = b"".join(
        struct.pack(
            "<64sH2B3L36xLQ", name.encode("utf-16-le"), 2 * len(name) + 2, kind, 1, FREE, *rest
        )
        for name, kind, *rest in entries
    )
    sectors = struct.pack(f"<{len(table)}L", *table).ljust(512, b"\xff")
    return header.ljust(512, b"\xff") + sectors + directory.ljust(512, b"\0") + body


def hwp(flags=1):
    head = b"HWP Document File".ljust(32, b"\0") + struct.pack("<2L", 0x05000300, flags)
    return compound({"DocInfo": b"", "FileHeader": head})


def packed(parts):
    data = io.BytesIO()
    with zipfile.ZipFile(data, "w") as archive:
        for name, content in parts.items():
            archive.writestr(name, content)
    return data.getvalue()


def hwpx(manifest="<manifest/>", content="<package/>"):
    parts = {"Contents/content.hpf": content, "META-INF/manifest.xml": manifest}
    return packed({"mimetype": "application/hwp+zip", **parts})


def docx():
    main = "application/vnd.openxmlformats-officedocument.wordprocessingml.document.main+xml"
    types = f'<Types><Override PartName="/word/document.xml" ContentType="{main}"/></Types>'
    return packed({"[Content_Types].xml": types, "word/document.xml": "<document/>"})


def pdf(objects=b"", trailer=b""):
    body = b"%PDF-1.4\n1 0 obj\n<</Type/Catalog>>\nendobj\n" + objects + b"\n"
    table = b"xref\n0 1\n0000000000 65535 f \ntrailer\n<</Root 1 0 R%s>>\n" % trailer
    return body + table + b"startxref\n%d\n%%%%EOF\n" % len(body)
