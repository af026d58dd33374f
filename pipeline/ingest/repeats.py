"""Merge the rows of one ID, and check the count against the export's own totals."""

import numpy as np
import pandas as pd

from pipeline.ingest.animals import IDENTITY
from pipeline.ingest.cells import DATE_FIELDS
from pipeline.ingest.transcript import SOURCE, Transcript

_COMPARED = ["sex", "stated_origin", "dam_id", "sire_id", *DATE_FIELDS, "status"]
# A cell that one row leaves blank is filled from another, with the cells that go with it.
_FILLED = {
    **{name: [] for name in ("sex", "stated_origin", "status", "name", "birth_place", "location", "region")},
    "local_id": [],
    **{name: [f"{name}_precision"] for name in DATE_FIELDS},
    **{f"{role}_kind": [f"{role}_id", f"{role}_cell", f"{role}_candidates"] for role in ("dam", "sire")},
}


def merge_repeats(animals: pd.DataFrame, transcript: Transcript) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Return one row for each ID, in ID order, and the rows that contradict the one kept."""
    # As numpy's own text, which sorts several times faster than Python's objects.
    ids, taxa = animals.id.to_numpy().astype(np.dtypes.StringDType()), pd.factorize(animals.population, sort=True)[0]
    by_id = np.argsort(ids, kind="stable")
    ranks = by_id[np.argsort(taxa[by_id], kind="stable")]
    order, ids, taxa = animals.index[ranks], ids[ranks], taxa[ranks]
    has_twins = ((ids[1:] == ids[:-1]) & (taxa[1:] == taxa[:-1])).any()
    twins = animals[animals.duplicated(IDENTITY, keep=False)] if has_twins else animals[:0]
    if twins.empty:
        _check_totals(transcript, animals)
        return animals.take(ranks).set_axis(pd.RangeIndex(len(ranks)), copy=False), twins
    # The fullest row wins, and then the content decides, so that row order changes nothing.
    twins = twins.assign(blanks=(~_stated(twins[_COMPARED])).sum(axis=1)).sort_values(
        ["blanks", *_COMPARED, "source_row"]
    )
    kept = twins.drop_duplicates(IDENTITY)
    others = twins.drop(kept.index)
    winners = others[IDENTITY].merge(kept.assign(row=kept.index), how="left").set_index(others.index)
    differs = (others[_COMPARED] != winners[_COMPARED]) & _stated(others[_COMPARED]) & _stated(winners[_COMPARED])
    conflicts, repeats = others[differs.any(axis=1)], others[~differs.any(axis=1)]
    if len(conflicts):
        fields = differs.loc[conflicts.index].apply(lambda row: ", ".join(row.index[row]), axis=1)
        transcript.set_aside(conflicts, "conflicts with another row of the same ID")
        transcript.report(
            conflicts,
            "error",
            "duplicate_id",
            "Row "
            + winners.source_row[conflicts.index].astype(str)
            + " has the same ID but differs in "
            + fields.str.replace("stated_", "")
            + ", and was kept instead. Give one a new ID, or remove the wrong row.",
        )
    merged = animals.loc[order[~order.isin(others.index)]]
    _fill_blanks(merged, repeats, winners.row[repeats.index])
    if len(repeats) and "animal_row" in transcript.events:
        # In a list of events a row is a repeat only if its event is one too.
        events = transcript.events.set_index(SOURCE).index
        repeats = repeats[~repeats.set_index(SOURCE).index.isin(events)]
    transcript.set_aside(repeats, "repeats another row")
    transcript.report(repeats, "info", "repeated_row", "The row repeats another, and the two were merged.")
    _check_totals(transcript, merged, animals)
    merged.index = pd.RangeIndex(len(merged))
    return merged, conflicts


def _stated(cells: pd.DataFrame) -> pd.DataFrame:
    return cells.notna() & (cells != "unknown")


def _fill_blanks(merged: pd.DataFrame, repeats: pd.DataFrame, kept_rows: pd.Series) -> None:
    for name, companions in _FILLED.items():
        gives = _stated(repeats[[name]])[name].to_numpy() & ~_stated(merged.loc[kept_rows, [name]])[name].to_numpy()
        for field in [name, *companions] if gives.any() else []:
            merged.loc[kept_rows[gives], field] = repeats[field][gives].to_numpy()


def _check_totals(transcript: Transcript, *candidates: pd.DataFrame) -> None:
    """Stacked lists each print their own total, so either one total or their sum must match."""
    if not (totals := list(dict.fromkeys(transcript.totals))):
        return
    counts = [
        (*(int((rows.sex == sex).sum()) for sex in ("male", "female", "unknown")), len(rows)) for rows in candidates
    ]
    sums = [tuple(map(sum, zip(*listed, strict=False))) for listed in (totals, transcript.totals)]
    if not any(count[-len(total) :] == total for count in counts for total in [*totals, *sums]):

        def written(total: tuple[int, ...]) -> str:
            return "{}.{}.{} ({})".format(*total) if len(total) == 4 else str(total[0])

        transcript.report_file(
            "error",
            "checksum",
            f"The file states a total of {' and '.join(map(written, totals))} animals, but {written(counts[0])} "
            "were read. Rows may be missing or misread: compare the two, and export again.",
        )
