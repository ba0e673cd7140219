"""Whatever is declared as a column is read, written, digested and offered in the template."""

import io
import math

import openpyxl
import pandas as pd
import pytest

from arp.errors import InputError
from arp.reading.tables import records
from arp.reading.writing import table_rows, template_workbook
from arp.scenario import Hospital, digest
from arp.scenario import columns as kinds
from arp.scenario.columns import column, record
from arp.scenario.records import MARKS, RECORD_TYPES, SHARED_COLUMNS, columns_of
from tests.reading.incident import TABLES, load

ROW = {"id": "A1", "lat": -29.9, "lon": -71.3}
ROWS = {"casualties": ROW | {"triage": "red", "reported": 30}, "scenes": ROW | {"lat": -29.8}}
DECLARED = [(t, name) for t in RECORD_TYPES for name in columns_of(t) if name not in SHARED_COLUMNS]


def as_csv(rows):
    return pd.DataFrame(rows).to_csv(index=False)


@pytest.fixture
def incident(tmp_path):
    """Loads a scenario with one row in each table but for those given."""

    def loaded(**rows):
        rows = {table: [ROWS.get(table, ROW)] for table in RECORD_TYPES} | rows
        text = "".join(f'{table} = "{table}.csv"\n' for table in rows)
        files = {"scenario.toml": f'{text}[travel]\nplace = "Coquimbo"'}
        return load(tmp_path, files, **{table: as_csv(rows[table]) for table in rows})

    return loaded


@pytest.mark.parametrize(("table", "name"), DECLARED)
def test_every_column_is_read_digested_and_written_back(incident, table, name):
    declared, row = columns_of(table)[name], ROWS.get(table, ROW)
    cell = "yes" if declared.default is False else declared.kind.example
    plain, stated = (
        incident(),
        incident(**{table: [row | {name: cell}]}),
    )
    assert (stated.warnings, getattr(stated, table)[0].extra) == ((), {})
    assert (digest(stated) == digest(plain)) == (name in MARKS)
    for scenario in (plain, stated):
        assert incident(**{table: table_rows(table, getattr(scenario, table))}) == scenario


def test_a_whole_incident_reads_back_with_its_own_columns(tmp_path):
    scenario = load(tmp_path)
    tables = {table: as_csv(table_rows(table, getattr(scenario, table))) for table in TABLES}
    assert load(tmp_path, **tables) == scenario


def test_an_own_column_is_not_written_under_a_header_that_would_be_read():
    hospital = Hospital(id="H", extra={"Beds": "900", "WKT": "unknown"})
    (row,) = table_rows("hospitals", [hospital])
    assert (row["beds"], row["input_Beds"], row["input_WKT"]) == ("unlimited", "900", "unknown")


def test_the_template_explains_every_column():
    for sheet in openpyxl.load_workbook(io.BytesIO(template_workbook())):
        columns = {name: one for name, one in columns_of(sheet.title).items() if one.in_template}
        assert [cell.value for cell in sheet[1]] == list(columns)
        for cell in sheet[1]:
            assert cell.comment.text.startswith(columns[cell.value].help.replace("`", ""))


@record
class Trial(Hospital):
    opens: float = column(kinds.TIME, "", default=0.0)
    lit: bool = column(kinds.YES_OR_NO, "", default=False, headers="Has lights")
    unit: str = column(kinds.id_among("ambulances"), "", default="")
    admits: frozenset = column(kinds.TRIAGE_CLASSES, "", default=frozenset(["red"]))
    area: float | None = column(kinds.POSITIVE_OR_NONE, "", default=None)
    cots: float = column(kinds.or_unlimited(kinds.WHOLE), "", default=4)


@pytest.fixture
def trial(monkeypatch):
    monkeypatch.setitem(RECORD_TYPES, "hospitals", Trial)
    monkeypatch.setattr(records, "Hospital", Trial)


def test_new_columns_at_their_defaults_leave_the_digest_alone(incident, request):
    before = digest(incident())
    request.getfixturevalue("trial")
    assert digest(incident()) == before


@pytest.mark.parametrize(
    ("name", "cell", "value"),
    [
        ("opens", "25 min", 25),
        ("lit", "Sí", True),
        ("unit", "A1", "A1"),
        ("admits", "P2, green", {"yellow", "green"}),
        ("area", "2.5", 2.5),
        ("cots", "no limit", math.inf),
    ],
)
def test_a_new_column_needs_only_its_declaration(incident, trial, name, cell, value):
    scenario = incident(hospitals=[ROW | {name: cell}])
    assert getattr(scenario.hospitals[0], name) == value
    assert digest(scenario) != digest(incident())
    assert incident(hospitals=table_rows("hospitals", scenario.hospitals)) == scenario


@pytest.mark.parametrize(
    ("name", "cell", "complaint"),
    [
        ("unit", "A9", "is not an id among the ambulances"),
        ("admits", "red|blue", "is not a triage class"),
        ("admits", "|", "is not a triage class"),
        ("area", "0", "is not more than 0"),
    ],
)
def test_a_bad_cell_is_refused_with_its_place(incident, trial, name, cell, complaint):
    with pytest.raises(InputError) as error:
        incident(hospitals=[ROW | {name: cell}])
    (problem,) = error.value.problems
    assert (problem.row, problem.column) == (2, name)
    assert complaint in problem.message
