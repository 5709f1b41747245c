"""What we write for a spreadsheet program stays text in it."""

import csv
import io

import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st
from openpyxl.utils.escape import unescape

from crosswalk.io import workbooks
from crosswalk.io.sheets import csv_rows, guarded, unguarded

CHANGED = [
    *("3-1", "12-3", "1/2", "1-2-3", "2019-3", "2019/03/04", " 3-1 ", "3월 1일", "SEPT2", "1-Mar"),
    *("1 1/2", "3:1", "(1)", "007", "1.10", "1E5", "1234567890123", "=1+1", "@x", "\t1", "'3-1"),
]
KEPT = [
    "2019-03-04",
    "2019-03-04T10:00:00",
    "2019",
    "1.5",
    "총무과-123",
    "3-1 회의",
    "'가'",
    "Mark 2",
]


@pytest.mark.parametrize("cell", CHANGED)
def test_a_cell_that_excel_would_change_is_guarded(cell):
    assert guarded(cell) == "'" + cell


@pytest.mark.parametrize("cell", KEPT)
def test_other_cells_stay_bare(cell):
    assert guarded(cell) == cell


@given(st.text("'=-/ 013가", max_size=6))
def test_a_guard_can_be_taken_off(cell):
    assert unguarded(guarded(cell)) == cell


def written(header, rows):
    workbooks.write_workbook(file := io.BytesIO(), header, iter(rows))
    return openpyxl.load_workbook(file)


def test_every_cell_of_a_workbook_is_text_without_a_guard():
    row = [*CHANGED, *KEPT, "<a&b>", "줄\r\n바꿈", "\x01_x0041_", "#N/A"]
    cells = written(["제목"] * len(row), [row]).active[2]
    assert [unescape(cell.value) for cell in cells] == row
    assert {(cell.data_type, cell.number_format) for cell in cells} == {("s", "@")}


@pytest.mark.parametrize(("count", "sizes"), [(0, [1]), (2, [3]), (3, [3, 2]), (4, [3, 3])])
def test_rows_go_on_in_the_next_sheet(monkeypatch, count, sizes):
    monkeypatch.setattr(workbooks, "SHEET_ROWS", 3)
    rows = [(str(number),) for number in range(count)]
    sheets = [list(sheet.values) for sheet in written(["번호"], rows)]
    assert [len(sheet) for sheet in sheets] == sizes
    assert [row for sheet in sheets for row in sheet[1:]] == rows


def test_a_long_cell_goes_on_beyond_the_last_column():
    row = list(written(["a", "b"], [["가" * 32_767 + "끝"]]).active.values)[1]
    assert row == ("가" * 32_767, None, "끝")


@pytest.mark.parametrize(
    ("line", "cells"),
    [
        ('a,"가람" 정비 계획,r', ["a", '"가람" 정비 계획', "r"]),
        ('"가, 나" 및 "다",r', ['"가, 나" 및 "다"', "r"]),
        (',"가\n나" 다', ["", '"가\n나" 다']),
        ('"""가람"" 정비","a" ,12" 판', ['"가람" 정비', "a ", '12" 판']),
    ],
)
def test_quotation_marks_that_were_typed_stay(line, cells):
    assert list(csv_rows(io.StringIO(f"x\r\n{line}\r\ny", newline=""), ",")) == [
        ["x"],
        cells,
        ["y"],
    ]


@given(
    st.lists(st.lists(st.text('",;| \t\r\n가', max_size=5), min_size=1, max_size=4), max_size=4),
    st.sampled_from(",;|\t"),
)
def test_what_a_program_wrote_is_read_as_it_was(rows, separator):
    csv.writer(file := io.StringIO(newline=""), delimiter=separator).writerows(rows)
    assert list(csv_rows(io.StringIO(file.getvalue(), newline=""), separator)) == rows
