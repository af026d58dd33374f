"""Tables under a heading row: a row for each animal, or a row for each event."""

import numpy as np
import pandas as pd

from pipeline.errors import StudbookError
from pipeline.ingest import unnumbered
from pipeline.ingest.codes import sexes_in_heading
from pipeline.ingest.distinct import column, each, overwritten
from pipeline.ingest.header import Header, read_header
from pipeline.ingest.headings import EVENT_FIELDS
from pipeline.ingest.identifiers import identifier
from pipeline.ingest.layouts.table_rows import RowSorter
from pipeline.ingest.sheets import Sheet
from pipeline.ingest.transcript import SOURCE, Transcript, records
from pipeline.ingest.wording import concepts
from pipeline.settings import Settings
from pipeline.text import fold
from pipeline.vocabulary import BLANK, CODES, UNKNOWN


def read(sheet: Sheet, settings: Settings) -> Transcript:
    header = read_header(sheet, settings)
    by_event = "event" in header.columns
    layout = header.profile.name or f"one row an {'event' if by_event else 'animal'}"
    transcript = Transcript([sheet.file], layout, saved_on=sheet.saved_on, lacks=header.lacks)
    transcript.profile = transcript.event_profile = header.profile
    transcript.headings = {name: header.headings[index] for name, index in header.columns.items()}
    transcript.questions = header.questions
    transcript.uses = header.uses
    rows = _data_rows(sheet, header, transcript, settings.columns)
    if rows.empty and header.has_animals:
        raise StudbookError(f"{sheet.file.path}: there are headings but no animals under them. Export it again.")
    _report_columns(sheet, header, transcript)
    rows = _with_whole_cells(rows, transcript.headings, settings)
    if by_event:
        _split_event_rows(rows, header, transcript)
    else:
        rows["id"] = unnumbered.number_the_rounded(rows, transcript)
        nameless = unnumbered.lacks_id(rows.id)
        is_animal = unnumbered.describes_animal(rows[nameless & ~rows.misaligned]).reindex(rows.index, fill_value=False)
        rows["id"] = unnumbered.number(rows, is_animal, transcript)
        transcript.animals = _with_ids(rows, nameless & ~is_animal, transcript)
    return transcript


def _data_rows(sheet: Sheet, header: Header, transcript: Transcript, mapping: dict[str, str]) -> pd.DataFrame:
    """The table's fields, less titles, repeated headings, blank rows, footers and misaligned rows."""
    grid = sheet.grid
    fields = {name: grid.categorical(index) for name, index in header.columns.items() if name != "id"}
    ids = grid.cells(header.columns["id"]) if "id" in header.columns else np.full(len(grid), "", object)
    rows = pd.DataFrame({"id": pd.Series(ids, dtype=object), **fields})
    reasons = RowSorter(sheet, header, rows).reasons(transcript, mapping)
    rows["source_file"] = pd.Categorical.from_codes(np.zeros(len(rows), np.int8), [sheet.label])
    rows["source_row"] = rows.index + sheet.first_row
    is_data = pd.isna(reasons)
    _refuse_truncated(sheet, is_data, len(header.headings))
    too_wide = np.flatnonzero(is_data & (grid.widths > len(header.headings)))
    spills = [index for index in too_wide if _spills(sheet, header, int(index))]
    if len(spills) > is_data.sum() / 2:
        raise StudbookError(
            f"{sheet.file.path}, row {spills[0] + sheet.first_row}: the rows have more cells than there are "
            "headings, so the columns cannot be matched. Give every column a heading."
        )
    reasons[spills] = "more cells than headings"
    transcript.report(
        rows.iloc[spills],
        "error",
        "misaligned_row",
        "The row has more cells than there are headings, so it was set aside. Put quotes round any cell "
        "that holds the separator.",
    )
    transcript.records = records(
        sheet.label,
        sheet.texts + sheet.deleted,
        np.append(reasons, np.full(len(sheet.deleted), "marked as deleted", object)),
        sheet.first_row,
    )
    # A misaligned row keeps its place without an ID, so that its events are not given to the animal above.
    rows.loc[spills, "id"] = ""
    rows["misaligned"] = rows.index.isin(spills)
    return rows.take(np.flatnonzero(is_data))


def _with_whole_cells(rows: pd.DataFrame, headings: dict[str, str], settings: Settings) -> pd.DataFrame:
    """Join dates that are split over columns, and spell out the sex codes that the heading explains."""
    for event in ("birth", "death"):
        if (year := f"{event}_year") not in rows:
            continue
        parts = zip(*(column(rows, f"{event}_{part}") for part in ("year", "month", "day")), strict=True)
        mark = "~" if "estimate" in concepts(headings[year])[0] else ""
        joined = each(pd.Series(list(parts), index=rows.index), lambda cells, mark=mark: _joined(cells, mark))  # type: ignore[misc]
        rows[year if f"{event}_date" in rows else f"{event}_date"] = joined
        if f"{event}_date" not in headings:
            del rows[year]
    if key := sexes_in_heading(headings.get("sex", "")):
        key |= settings.codes.get("sex", {})
        rows["sex"] = each(rows.sex, lambda cell: key.get(identifier(cell), cell))
    return rows


def _joined(cells: tuple[str, ...], mark: str) -> str:
    year, month, day = ("" if fold(c) in BLANK or fold(c) in UNKNOWN or c == "0" else identifier(c) for c in cells)
    return mark + "-".join(filter(None, [year, month, month and day])) if year[:1].isdigit() else cells[0]


def _spills(sheet: Sheet, header: Header, index: int) -> bool:
    """Whether a row runs past the headings. Empty cells count too where the other rows have none."""
    width = len(header.headings)
    nearby = sheet.grid.widths[max(header.rows.stop, index - 3) : index + 4]
    return any(sheet.grid.row(index)[width:]) or (nearby == width).sum() > np.count_nonzero(nearby) / 2


def _refuse_truncated(sheet: Sheet, is_data: np.ndarray, width: int) -> None:
    widths = sheet.grid.widths
    earlier = widths[:-1][is_data[:-1]]
    cut_short = is_data[-1] or (widths[-1] == 1 and " " not in sheet.texts[-1].strip())
    if sheet.ends_mid_line and cut_short and widths[-1] < width and (earlier >= width).all():
        raise StudbookError(
            f"{sheet.file.path}, row {len(widths)}: the file is truncated: it ends after {widths[-1]} of the "
            f"row's {width} cells. Copy or export it again."
        )


def _report_columns(sheet: Sheet, header: Header, transcript: Transcript) -> None:
    if header.profile.name:
        return
    for use in header.uses:
        if use.basis == "content":
            message = (
                f"The column '{use.heading}' is taken for `{use.field}`, because {use.evidence}. If that is wrong, "
                f"map `{use.field}` under [columns] in studbook.toml."
            )
            if use.field == "id":
                transcript.report_file("info", "guessed_column", message, sheet.label)
            else:
                message += " If it is right, `studbook check --write-settings` records it."
                transcript.report_file("warning", "guessed_column", message, sheet.label)
    if header.pooled:
        transcript.report_file(
            "warning",
            "groups_pooled",
            f"Many animals have a parent in another group of the column '{header.pooled}', so the groups are read "
            "as one population. To analyse them apart, map it as `population` under [columns] in studbook.toml.",
            sheet.label,
        )
    if header.unused:
        cells = {header.headings[index]: sheet.grid.categorical(index) for index in header.unused}
        numbers = pd.RangeIndex(sheet.first_row, sheet.first_row + len(sheet.grid))
        transcript.unused[sheet.label] = pd.DataFrame(cells, numbers).iloc[header.rows.stop :]


def _with_ids(rows: pd.DataFrame, nameless: pd.Series, transcript: Transcript) -> pd.DataFrame:
    unreported = rows[nameless & ~rows.misaligned]
    transcript.set_aside(unreported, "no animal ID")
    message = "The row belongs to no animal ID, so it was set aside. Give it one."
    transcript.report(unreported, "error", "missing_id", message)
    if nameless.any():
        rows = rows.take(np.flatnonzero(~nameless))
    del rows["misaligned"]
    return rows


def _split_event_rows(rows: pd.DataFrame, header: Header, transcript: Transcript) -> None:
    """An animal's own cells stand on its first row, and may or may not be repeated below."""
    stated = ~unnumbered.lacks_id(rows.id)
    describes = pd.Series(False, index=rows.index)
    for name in rows.columns.intersection(["sex", "birth_date"]):
        describes |= each(rows[name], lambda cell: fold(cell) not in BLANK, bool)
    if (nameless := describes & ~stated & ~rows.misaligned).any():
        # Cells copied down from the row above are the same animal's, unless it is born again.
        own = rows[rows.columns.intersection(["sex", "birth_date", "dam", "name"])][describes].astype(object)
        is_copy = (own == own.shift()).all(axis=1).reindex(rows.index, fill_value=False)
        is_copy &= nameless & each(rows.event, lambda cell: CODES["event"].get(fold(cell)) != "birth", bool)
        describes &= ~is_copy
        is_new = unnumbered.describes_animal(rows[nameless & ~is_copy]).reindex(rows.index, fill_value=False)
        rows["id"] = unnumbered.number(rows, is_new, transcript)
        stated |= is_new
    starts = stated | describes | rows.misaligned
    first_row = np.maximum.accumulate(np.where(starts, np.arange(len(rows)), 0))
    rows["id"] = overwritten(rows.id, ~stated, "").to_numpy()[first_row]
    if "population" in rows:
        rows["population"] = rows.population.array[first_row]
    rows = _with_ids(rows, rows.id == "", transcript)
    identity = list(rows.columns.intersection(["population", "id"]))
    if header.has_animals:
        describes = describes[rows.index]
        numbered = rows[identity].assign(id=pd.factorize(rows.id)[0])  # numbers are quicker to compare
        is_animal = describes | (~numbered.duplicated() & ~numbered.id.isin(numbered.id[describes]))
        transcript.animals = rows[is_animal].drop(columns=list(EVENT_FIELDS), errors="ignore")
        rows["animal_row"] = rows.source_row.where(is_animal).groupby(numbered.id).ffill()
    kept = rows.columns.intersection([*identity, *EVENT_FIELDS, *SOURCE, "animal_row"])
    transcript.events = rows.loc[(rows.event != "") | (rows.event_date != ""), kept]
    used = rows.index.isin(transcript.events.index) | rows.index.isin(transcript.animals.index)
    transcript.set_aside(rows[~used], "neither an animal nor an event")
