"""Another producer's package, whose schema differs from ours."""

import hashlib
import re

import pytest
from lxml import etree

from crosswalk.core.findings import UsageError
from crosswalk.core.resources import Library
from crosswalk.engine.schema import load_schema
from crosswalk.mapping.borrowed import schema_folder
from tests.support import FIXTURES, codes, convert_one, converted, entries, validate_one, write_zip

XS = 'xmlns:xs="http://www.w3.org/2001/XMLSchema"'
XML_IMPORT = '<xs:import namespace="http://www.w3.org/XML/1998/namespace" {}/>'
WEB = 'schemaLocation="http://www.w3.org/2001/xml.xsd"'
INFERRED = ("PersonName", "FullName")
PRINTED = ("MainTitle", "Title")


@pytest.fixture(scope="module")
def ours(tmp_path_factory):
    out = tmp_path_factory.mktemp("ours")
    return entries(converted(FIXTURES / "neo2" / "record.neo", "neo3", out))


@pytest.fixture
def theirs(ours, tmp_path):
    def make(*renamed, schema=lambda text: text, more=None):
        files = {**ours, **(more or {})}
        for name in ("Metadata.xml", "Metadata.xsd"):
            text = files[name].decode()
            for old, new in renamed:
                text = re.sub(rf'(?<=[</"]){old}(?=[ >"])', new, text)
            files[name] = (schema(text) if name.endswith("xsd") else text).encode()
            old, new = (hashlib.sha512(one[name]).hexdigest().encode() for one in (ours, files))
            files["PackagingInformation.xml"] = files["PackagingInformation.xml"].replace(old, new)
        return write_zip(tmp_path / "theirs.neo3", files)

    return make


def first(declaration):
    return lambda text: text.replace("<xs:element", declaration + "<xs:element", 1)


def test_a_difference_in_what_we_inferred_is_information(theirs, tmp_path):
    result = validate_one(package := theirs(INFERRED))
    assert result.status == "valid"
    assert "schema-differs" in codes(result, "info")
    again = converted(package, "neo3", tmp_path / "out")
    assert b"FullName" in entries(again)["Metadata.xsd"]
    assert validate_one(again).status == "valid"


def test_a_value_that_the_tables_do_not_find_under_its_other_name_is_a_warning(theirs, tmp_path):
    other = convert_one(theirs(INFERRED), "neo2", tmp_path / "other")
    assert "schema-unmapped" in codes(other, "warning")
    assert any(path.endswith("FullName") for path in other.paths["dropped"])
    assert "schema-unmapped" not in codes(convert_one(theirs(), "neo2", tmp_path / "same"))


def test_what_the_standard_prints_is_still_ours_to_check(theirs):
    result = validate_one(theirs(INFERRED, PRINTED))
    refused = [one.details["name"] for one in result.findings if one.level == "error"]
    assert sorted(refused) == ["MainTitle (제목)", "Title"]


@pytest.mark.parametrize(
    "schema",
    [
        lambda text: text.replace("FullName", "Other"),
        lambda text: text[:-40],
        lambda text: text + " " * 5_000_000,
    ],
    ids=["refuses it", "cut short", "too large"],
)
def test_a_schema_that_does_not_accept_the_package_excuses_nothing(theirs, schema):
    assert "element-unknown" in codes(validate_one(theirs(INFERRED, schema=schema)), "error")


@pytest.mark.parametrize("inside", [True, False])
def test_a_schema_reads_only_its_package(theirs, tmp_path, inside):
    space = "http://www.archives.go.kr/2020/RMS/3.0"
    part = f'<xs:schema {XS} targetNamespace="{space}"><xs:complexType name="Part" mixed="true">'
    part += '<xs:anyAttribute processContents="skip"/></xs:complexType></xs:schema>'
    (outside := tmp_path / "part.xsd").write_text(part, encoding="utf-8")

    def schema(text):
        text = text.replace('"FullName" type="Text"', '"FullName" type="Part"')
        return first(f'<xs:include schemaLocation="{outside.as_uri()}"/>')(text)

    package = theirs(INFERRED, schema=schema, more={"part.xsd": part.encode()} if inside else {})
    assert ("element-unknown" not in codes(validate_one(package))) is inside
    library = Library.open(schemas=schema_folder(package))
    if inside:
        assert "FullName" in load_schema(library, "neo3/Metadata.xsd").model.names()
    else:
        with pytest.raises(UsageError, match=r"neo3.part\.xsd"):
            load_schema(library, "neo3/Metadata.xsd").accepts(etree.Element("probe"))


def test_a_schema_cannot_open_a_record(theirs, tmp_path):
    package = theirs(("ExternalAccessControl", "Access"))
    assert validate_one(package).status == "valid"
    assert convert_one(package, "oai_dc", tmp_path / "out").status == "withheld"


@pytest.mark.parametrize("location", [WEB, ""])
def test_a_package_serves_as_the_schemas_and_needs_no_xml_xsd(theirs, location):
    def schema(text):
        text = text.replace("<xs:attribute ", '<xs:attribute ref="xml:lang"/><xs:attribute ', 1)
        return first(XML_IMPORT.format(location))(text)

    package = theirs(INFERRED, schema=schema)
    assert "schema-differs" in codes(validate_one(package), "info")
    result = validate_one(package, schemas=schema_folder(package))
    assert result.status == "valid" and "schema-differs" not in codes(result, "info")


def test_an_import_of_xml_xsd_from_the_web_compiles_offline(tmp_path):
    element = '<xs:element name="a"><xs:complexType><xs:attributeGroup ref="xml:specialAttrs"/>'
    element += "</xs:complexType></xs:element>"
    text = f"<xs:schema {XS}>{XML_IMPORT.format(WEB)}{element}</xs:schema>"
    (tmp_path / "a.xsd").write_text(text, encoding="utf-8")
    schema = load_schema(Library.open(schemas=tmp_path), "a.xsd")
    assert schema.accepts(etree.fromstring('<a xml:lang="ko"/>'))
    assert not schema.accepts(etree.fromstring('<a xml:lang="한글"/>'))
    assert "lang" in schema.model.names()


def test_a_file_without_schemas_is_refused(tmp_path):
    for path in (write_zip(tmp_path / "a.neo3", {"a": "b"}), FIXTURES / "neo2" / "record.neo"):
        with pytest.raises(UsageError, match=path.name):
            schema_folder(path)
