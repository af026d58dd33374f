"""Record the run, and swap the staged warehouse and pages in."""

from datetime import UTC, datetime

import pandas as pd

from pipeline.ingest.files import Gathered
from pipeline.run.context import Run
from pipeline.run.outcome import briefing, summaries
from pipeline.run.request import Result
from pipeline.run.stages.models import Models
from pipeline.run.stages.report import Pages
from pipeline.run.workload import Workload
from pipeline.store.keys import number_rows, verify_keys
from pipeline.workspace import product_version

_WRITTEN_AFTER_STORE = ("run", "run_input", "model", "model_parameter", "model_stage")


def publish(
    run: Run, found: Gathered, workload: Workload, models: Models, pages: list[Pages], problems: list[str]
) -> Result:
    """`problems` are all those of the run. Only bad files let the next run call itself unchanged."""
    run.background.finish()
    run_id = run.history.next_run_id
    settings = run.settings.of("")
    row = {
        "run_id": run_id,
        "finished_at": datetime.now(UTC).replace(tzinfo=None),
        "product_version": product_version(),
        "seed": settings.seed,
        "settings": settings.model_dump_json(by_alias=True),
        "populations": list(workload.work),
        "problems": problems,
        "models_fingerprint": models.fingerprint,
    }
    if problems == workload.bad_files:
        row["fingerprint"] = run.fingerprints.of_run(run.request, workload.files_read if problems else found.files)
    if workload.is_whole:
        row["ingest_fingerprint"] = run.fingerprints.of_ingest(run.request, found.files, run.settings)
    placeholders = ", ".join("?" * len(row))
    run.database.execute(f"insert into studbook.run ({', '.join(row)}) values ({placeholders})", *row.values())

    files = [(run_id, str(file.path), file.sha256, len(file.data)) for file in found.files]
    run.database.insert("studbook.run_input", pd.DataFrame(files, columns=["run_id", "path", "sha256", "size_bytes"]))
    number_rows(run.database.connection)
    verify_keys(run.database.connection, _WRITTEN_AFTER_STORE)
    headlines = summaries(run.database.connection, run, workload.work)
    shown = briefing(run.database.connection)
    run.database.execute("reset threads; checkpoint studbook")
    run.background.close()
    run.database.close()
    run.staging.commit([*models.obsolete_pages, *(name for own in pages for name in own.obsolete)])
    return Result(headlines, [*problems, *run.staging.report_problems()], briefing=shown)
