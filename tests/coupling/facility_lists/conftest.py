import itertools
import warnings

import openpyxl
import pytest

from clinicflow.tables import TableOptions
from coupling.inputs.facility_lists.gathering import gather


class Read:
    def __init__(self, district):
        self.cells = {one.name: one.cells for one in district.facilities}
        self.facilities = {one.name: one for one in district.facilities}
        self.notes = "\n".join(f"{note.kind}: {note.facility}: {note.text}" for note in district.notes)

    @property
    def head_counts(self):
        return {name: (own["attendees"], own.get("attendees_up_to")) for name, own in self.cells.items()}


@pytest.fixture
def table(tmp_path):
    """Text is saved as CSV, and sheets of rows as a workbook. A path is left as it is."""
    numbers = itertools.count(1)

    def write(content):
        if not isinstance(content, str | dict):
            return content
        path = tmp_path / f"table{next(numbers)}.{'csv' if isinstance(content, str) else 'xlsx'}"
        if isinstance(content, str):
            path.write_text(content, encoding="utf-8")
            return path
        book = openpyxl.Workbook()
        book.remove(book.active)
        for title, rows in content.items():
            sheet = book.create_sheet(title)
            for row in rows:
                sheet.append(row)
        book.save(path)
        return path

    return write


@pytest.fixture
def read(table, tmp_path):
    def read(*contents, visits=(), areas=(), **options):
        with warnings.catch_warnings(action="ignore"):
            return Read(gather(list(map(table, contents)), tmp_path, TableOptions(**options), visits, areas))

    return read
