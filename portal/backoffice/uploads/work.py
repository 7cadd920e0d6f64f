"""The worker's side: previews and imports whatever the table of uploads says is pending."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import asdict, replace
from typing import Any

from django.db import InterfaceError, OperationalError, transaction
from django.db.models import F
from django.utils import timezone

from billing.run.effects import closed_month_effects, queued_changes
from core.database import sole_session
from core.storage import StorageError
from market.importers.kinds import import_file
from market.importers.options import ColumnsNeeded, OptionsNeeded
from portal.backoffice.uploads.columns import describe_table
from portal.backoffice.uploads.forms import read_options
from portal.backoffice.uploads.progress import Clock, Progress, reporting
from portal.backoffice.uploads.recognition import fitting_kinds, working_order
from portal.backoffice.uploads.rights import kinds_open_to, may_import
from portal.kinds import IMPORTS
from portal.models import Upload, UploadFile
from tables.problems import FileRefused, Problem
from tables.source import open_source

logger = logging.getLogger(__name__)
Status = UploadFile.Status
# A file that kills its worker every time must not keep the others waiting for ever.
MOST_ATTEMPTS = 3


def work_through_uploads(*, clock: Clock) -> None:
    """One worker at a time, oldest first. The lock goes with a worker that is killed."""
    pending = Upload.objects.filter(status__in=Upload.PENDING).order_by("queued_at", "pk")
    with sole_session("uploads") as is_ours:
        while is_ours and (upload := pending.first()):
            _attempt(upload, clock)


def in_working_order(files: Any) -> list[UploadFile]:
    return sorted(files, key=lambda file: (working_order(file.kind), file.name, file.pk))


def _attempt(upload: Upload, clock: Clock) -> None:
    unless_cancelled = Upload.objects.filter(pk=upload.pk, status=upload.status)
    if upload.attempts >= MOST_ATTEMPTS:
        unless_cancelled.update(status=Upload.Status.FAILED)
        return
    unless_cancelled.update(attempts=F("attempts") + 1, alive_at=clock())
    with reporting(upload, clock=clock) as progress:
        if upload.status == Upload.Status.CHECKING:
            effects = _preview(upload, progress, clock)
            result = {"status": Upload.Status.CHECKED, "effects": effects}
        else:
            _import(upload, progress)
            result = {"status": Upload.Status.DONE}
    unless_cancelled.update(**result, progress="")


def _preview(upload: Upload, progress: Progress, clock: Clock) -> dict[str, Any]:
    """Really imports and then undoes it, so that each file is checked against those before."""
    files = list(upload.files.exclude(status=Status.IMPORTED))
    for file in files:
        progress.begin(f"Розпізнаємо «{file.name}»")
        _recognise(file)
    with transaction.atomic():
        earlier_changes = queued_changes()
        known = [file for file in files if file.status == Status.WAITING]
        for file in _one_by_one(known, progress):
            _store(file, progress, then=Status.READY)
        progress.begin("Рахуємо коригування закритих місяців")
        today = timezone.localdate(clock())
        effects = closed_month_effects(earlier_changes=earlier_changes, today=today)
        transaction.set_rollback(True)
    UploadFile.objects.bulk_update(files, ["kind", "status", "questions", "outcome"])
    return effects


def _import(upload: Upload, progress: Progress) -> None:
    for file in _one_by_one(list(upload.files.filter(status=Status.READY)), progress):
        with transaction.atomic():  # The data and the mark that it is in commit together.
            _store(file, progress, then=Status.IMPORTED)
            file.save()


def _one_by_one(files: list[UploadFile], progress: Progress) -> Iterator[UploadFile]:
    for number, file in enumerate(in_working_order(files), start=1):
        progress.begin(f"Файл {number} із {len(files)}, «{file.name}»")
        yield file


def _recognise(file: UploadFile) -> None:
    file.status = Status.WAITING
    if file.kind:
        return
    with _reading(file) as content:
        with open_source(content, name=file.name) as source:
            kinds = fitting_kinds(source)
        if not kinds and len(own := kinds_open_to(file.upload.uploaded_by)) == 1:
            kinds = own
        if len(kinds) == 1:
            file.kind = kinds[0].name
        else:
            file.status, file.outcome = Status.QUESTION, {"fits": [kind.title for kind in kinds]}


def _store(file: UploadFile, progress: Progress, *, then: UploadFile.Status) -> None:
    kind = IMPORTS[file.kind]
    counted = replace(
        kind, store=lambda source, records: kind.store(source, progress.counting(records))
    )
    with _reading(file) as content:
        if not may_import(file.upload.uploaded_by, kind.name):
            cause = f"вашій ролі не дозволено завантажувати вид «{kind.title}»"
            raise FileRefused([Problem(file.name, cause)])
        report = import_file(counted, content, name=file.name, options=read_options(file))
        file.status = then
        file.outcome = {
            "layout": report.layout.title if report.layout else "",
            "tally": asdict(report.tally) | {"unit": kind.unit},
            "warnings": [asdict(warning) for warning in report.warnings],
            "sample": report.sample,
            "has_doubts": report.has_doubts,
        }


@contextmanager
def _reading(file: UploadFile) -> Iterator[Any]:
    """Gives the original, and turns whatever stops the reading into the file's outcome."""
    try:
        with file.original.open("rb") as content:
            yield content.file
    except OptionsNeeded as needed:
        file.status, file.outcome = Status.QUESTION, {}
        _add_questions(file, needed)
    except ColumnsNeeded as needed:
        _refuse(file, needed)
        _ask_about_columns(file)
    except FileRefused as refusal:
        _refuse(file, refusal)
    except (InterfaceError, OperationalError):
        raise  # Not the file's fault, so it is tried again.
    except StorageError:
        logger.exception("Uploaded file %s could not be fetched", file.pk)
        cause = "сховище файлів не працює; завантажте файл ще раз, коли його відновлять"
        _refuse(file, FileRefused([Problem(file.name, cause)]))
    except Exception:
        logger.exception("Uploaded file %s could not be read", file.pk)
        cause = "внутрішня помилка; подробиці записано в журнал сервера"
        _refuse(file, FileRefused([Problem(file.name, cause)]))


def _refuse(file: UploadFile, refusal: FileRefused) -> None:
    file.status = Status.REFUSED
    file.outcome = {"problems": [asdict(each) for each in refusal.problems], "more": refusal.more}


def _ask_about_columns(file: UploadFile) -> None:
    with file.original.open("rb") as content, open_source(content.file, name=file.name) as source:
        table = describe_table(source)
    if table["rows"]:
        file.status, file.questions = Status.QUESTION, {"columns": table}


def _add_questions(file: UploadFile, needed: OptionsNeeded) -> None:
    """Earlier questions stay, in their places, so that their answers can still be corrected."""
    options = dict.fromkeys([*file.questions.get("options", ()), *needed.options])
    series = [*file.questions.get("series", ()), *map(asdict, needed.series)]
    by_code = {each["code"]: each for each in series}
    file.questions = {"options": list(options), "series": list(by_code.values())}
