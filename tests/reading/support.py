"""Reads bytes as an import does, up to the ledger's check of each cell, without a ledger."""

from attrs import frozen

from index_ledger.reading import Known, ReadOptions, read_inputs
from ledger.errors import Report
from ledger.intake import Intake

MON, TUE = "2024-01-15", "2024-01-16"


@frozen
class Read:
    rows: list
    numbers: list
    tables: list
    sources: list
    report: Report

    @property
    def facts(self):
        assert not self.report.faults, self.faults
        return self.rows

    def column(self, name):
        return [row.get(name, "") for row in self.facts]

    def tuples(self, *names):
        return [tuple(row.get(name, "") for name in names) for row in self.facts]

    @property
    def prices(self):
        return self.tuples("date", "security", "close")

    @property
    def faults(self):
        return "\n".join(map(str, self.report.faults))

    @property
    def warnings(self):
        return "\n".join(map(str, self.report.warnings))


def read_all(*inputs, known=None, **options):
    report, known = Report(), known or Known()
    read, intake = Read([], [], [], [], report), Intake(report, correcting=known.correcting, sole_index="IX")
    for rows in read_inputs(inputs, ReadOptions(**options), known, report):
        intake.add(rows)
        read.numbers.extend(rows.numbers)
        read.tables.append(rows.table)
        read.sources.append(rows.source)
        for cells in zip(*rows.columns.values(), strict=True):
            read.rows.append({name: cell for name, cell in zip(rows.columns, cells, strict=True) if cell})
    return read


def save(folder, name, content):
    path = folder / name
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return path
