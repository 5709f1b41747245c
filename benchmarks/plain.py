"""The baseline: unpacks NEO2 files the plain way, in one process, without mapping or validating.

usage: python plain.py INPUT_DIR OUTPUT_DIR
"""

import sys
from base64 import b64decode
from hashlib import sha512
from pathlib import Path
from zipfile import ZipFile

from lxml import etree


def repack(source: Path, outputs: Path) -> None:
    root = etree.parse(source, etree.XMLParser(huge_tree=True)).getroot()
    with ZipFile(outputs / source.with_suffix(".zip").name, "w") as archive:
        for holder in root.findall(".//{*}ComponentData"):
            payload = b64decode(holder.text)
            holder.text = digest = sha512(payload).hexdigest()
            archive.writestr(digest, payload)
        archive.writestr("rest.xml", etree.tostring(root, encoding="UTF-8"))


def main(inputs: Path, outputs: Path) -> None:
    outputs.mkdir(parents=True)
    for source in sorted(inputs.glob("*.neo")):
        repack(source, outputs)


if __name__ == "__main__":
    main(Path(sys.argv[1]), Path(sys.argv[2]))
