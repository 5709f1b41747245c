"""The engine apart from the built-in tables and formats. Expectations are docs/tables.md's."""

import csv
import re
from pathlib import Path

import pytest
from lxml import etree

from crosswalk.core.findings import UsageError
from crosswalk.core.item import Context, Found, Item
from crosswalk.core.resources import Library
from crosswalk.core.settings import Options
from crosswalk.engine.ledger import account
from crosswalk.engine.table import Table
from crosswalk.engine.transform import Pass, review

XSD = '<xs:schema xmlns:xs="http://www.w3.org/2001/XMLSchema">{}</xs:schema>'
MANY = 'minOccurs="0" maxOccurs="unbounded"'


def text(name, occurs='minOccurs="0"'):
    return f'<xs:element name="{name}" type="xs:string" {occurs}/>'


def holder(name, *children, occurs='minOccurs="0"'):
    return (
        f'<xs:element name="{name}" {occurs}><xs:complexType><xs:sequence>{"".join(children)}'
        '</xs:sequence><xs:attribute name="id"/></xs:complexType></xs:element>'
    )


SOURCE = holder(
    "In",
    text("a", MANY),
    text("b", MANY),
    holder("c", text("a"), text("b"), occurs=MANY),
    occurs="",
)
INNER = holder("Inner", text("One"), text("Two"))
TARGET = holder(
    "Out",
    text("One"),
    text("Many", MANY),
    holder("Box", text("One"), text("Two"), INNER),
    holder("Each", text("One"), text("Two"), INNER, occurs=MANY),
    occurs="",
)


@pytest.fixture
def mapped(tmp_path):
    """Apply rows, given as `target ; source ; via ; default`, to the content of a record."""

    def write(path, rows):
        path.parent.mkdir(exist_ok=True)
        with path.open("w", encoding="utf-8", newline="") as file:
            cells = [[cell.strip() for cell in row.split(";")] for row in rows]
            csv.writer(file).writerows([["target", "source", "via", "default"], *cells])

    def run(rows, content="", settings=None, *, brief=False, shared=(), names=None):
        for name, schema in (("in", SOURCE), ("out", TARGET)):
            (tmp_path / f"{name}.xsd").write_text(XSD.format(schema))
        (tmp_path / "codes").mkdir()
        (tmp_path / "codes" / "size.csv").write_text("code,value\nS,small\nL,large\n")
        write(path := tmp_path / "in-to-out.csv", ["/Out", *rows])
        write(tmp_path / "rows" / "shared.csv", shared)
        if names:
            (tmp_path / "names").mkdir()
            with (tmp_path / "names" / "own.csv").open("w", encoding="utf-8", newline="") as file:
                csv.writer(file).writerows([("name", "expression"), *names.items()])
        options = Options(Library.open(tmp_path, tmp_path), settings or {})
        context = Context(Found("in", Path("a.xml"), "a"), options)
        item = Item("in", etree.fromstring(f"<In>{content}</In>"))
        leg = Pass(Table(path, "in.xsd", "out.xsd", "out"), item, context).run().leg(brief=brief)
        written = "".join(etree.tostring(one, encoding="unicode") for one in leg.result.root)
        left = account([leg])[1].get("dropped", {})
        return (
            re.sub(r"</\w+>", "</>", written),
            {path.removeprefix("/In/"): count for path, count in left.items()},
            [one.code for one in review([leg], context)[0]],
        )

    return run


CASES = {
    "the first value wins, and the others stay unmapped": (
        ["One ; a"], "<a/><a>1</a><a>2</a>", "<One>1</>", {"a": 1}, [],
    ),
    "an element that may repeat takes each": (
        ["Many ; a", "Many ; b"], "<b>3</b><a>1</a><a>2</a>",
        "<Many>1</><Many>2</><Many>3</>", {}, [],
    ),
    "the first row that gives a value wins": (
        ["One ; c/a", "One ; b", "One ; a"], "<a>1</a><b>2</b>", "<One>2</>", {"a": 1}, [],
    ),
    "order comes from the schema": (
        ["Many ; b", "One ; a"], "<a>1</a><b>2</b>", "<One>1</><Many>2</>", {}, [],
    ),
    "new text maps nothing": (
        ["One ; concat(a, b)"], "<a>1</a><b>2</b>", "<One>12</>", {"a": 1, "b": 1}, [],
    ),
    "join maps all": (
        ["One ; a, b ; join('-')"], "<a>1</a><b>2</b>", "<One>1-2</>", {}, [],
    ),
    "a default stands in for an empty value": (
        ["One ; a ; ; 미상"], "<a/>", "<One>미상</>", {}, ["value-defaulted"],
    ),
    "a default does not join a value": (
        ["Many ; a ; ; 미상"], "<a>1</a>", "<Many>1</>", {}, [],
    ),
    "a computed default may be empty text, or nothing": (
        ["One ; a ; ; xpath('')", "Many ; a ; ; xpath(())"], "", "<One/>", {}, ["value-supplied"],
    ),
    "codes match in any case": (
        ["One ; a ; codes/size"], "<a>s</a>", "<One>small</>", {}, [],
    ),
    "a refused value stays unmapped, and the default applies": (
        ["One ; a ; codes/size ; 미상"], "<a>M</a>",
        "<One>미상</>", {"a": 1}, ["code-unknown", "value-defaulted"],
    ),
    "a refusal is told even when another value converts": (
        ["One ; a ; codes/size"], "<a>L</a><a>M</a>", "<One>large</>", {"a": 1}, ["code-unknown"],
    ),
    "a later value converts when the first is refused": (
        ["One ; a ; date-time"], "<a>곧</a><a>20190402</a>",
        "<One>2019-04-02T00:00:00</>", {"a": 1}, ["value-unreadable"],
    ),
    "a step that returns empty text passes over without a finding": (
        ["One ; a ; xpath('')"], "<a>1</a>", "", {"a": 1}, [],
    ),
    "the first piece that is not empty wins": (
        ["One ; a ; split(',')"], "<a>,1,2</a>", "<One>1</>", {}, [],
    ),
    "a step's arguments are in the row's context": (
        ["One ; a ; prefix(b)"], "<a>1</a><b>2</b>", "<One>21</>", {"b": 1}, [],
    ),
    "an attribute converts into an attribute": (
        ["Each ; c", "Each/@id ; @id ; ncname"], '<c id="x:1"/>', '<Each id="x_1"/>', {}, [],
    ),
    "a container repeats, and is the context": (
        ["Each ; c", "Each/Two ; b", "Each/One ; a"], "<c><a>1</a><b>2</b></c><c/><c><b>3</b></c>",
        "<Each><One>1</><Two>2</></><Each><Two>3</></>", {}, [],
    ),
    "an optional container is not written for defaults alone": (
        ["Box/One ; a ; ; 미상", "Box/Two ; b"], "", "", {}, [],
    ),
    "its defaults apply once it holds a value": (
        ["Box/One ; a ; ; 미상", "Box/Two ; b"], "<b>2</b>",
        "<Box><One>미상</><Two>2</></>", {}, ["value-defaulted"],
    ),
    "a group maps the members that agree with its first": (
        ["Each ; c ; group(a)", "Each/One ; $group/a", "Each/Two ; $group/b"],
        "<c><a>1</a><b>x</b></c><c><a>2</a></c><c><a>1</a><b>y</b></c><c><a>1</a><b>x</b></c>",
        "<Each><One>1</><Two>x</></><Each><One>2</></>", {"c/b": 1}, [],
    ),
    "a variable maps what it selects, and #used counts as mapped": (
        ["$first ; a[1]", "One ; $first", "#used ; b"], "<a>1</a><b>2</b>", "<One>1</>", {}, [],
    ),
    "text stays text": (
        ["One ; a", "Many ; b ; ; {.} <&>"], "<a>{1 + 1} &lt;b></a>",
        "<One>{1 + 1} &lt;b&gt;</><Many>{.} &lt;&amp;&gt;</>", {}, ["value-defaulted"],
    ),
}  # fmt: skip


@pytest.mark.parametrize("brief", [False, True])
@pytest.mark.parametrize(("rows", "content", "written", "left", "found"), CASES.values(), ids=CASES)
def test_a_table_means(mapped, rows, content, written, left, found, brief):
    assert mapped(rows, content, brief=brief) == (written, left, found)


def test_a_brief_trace_counts_the_text_inside_a_container_that_a_row_takes(mapped):
    content = "<a>1</a><b>2</b><c><a>3</a><b>4</b></c>"
    expected = "<One>34</><Many>1</>", {"b": 1}, []
    assert mapped(["One ; c", "Many ; a"], content, brief=True) == expected


def test_shared_rows_see_the_variables_and_the_group_of_each_place(mapped):
    shared = ["Inner ; .", "Inner/One ; $word", "Inner/Two ; $group/b ; join('+')"]
    rows = [
        "$word ; 'outer'",
        "Box ; c ; group('') | rows/shared",
        "Each ; c ; group(a) | rows/shared",
        "Each/$word ; position()",
    ]
    content = "<c><a>x</a><b>1</b></c><c><a>y</a><b>2</b></c><c><a>x</a><b>3</b></c>"
    assert mapped(rows, content, shared=shared)[:2] == (
        "<Box><Inner><One>outer</><Two>1+2+3</></></>"
        "<Each><Inner><One>1</><Two>1+3</></></><Each><Inner><One>2</><Two>2</></></>",
        {"c/a": 3},
    )


def test_shared_rows_with_other_arguments_are_other_rows(mapped):
    rows = ["Box ; c ; rows/shared(a)", "Each ; c ; rows/shared(b)"]
    written = mapped(rows, "<c><a>1</a><b>2</b></c>", shared=["Inner ; .", "Inner/One ; {1}"])[0]
    assert written == "<Box><Inner><One>1</></></><Each><Inner><One>2</></></>"


@pytest.mark.parametrize("wrong", ["a eq", "$only-in-box"])
def test_a_wrong_shared_row_is_refused_with_its_own_number(mapped, wrong):
    rows = ["Box ; c ; rows/shared", "Box/$only-in-box ; 1", "Each ; c ; rows/shared"]
    with pytest.raises(UsageError) as raised:
        mapped(rows, shared=["Inner ; .", f"Inner/One ; {wrong}", "Inner/Two ; b"])
    cause = raised.value.finding
    assert (cause.code, Path(cause.file).name, cause.details["row"]) == (
        "row-xpath",
        "shared.csv",
        "3",
    )


def test_the_settings_replace_a_default(mapped):
    assert mapped(["One ; a ; ; 미상"], "", {"defaults.One": "없음"})[0] == "<One>없음</>"


def test_a_record_may_have_thousands_of_prefixes_for_one_namespace(mapped):
    content = "".join(f'<a xmlns:p{n}="urn:x" p{n}:id="{n}">v</a>' for n in range(2100))
    assert mapped(["One ; a[last()]/@*:id"], content)[0] == "<One>2099</>"


@pytest.mark.parametrize(
    ("row", "code"),
    [
        ("Ones ; a", "row-target-unknown"),
        ("Box/Many ; a", "row-target-unknown"),
        ("Box/@name ; a", "row-target-unknown"),
        ("Box/@id/One ; a", "row-not-container"),
        ("Box ; a", "row-not-text"),
        ("Box/text() ; a", "row-not-text"),
        ("One", "row-no-source"),
        (" ; a", "row-no-target"),
        ("One ; aa", "row-source-unknown"),
        ("One ; a ; dates", "row-via-unknown"),
        ("One ; a ; codes/sizes", "row-via-unknown"),
        ("Box ; c ; rows/none", "row-via-unknown"),
        ("One ; a[", "row-xpath"),
        ("One ; a eq", "row-xpath"),
        ("One ; $none ; ; 미상", "row-xpath"),
        ("One ; a ; xpath(upper-case())", "row-xpath"),
        ("One ; a ; ; xpath(1 +)", "row-xpath"),
        ("One ; a ; ; xpath(concat(a", "row-xpath"),
        ("One ; a ; ; xpath(a) b", "row-xpath"),
        ("One ; a ; ; xpath()", "row-xpath"),
        ("One ; a ; ; XPath(a)", "row-xpath"),
        ("One ; doc('a.xml')", "row-function-refused"),
    ],
)
def test_a_wrong_row_is_refused_with_its_file_and_number(mapped, row, code):
    with pytest.raises(UsageError) as raised:
        mapped(["Many ; b", row, "Each/One ; b"])
    cause = raised.value.finding
    assert (cause.code, Path(cause.file).name, cause.details["row"]) == (code, "in-to-out.csv", "4")


NAMES = {
    "긴 값": "a[string-length() gt 1], b",
    "상자": "c",
    "둘레": "'{1}' || . || '{2}'",
    "개수": "count({긴 값})",
    "돌고": "{돌고}",
}


@pytest.mark.parametrize(
    ("rows", "written", "left"),
    [
        (["Many; {긴 값}"], "<Many>22</><Many>3</>", {"a": 1, "c/a": 1}),
        (["Many; {긴 값}[1]"], "<Many>22</>", {"a": 1, "b": 1, "c/a": 1}),
        (["One; {상자}/a; {둘레(x, y)}"], "<One>x4y</>", {"a": 2, "b": 1}),
        (["One; ; ; {개수}"], "<One>2</>", {"a": 2, "b": 1, "c/a": 1}),
        (["One; '{상자}'"], "<One>{상자}</>", {"a": 2, "b": 1, "c/a": 1}),
        (["Box; ; rows/shared({상자}/a, {둘레(x, y)})"], "<Box><One>x4y</></>", {"a": 2, "b": 1}),
    ],
)
def test_a_name_stands_for_its_expression_and_maps_what_that_selects(mapped, rows, written, left):
    record = "<a>1</a><a>22</a><b>3</b><c><a>4</a></c>"
    result = mapped([*rows, "; ; names/own"], record, names=NAMES, shared=["One; {1}; {2}"])
    assert result[:2] == (written, left)


@pytest.mark.parametrize(
    ("row", "code"),
    [
        ("One; {상지}", "row-name-unknown"),
        ("One; a; ; {상지}", "row-name-unknown"),
        ("One; {돌고}", "row-circular"),
        ("One; a; names/other", "row-via-unknown"),
    ],
)
def test_a_wrong_name_is_refused(mapped, row, code):
    with pytest.raises(UsageError) as refused:
        mapped([row, "; ; names/own"], names=NAMES)
    assert refused.value.finding.code == code


def test_a_fault_inside_a_name_says_where_that_stands(mapped):
    with pytest.raises(UsageError, match=r"no z \[\{틀린\}: own.csv row 3\]"):
        mapped(["One; {상자}/{틀린}", "; ; names/own"], names={"상자": "c", "틀린": "z"})


def test_braces_keep_their_meaning_where_no_names_are_declared(mapped):
    rows = ["One; ; ; {none}", "Many; array {a}?*"]
    assert mapped(rows, "<a>1</a>")[0] == "<One>{none}</><Many>1</>"


def test_a_supplied_default_is_information(mapped):
    written, _, found = mapped(["One; a; ; supply(it's 01)", "Many; a; ; supply()"])[:3]
    assert written == "<One>it's 01</><Many/>"
    assert "value-supplied" in str(found) and "value-defaulted" not in str(found)


def test_a_short_target_stands_below_the_last_full_one(mapped):
    rows = ["…/One; b", "Each; c", "…/One; a", ".../Inner/Two; b", "Box", "…/Two; b"]
    written = mapped(rows, "<b>3</b><c><a>4</a><b>5</b></c>")[0]
    assert written == "<One>3</><Box><Two>3</></><Each><One>4</><Inner><Two>5</></></>"
