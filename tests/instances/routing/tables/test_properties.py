"""Random problems come back from each format, and damaged files raise nothing but InputError."""

# ruff: noqa: RUF001

import csv
import io
import random
import zipfile

import numpy as np
import pytest

from karvan.instances.errors import InputError
from karvan.instances.routing.problem import Routing
from karvan.instances.writing import instance_text

NAMES = ["$5 & <b>", "[red]x", "=A1", "نانوایی ۱۲", 'a "b", c; d', "007", "O'Neil\nannex", "#4", "Müller"]
SCRAPS = [
    *'\n ,;\t"-09.:/#(=²٫۵',
    "",
    "",
    "inf",
    "1e999",
    "depot",
    "total",
    "pm",
    "km",
    "9" * 5000,
    ",,,,",
    "\0",
]


def random_problem(draw, named):
    size = draw.randint(2, len(NAMES))

    def amounts(most):
        return [0, *(round(draw.uniform(1, most), draw.choice([0, 1, 2])) for _ in range(size))]

    opens = [0, *(draw.randrange(600) for _ in range(size))]
    return Routing(
        name="stops",
        ids=["depot", *draw.sample(NAMES, size)] if named else range(1, size + 2),
        coordinates=np.array([amounts(3000), amounts(50)]).T - 20,
        demands=amounts(5000),
        service=amounts(30),
        allowed_windows=[(time, time + draw.randrange(1, 600)) for time in opens],
        capacity=9000,
        vehicles=size,
    )


def rows_of(problem):
    columns = (*problem.coordinates.T, problem.demands, *problem.allowed_windows.T, problem.service)
    return [[node, *values] for node, values in zip(problem.ids, np.array(columns).T.tolist(), strict=True)]


def table_of(problem, draw):
    headings = ["ID", "x", "Y coord", "Demand", "ready time", "due_date", "serviceTime"]
    order, (depot, *rows) = draw.sample(range(7), 7), rows_of(problem)
    rows.insert(draw.randrange(len(rows)), depot)
    return [[row[column] for column in order] for row in (headings, *rows)]


def as_text(problem, draw):
    separator, text = draw.choice(",;\t|"), io.StringIO()
    mark = "." if separator == "," else draw.choice(".,")
    for row in table_of(problem, draw):
        cells = [repr(cell).replace(".", mark) if isinstance(cell, float) else cell for cell in row]
        csv.writer(text, delimiter=separator).writerow(cells)
    return text.getvalue()


def as_vrplib(problem, draw):
    rows = rows_of(problem)
    sections = {"NODE_COORD": (1, 3), "DEMAND": (3, 4), "TIME_WINDOW": (4, 6), "SERVICE_TIME": (6, 7)}
    entries = [f"DIMENSION : {len(rows)}", "capacity: 9000", f"Vehicles = {len(rows) - 1}"]
    for name, (first, last) in sections.items():
        entries.append(
            "\n".join([f"{name}_SECTION", *(" ".join(map(str, [row[0], *row[first:last]])) for row in rows)])
        )
    return "\n".join(draw.sample(entries, len(entries))).replace(".", draw.choice(".,")) + "\n"


def as_solomon(problem, draw):
    head = f"stops\nVEHICLE\nNUMBER CAPACITY\n{problem.num_customers} 9000\nCUSTOMER\n"
    head += "CUST NO. XCOORD. YCOORD. DEMAND READY TIME DUE DATE SERVICE TIME\n"
    return head + "".join(
        draw.choice([" ", "\t", ";"]).join(map(str, row)) + "\n" for row in rows_of(problem)
    )


def as_json(problem, draw):
    return instance_text(problem)


@pytest.mark.parametrize("write", [as_text, as_vrplib, as_solomon, as_json])
def test_a_problem_reads_back_from_text(load, write):
    for draw in map(random.Random, range(25)):
        problem = random_problem(draw, named=write in (as_text, as_json))
        options = {"capacity": 9000} if write is as_text else {}
        encoding = draw.choice(["utf-8", "utf-8-sig", "utf-16", "utf-32"])
        again = load(
            write(problem, draw), "stops", encoding, round="none", vehicles=problem.num_customers, **options
        )
        assert instance_text(again) == instance_text(problem)


def test_a_problem_reads_back_from_a_workbook(load, save_book):
    def as_typed(book):
        for cell in (cell for row in book["Stops"] for cell in row if cell.data_type == "f"):
            cell.data_type = "s"

    for draw in map(random.Random, range(8)):
        problem = random_problem(draw, named=True)
        fleet = [["type", "count", "capacity"], ["vehicle", problem.num_customers, 9000]]
        save_book(as_typed, Stops=table_of(problem, draw), Fleet=fleet)
        again = load(None, "stops.xlsx")
        assert again.ids == problem.ids
        assert np.allclose([row[1:] for row in rows_of(again)], [row[1:] for row in rows_of(problem)], 1e-14)


def damaged(text, draw):
    for _ in range(draw.randint(1, 3)):
        start = draw.randrange(len(text) + 1)
        text = text[:start] + draw.choice(SCRAPS) + text[start + draw.choice([0, 0, 1, 1, 2, 9, 999]) :]
    return text


def refusals(attempt, count):
    refused = 0
    for draw in map(random.Random, range(count)):
        try:
            attempt(draw)
        except InputError:
            refused += 1
    return refused / count


TABLES = {
    "text": "id,name,lat,lon,demand (kg),service,window,preferred from,late penalty,vehicle types,type\n"
    '0,Yard,35.7,51.4,0,0,7:00-18:00,,,,depot\n1,Shop,35°45\',51.5,"1,250.5",10 min,8-11 am,9:00,2,van,\n'
    "2,School,35.6,51.3,7,0:15,,,,van/truck,\nTotal,,,,1257.5\n",
    "fleet": "type;count;capacity (t);cost per km;max hours\nvan;2;1,5;€1;8\ntruck;;9;2;7:30\n",
    "distances": "from,to,km\n0,1,1.5\n0,2,2\n1,2,4\n",
    "times": "Travel times\nmin,0,1,2\n0,0,1.5,2\n1,3,0,4\n2,5,6,0\n",
}


@pytest.mark.parametrize("part", TABLES)
def test_damaged_tables(load, part):
    assert load(**TABLES).demands.tolist() == [0, 1250.5, 7]
    assert refusals(lambda draw: load(**TABLES | {part: damaged(TABLES[part], draw) + "\n"}), 60) > 0.5


def test_damaged_workbooks(load, save_book):
    path = save_book(Stops=TABLES["text"], Fleet="type,capacity,speed\nvan,5,30\ntruck,9,20")
    whole = path.read_bytes()

    def attempt(draw):
        with zipfile.ZipFile(io.BytesIO(whole)) as source, zipfile.ZipFile(path, "w") as archive:
            victim = draw.choice(
                [name for name in source.namelist() if "sheet" in name or "workbook" in name]
            )
            for name in source.namelist():
                archive.writestr(
                    name, damaged(source.read(name).decode(), draw) if name == victim else source.read(name)
                )
        if draw.random() < 0.3:
            path.write_bytes(whole[: draw.randrange(len(whole))] + whole[draw.randrange(len(whole)) :])
        load(None, "stops.xlsx")

    assert load(None, "stops.xlsx").num_customers == 2
    assert refusals(attempt, 50) > 0.5
