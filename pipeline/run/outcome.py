"""What a run tells its caller."""

from collections.abc import Collection
from typing import Any

import duckdb

from pipeline.run.context import Run
from pipeline.run.request import Briefing, Result
from pipeline.run.staleness import is_unchanged
from pipeline.run.workload import Workload
from pipeline.store.warehouse import reading, records

_SUMMARIES = """
    with errors as (
        select population, count(*) as errors from studbook.finding where severity = 'error' group by population
    )
    select summary.*, report, coalesce(errors, 0) as errors
    from studbook.summary join studbook.population using (population) left join errors using (population)
    order by population
"""
_NEW_EXPORTS = """
    select export_id, files, layout, reading_summary.*
    from studbook.snapshot join studbook.reading_summary using (population)
    where is_current and run_id = (select max(run_id) from studbook.run)
    order by files, export_id, population
"""


def briefing(connection: duckdb.DuckDBPyConnection) -> Briefing:
    return Briefing(
        answers=records(connection, "from studbook.answer order by population, position"),
        cautions=records(connection, "from studbook.caution"),
        new_exports=records(connection, _NEW_EXPORTS),
        columns=records(connection, "from studbook.reading_column"),
    )


def summaries(connection: duckdb.DuckDBPyConnection, run: Run, populations: Collection[str]) -> list[dict[str, Any]]:
    rows = [row for row in records(connection, _SUMMARIES) if row["population"] in populations]
    return [row | {"report": run.workspace.reports / row["report"]} for row in rows]


def unchanged_result(run: Run) -> Result:
    with reading(run.workspace.database) as connection:
        rows = summaries(connection, run, run.history.last_run["populations"])
        return Result(rows, run.staging.report_problems(), is_unchanged=True, briefing=briefing(connection))


def has_nothing_to_publish(run: Run, workload: Workload) -> bool:
    """No population could be read, or a bad file lies beside unchanged ones."""
    return not workload.work or (bool(workload.bad_files) and is_unchanged(run, workload.files_read))
