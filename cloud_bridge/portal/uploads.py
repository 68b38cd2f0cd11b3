"""A file that a user sends, on disk for as long as the request lasts."""

import re
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, fields
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Annotated

from fastapi import Depends, Request
from fastapi.exceptions import RequestValidationError
from pydantic import TypeAdapter, ValidationError
from starlette.datastructures import FormData, UploadFile

from firmware_py.errors import InputError
from models_export.reading.options import ReadOptions


@dataclass(frozen=True)
class _Upload:
    path: Path
    options: ReadOptions


@contextmanager
def in_form_terms(upload: _Upload) -> Iterator[None]:
    """The reader speaks of paths and flags, where this user has a file name and a form."""
    try:
        yield
    except InputError as error:
        message = str(error).replace(str(upload.path), upload.path.name)
        message = re.sub(r"[Pp]ass --([\w-]+)( (?=[a-z/]+ or))?", _field, message)
        raise InputError(message) from error


def _field(flag: re.Match[str]) -> str:
    verb = "Set" if flag[0][0] == "P" else "set"
    return f"{verb} “{flag[1].replace('-', ' ')}”{' to ' if flag[2] else ''}"


async def _form(request: Request) -> FormData:
    """Were the file a parameter of the route, it would be received before the login is checked."""
    return await request.form()


def _upload(form: Annotated[FormData, Depends(_form)]) -> Iterator[_Upload]:
    file = form.get("file")
    if not isinstance(file, UploadFile) or not file.filename:
        raise InputError("no file was chosen")
    given = {f.name: str(form.get(f.name, "")).strip()[:200] for f in fields(ReadOptions)}
    try:
        options = TypeAdapter(ReadOptions).validate_python({k: v for k, v in given.items() if v})
    except ValidationError as error:
        raise RequestValidationError(
            [{**e, "loc": ("body", *e["loc"])} for e in error.errors()]
        ) from error
    with TemporaryDirectory() as folder:
        path = Path(folder, re.sub(r"[^\w. ()-]", "_", file.filename)[-60:].strip(". ") or "file")
        with path.open("wb") as copy:
            shutil.copyfileobj(file.file, copy)
        yield _Upload(path, options)


Upload = Annotated[_Upload, Depends(_upload, scope="function")]
