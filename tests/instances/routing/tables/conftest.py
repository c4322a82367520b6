import csv
import io
import warnings

import openpyxl
import pytest

from karvan.instances.reading import read


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return tmp_path


@pytest.fixture
def load(folder):
    """Reads text as stops.csv. Text for the fleet and the matrices is saved too. Warnings go to `said`."""

    def load(text, name="stops.csv", saved_as="utf-8", **options):
        if text is not None:
            (folder / name).write_bytes(text.encode(saved_as))
        for part in ("fleet", "distances", "times"):
            if "\n" in options.get(part, ""):
                (folder / f"{part}.csv").write_text(options[part], encoding="utf-8")
                options[part] = f"{part}.csv"
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            problem = read(name, **options)
        load.said = "\n".join([*getattr(problem, "notes", ()), *(str(each.message) for each in caught)])
        return problem

    return load


@pytest.fixture
def save_book(folder):
    """Saves sheets, each given as rows or as CSV, in stops.xlsx."""

    def save_book(change=lambda book: None, **sheets):
        book = openpyxl.Workbook()
        book.remove(book.active)
        for title, rows in sheets.items():
            sheet = book.create_sheet(title)
            for row in csv.reader(io.StringIO(rows)) if isinstance(rows, str) else rows:
                sheet.append(row)
        change(book)
        book.save(folder / "stops.xlsx")
        return folder / "stops.xlsx"

    return save_book
