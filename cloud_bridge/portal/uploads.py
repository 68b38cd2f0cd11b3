"""A file that a user sends, on disk for as long as the request lasts."""

import re
import shutil
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Annotated, Any, TypeVar

from fastapi import Depends, Request, Response
from fastapi.exceptions import RequestValidationError
from pydantic import TypeAdapter, ValidationError
from starlette.datastructures import FormData, UploadFile

from cloud_bridge import checks
from cloud_bridge.portal.guards import MAX_UPLOAD_BYTES
from cloud_bridge.portal.visit import done
from cloud_bridge.portal.wording import sentence, words
from firmware_py.errors import InputError
from models_export.reading.findings import collected_warnings
from models_export.reading.limits import size_limit
from models_export.reading.options import ReadOptions

Content = TypeVar("Content")

# Not all that the reader takes: an option that is a path would let a form name the server's files.
_FIELDS = (
    *("unit", "kind", "column", "weather_columns", "tz", "stamps", "date_order"),
    *("decimal", "encoding", "sheet", "time_column", "meter_column"),
)


@dataclass(frozen=True)
class _Upload:
    path: Path
    options: ReadOptions
    warnings: list[str] = field(default_factory=list)

    def read(self, reader: Callable[[Path, ReadOptions], Content], **usual: Any) -> Content:
        """Call this outside a transaction, since a long file takes seconds.

        `usual` gives options for the fields left empty. The limit holds after unpacking too.
        """
        options = ReadOptions(
            **usual | {name: told for name, told in vars(self.options).items() if told}
        )
        try:
            with size_limit(MAX_UPLOAD_BYTES), collected_warnings() as warnings:
                content = reader(self.path, options)
        except InputError as error:
            raise InputError(self._in_form_terms(str(error))) from error
        self.warnings.extend(map(self._in_form_terms, warnings))
        return content

    def imported(self, request: Request, what: str) -> Response:
        """Back to the form's page, with whatever the reader doubted or left out."""
        doubts = [f"Warning: {sentence(text)}" for text in self.warnings]
        notice = " ".join([f"Imported {what} from {self.path.name}.", *doubts])
        return done(request, notice, doubtful=bool(doubts))

    def _in_form_terms(self, message: str) -> str:
        """The reader speaks of paths and flags, where this user has a file name and fields."""
        message = message.replace(str(self.path), self.path.name)
        message = re.sub(
            r"\b([Pp])ass (?=--)", lambda m: "Set " if m[1] == "P" else "set ", message
        )
        message = message.replace("--tz", "--time-zone")
        return re.sub(r"(?<= )--([a-z-]+)", lambda m: f"“{words(m[1])}”", message)


async def _form(request: Request) -> FormData:
    """Were the file a parameter of the route, it would be received before the login is checked."""
    return await request.form()


def _options(form: FormData) -> ReadOptions:
    given = {name: text for name in _FIELDS if (text := str(form.get(name, "")).strip())}
    for name, text in given.items():
        checks.line(text, f"the field “{words(name)}”")
    try:
        return TypeAdapter(ReadOptions).validate_python(given)
    except ValidationError as error:
        faults = [{**fault, "loc": ("body", *fault["loc"])} for fault in error.errors()]
        raise RequestValidationError(faults) from error


def _upload(form: Annotated[FormData, Depends(_form)]) -> Iterator[_Upload]:
    file = form.get("file")
    if not isinstance(file, UploadFile) or not file.filename:
        raise InputError("no file was chosen")
    with TemporaryDirectory() as folder:
        path = Path(folder, re.sub(r"[^\w. ()-]", "_", file.filename)[-60:].strip(". ") or "file")
        with path.open("wb") as copy:
            shutil.copyfileobj(file.file, copy)
        yield _Upload(path, _options(form))


Upload = Annotated[_Upload, Depends(_upload, scope="function")]
