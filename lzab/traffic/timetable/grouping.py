"""A sheet's rows by their trains, whether each train's are together or all are sorted by time."""

from collections.abc import Sequence

from lzab.traffic.timetable.headings import Column
from lzab.traffic.timetable.names import Names
from lzab.traffic.timetable.rows import NUMBER, TimetableRow, TrainRows, is_train_title, train_title


def by_train(records: Sequence[TimetableRow], names: Names) -> list[TrainRows]:
    """A number that comes again with other running days is another train."""
    trains: list[TrainRows] = []
    latest: dict[str, TrainRows] = {}
    days: dict[str, str] = {}
    scattered: dict[int, TimetableRow] = {}
    own: TrainRows | None = None
    for record, below in zip(records, [*records[1:], None], strict=False):
        if _is_remark(record, own.rows[-1] if own else None, below):
            text = record.cells.get(Column.STATION, "")
            if own and names.resembles_place(text):
                cure = "give one, or begin the row with '# ' if it is a remark"
                raise record.error(f"train {own.number}: {text} has no time: {cure}")
            own = None  # a heading or a footnote; the rows below it must name their train
            continue
        if text := record.cells.get(Column.TRAIN, ""):
            try:
                number = train_title(text).number
            except ValueError as error:
                raise record.error(str(error)) from error
            before, own, runs = own, latest.get(number), record.cells.get(Column.DAYS)
            if own is None or (runs not in (None, days.get(number)) and _ends(own.rows[-1])):
                trains.append(own := TrainRows(number, []))
                latest[number] = own
                days.pop(number, None)
            elif own is not before:
                scattered.setdefault(id(own), record)
        if not record.cells:
            continue
        if own is None:
            raise record.error("the row has no train number, and follows no train")
        own.rows.append(record)
        if Column.DAYS in record.cells:
            days[own.number] = record.cells[Column.DAYS]
    return [_gathered(t, scattered[id(t)]) if id(t) in scattered else t for t in trains]


def _gathered(train: TrainRows, again: TimetableRow) -> TrainRows:
    """Sorting by time puts the end of a run past midnight at the top."""
    rows = train.rows
    ends = [index + 1 for index, row in enumerate(rows) if _ends(row)]
    if len(ends) > 1 or not all(Column.TRAIN in row.cells for row in rows):
        first = rows[0].origin.rpartition(":")[2]
        cure = "give each train its own number, and keep its rows together or number them all"
        raise again.error(f"train {train.number} is also in row {first}: {cure}")
    cut = ends[0] if ends else 0
    return TrainRows(train.number, [*rows[cut:], *rows[:cut]], may_wrap=True)


def _ends(row: TimetableRow) -> bool:
    return Column.ARRIVAL in row.cells and Column.DEPARTURE not in row.cells


def _is_remark(row: TimetableRow, above: TimetableRow | None, below: TimetableRow | None) -> bool:
    """Under Station it can be one only between trains. Within one, it lacks its times."""
    if not row.is_lone:
        return False
    if text := row.cells.get(Column.TRAIN):
        heads_rows = below and not below.is_lone and below.cells and Column.TRAIN not in below.cells
        return not (NUMBER.fullmatch(text) or (heads_rows and is_train_title(text)))
    return (above is None or _ends(above)) and Column.STATION in row.cells
