"""Write files so that a failure, such as a full disk, says which file it was."""

import sqlite3
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO, Any

from rcbf_filter._errors import UserError

DISK_ERRORS = (OSError, sqlite3.OperationalError)


class NotWritten(UserError):
    def __init__(self, path: Path | str, cause: BaseException) -> None:
        reason = getattr(cause, "strerror", None) or cause
        culprit = getattr(cause, "filename", None)
        elsewhere = f" ({culprit})" if culprit and str(culprit) != str(path) else ""
        super().__init__(f"cannot write {path}: {reason}{elsewhere}")


@contextmanager
def writing(path: Path | str) -> Iterator[None]:
    """Names the file in the errors of this block, since those of write and close do not."""
    try:
        yield
    except DISK_ERRORS as error:
        raise NotWritten(path, error) from error


@contextmanager
def whole_file(path: Path, mode: str = "w") -> Iterator[IO[Any]]:
    """Open a file, and make its folder. Half a file could pass for a whole, so it is removed."""
    text: dict[str, Any] = {} if "b" in mode else {"encoding": "utf-8", "newline": ""}
    with writing(path):
        path.parent.mkdir(parents=True, exist_ok=True)
        file = path.open(mode, **text)
        try:
            with file:
                yield file
        except BaseException:
            if path.is_file() and not path.is_symlink():
                with suppress(OSError):
                    path.unlink()
            raise


def write_text(path: Path, text: str) -> None:
    with whole_file(path) as file:
        file.write(text)
