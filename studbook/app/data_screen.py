"""The screen Data: add an export, see what was understood of it, and say what only a keeper knows."""

import threading
from collections.abc import AsyncIterator
from contextlib import suppress
from pathlib import Path
from typing import Annotated

from fastapi import APIRouter, Query, Request, Response
from pydantic import NonNegativeInt
from starlette.concurrency import run_in_threadpool
from starlette.requests import ClientDisconnect

from pipeline.errors import StudbookError
from pipeline.services import uploads
from pipeline.services.data_review import DataReview
from pipeline.services.keeper_facts import facts_as_text
from pipeline.services.stored_record import export_in_place_of
from pipeline.workspace import Workspace
from studbook.app import labels
from studbook.app.forms import Form
from studbook.app.guards import UPLOAD_PATH
from studbook.app.rendering import render

Names = Annotated[list[str], Query()]
Sizes = Annotated[list[NonNegativeInt], Query()]
_INCOMPLETE = "The upload did not arrive whole, so nothing was added. Try again."


def router(workspace: Workspace) -> APIRouter:
    routes = APIRouter()
    data = DataReview(workspace)
    lock = threading.Lock()

    @routes.get("/")
    @routes.get("/data")
    def screen(export: str = "", population: str = "") -> Response:
        with lock:
            return _screen(workspace, data, export, population)

    @routes.get("/data/correction")
    def correction_dialog(population: str = "", animal: str = "", finding: str = "") -> Response:
        return render("correction.html", population=population, animal=animal, finding=finding, labels=labels)

    @routes.get("/data/upload-limits")
    def check_limits(name: Names, size: Sizes) -> dict[str, str]:
        """The page asks first, since a browser does not listen to a refusal until it has sent everything."""
        uploads.check_sizes(list(zip(name, size, strict=False)))
        return {}

    @routes.post(UPLOAD_PATH)
    async def upload(request: Request, name: Names, size: Sizes, sparks_name: str = "") -> dict[str, str]:
        """The body is the files' bytes, one file after another."""
        files = list(zip(name, size, strict=False))
        uploads.check_sizes(files)
        if sum(size) != int(request.headers.get("content-length", 0)) or len(name) != len(size):
            raise StudbookError(_INCOMPLETE)
        with uploads.receiving(workspace) as folder:
            try:
                await _receive(request.stream(), files, folder)
            except ClientDisconnect:
                raise StudbookError(_INCOMPLETE) from None
            return await run_in_threadpool(keep, folder, sparks_name)

    def keep(folder: Path, sparks_name: str) -> dict[str, str]:
        with lock:
            return {"message": " ".join(uploads.keep(workspace, folder, sparks_name))}

    @routes.post("/data/example")
    def add_example() -> dict[str, str]:
        with lock:
            return {"message": " ".join(uploads.add_example(workspace))}

    @routes.post("/data/set-aside")
    def set_aside(form: Form) -> dict[str, str]:
        with lock:
            return {"message": " ".join(data.set_aside(form["export"]))}

    @routes.post("/data/column")
    def set_column(form: Form) -> dict[str, str]:
        with lock:
            data.set_column(form["version"], form["export"], form["section"], form["heading"], form["meaning"])
        return {"message": "Saved in studbook.toml."}

    @routes.post("/data/answer")
    def answer(form: Form) -> dict[str, str]:
        setting = tuple(part for part in (form["table"], form["name"], form["code"]) if part)
        with lock:
            data.answer(form["version"], form["export"], form["section"], setting, form["value"])
        return {"message": "Saved in studbook.toml."}

    @routes.post("/data/confirm")
    def confirm(form: Form) -> dict[str, str]:
        with lock:
            data.confirm_guesses(form["version"], form["export"])
        return {"message": "Saved in studbook.toml."}

    @routes.post("/data/facts")
    def set_facts(form: Form) -> dict[str, str]:
        with lock:
            data.set_facts(form["version"], form["population"], form)
        return {"message": "Saved in studbook.toml."}

    @routes.post("/data/correct")
    def correct(form: Form) -> dict[str, str]:
        with lock:
            data.correct(
                form["version"], form["population"], form["animal"], form["field"], form["value"], form["reason"]
            )
        return {"message": "Saved in corrections.csv."}

    @routes.post("/data/remove-correction")
    def remove_correction(form: Form) -> dict[str, str]:
        with lock:
            data.remove_correction(form["version"], form["key"])
        return {"message": "Removed from corrections.csv."}

    return routes


def _screen(workspace: Workspace, data: DataReview, export: str, population: str) -> Response:
    """For the export and the population that are asked for, or else for the first ones."""
    try:
        review = data.current()
    except StudbookError as error:
        return render("fault.html", workspace=workspace, screen="data", fault=str(error))
    chosen = review.export(export) or next(iter(review.exports), None)
    populations = chosen.populations if chosen else []
    if population not in populations:
        population = next(iter(populations), "")
    preferred = None
    if chosen and chosen.checked and not chosen.is_superseded:
        in_raw = [one.export for one in review.check.exports]
        with suppress(StudbookError):  # the screen Report says what is wrong with the warehouse
            preferred = export_in_place_of(workspace, population, chosen.checked.export, in_raw)
    return render(
        "data.html",
        preferred=preferred,
        workspace=workspace,
        review=review,
        export=chosen,
        preview=review.preview(chosen) if chosen else None,
        population=population,
        facts=facts_as_text(review.settings.of(population)),
        labels=labels,
    )


async def _receive(body: AsyncIterator[bytes], files: list[tuple[str, int]], folder: Path) -> None:
    waiting = b""
    for name, size in files:
        path = folder / uploads.safe_name(name)
        if path.exists():
            raise StudbookError(f"Two of these files are named {path.name}. Add them one at a time.")
        with path.open("wb") as file:
            while file.tell() < size:
                waiting = waiting or await anext(body, b"")
                if not waiting:
                    raise StudbookError(_INCOMPLETE)
                written = file.write(waiting[: size - file.tell()])
                waiting = waiting[written:]
