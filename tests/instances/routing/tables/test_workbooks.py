import datetime
import zipfile

import pytest

from karvan.instances.errors import InputError

STOPS = [["id", "x", "y", "demand", "from", "until"], ["depot", 0, 0, 0], [7, 3, 4, 1.234], [8, 1, 1, 2]]
SHEET = "xl/worksheets/sheet1.xml"


def rewrite(path, part, old, new):
    with zipfile.ZipFile(path) as archive:
        parts = {name: archive.read(name) for name in archive.namelist()}
    assert old in parts[part]
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in (parts | {part: parts[part].replace(old, new)}).items():
            archive.writestr(name, content)


def test_sheets_are_found_by_name_or_by_headings(load, save_book):
    times = ",8,7,depot\n8,0,60,120\n7,180,0,240\ndepot,300,360,0"
    save_book(Notes=[["Call Reza"]], Cars="type,capacity\nvan,9", Monday=STOPS, **{"Times (s)": times})
    problem = load(None, "stops.xlsx")
    assert (problem.demands.tolist(), problem.vehicle_types[0].name) == ([0, 1.234, 2], "van")
    assert problem.travel_time(0, 0, 1) == pytest.approx(6)
    assert "sheets not used: 'Notes'" in load.said


def test_two_sheets_of_customers_need_a_choice(load, save_book):
    save_book(Monday=STOPS, Tuesday=STOPS[:3])
    with pytest.raises(InputError, match="choose with --sheet"):
        load(None, "stops.xlsx", capacity=9)
    assert load(None, "stops.xlsx", capacity=9, sheet="tuesday").ids == ("depot", 7)


def test_cells_are_read_as_they_are_shown(load, save_book):
    def change(book):
        sheet = book["Stops"]
        sheet["A3"].number_format = "000"
        sheet["E2"], sheet["F2"] = datetime.time(7), datetime.timedelta(hours=26)
        sheet["E3"], sheet["F3"] = datetime.time(8, 30), 25 / 24
        sheet["F3"].number_format = "h:mm"
        sheet.merge_cells("E3:E4")
        sheet.row_dimensions[4].hidden = True

    save_book(change, Stops=STOPS)
    problem = load(None, "stops.xlsx", capacity=9, speed=30)
    assert problem.ids == ("depot", "007", 8)
    assert problem.allowed_windows.tolist() == [[420, 1560], [510, 1500], [510, float("inf")]]
    assert "hidden or filtered rows" in load.said


def test_a_formula_counts_by_its_saved_value(load, save_book):
    path = save_book(Stops=[*STOPS[:3], [8, 1, 1, "=1+1"], ["Total", None, None, "=SUM(D2:D4)"]])
    for saved in (b"<v />", b"<v>0</v>"):
        rewrite(path, SHEET, b"1+1</f><v />", b"1+1</f>" + saved)
        with pytest.raises(InputError, match=r"row 4, column 'demand': the value of the formula '=1\+1'"):
            load(None, "stops.xlsx", capacity=9)
    rewrite(path, SHEET, b"</f><v>0</v>", b"</f><v>2</v>")
    assert load(None, "stops.xlsx", capacity=9).demands.tolist() == [0, 1.234, 2]


def test_stated_dimensions_do_not_count(load, save_book):
    for stated in (b"A1:XFD1048576", b"A1:A1"):
        rewrite(save_book(Stops=STOPS), SHEET, b"A1:F4", stated)
        assert load(None, "stops.xlsx", capacity=9).num_customers == 2


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        (lambda: b" " * (1 << 23), "the workbook unpacks to 8 MiB"),
        (lambda: b'<row r="2000000000"><c><v>1</v></c></row>', "larger than the limit"),
        (lambda: b"".join(b'<row><c r="XFD%d"><v>1</v></c></row>' % n for n in range(5, 999)), "larger than"),
        (lambda: b"<row", "damaged"),
    ],
    ids=["bomb", "deep", "wide", "broken"],
)
def test_workbooks_beyond_the_limits_are_refused(load, save_book, rows, message):
    rewrite(save_book(Stops=STOPS), SHEET, b"</sheetData>", rows() + b"</sheetData>")
    with pytest.raises(InputError, match=message):
        load(None, "stops.xlsx", capacity=9)


def test_other_office_files_are_refused_by_name(load, folder):
    (folder / "old.xls").write_bytes(b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1")
    with zipfile.ZipFile(folder / "open.ods", "w") as archive:
        archive.writestr("content.xml", "")
    for name in ("old.xls", "open.ods"):
        with pytest.raises(InputError, match=r"save it as \.xlsx or \.csv"):
            load(None, name)
