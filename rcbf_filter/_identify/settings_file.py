"""Write merged settings: into the user's own text, in one step, and with the old file kept."""

import itertools
import os
import secrets
import shutil
from pathlib import Path

from rcbf_filter._errors import UserError, printable
from rcbf_filter._identify.entry import Entry
from rcbf_filter._identify.known import GUESS_MARK
from rcbf_filter._identify.merge import Merged
from rcbf_filter._settings.editor import Editor, Line
from rcbf_filter._settings.ros_yaml import read_text

_GUESSED = "take a key out once you know its value"


def settings_text(merged: Merged, old_text: str, node: str | None, notes: list[str]) -> str:
    editor, values = Editor(old_text, node), merged.values
    lines: dict[str, Line] = {}
    for key, value in values.items():
        if key == "guessed":
            lines[key] = value, _GUESSED
        elif key in merged.taken:
            lines[key] = _line(merged.taken[key])
        elif key not in editor.values:
            comment = GUESS_MARK.sub("", merged.known.comments.get(key, ""))
            lines[key] = _line(Entry(value, comment, is_guess=key in merged.guessed))
    removed = [key for key in (*merged.dropped, "guessed") if key not in values]
    header = ["rcbf identify rewrites these lines, and its notes in brackets. Yours are kept."]
    if merged.to_fill:
        header.append("First replace the placeholders: the log could not show those values.")
    header += [line for note in notes for line in printable(note).splitlines()]
    return editor.edited(lines, [key for key in removed if key in editor.values], header)


def _line(entry: Entry) -> Line:
    marked = f"GUESS of {entry.value}; {entry.comment}".strip()
    return entry.value, marked if entry.is_guess else entry.comment


def save(path: Path, text: str, old_text: str) -> Path | None:
    """Returns the backup, if there was anything to keep. A link is followed, and stays a link."""
    if path.exists() and not path.is_file():
        path.write_text(text, encoding="utf-8")  # A pipe or a device, such as /dev/stdout.
        return None
    target = path.resolve()
    if target.exists() and read_text(target) != old_text:
        raise UserError("it was changed while the log was being fitted. Run the command again.")
    if text == old_text:
        return None
    if target.exists() and not os.access(target, os.W_OK):
        raise UserError("it is read-only. Make it writable, or give --out a new name.")
    target.parent.mkdir(parents=True, exist_ok=True)
    draft = target.with_name(f".{target.name}.{secrets.token_hex(4)}.tmp")
    try:
        _create(draft, text.encode("utf-8"))
        backup = _back_up(target) if old_text else None
        if target.exists():
            shutil.copymode(target, draft)
        draft.replace(target)
    finally:
        draft.unlink(missing_ok=True)
    return path.with_name(backup.name) if backup and not path.is_symlink() else backup


def _back_up(path: Path) -> Path:
    names = (path.with_name(f"{path.name}.bak{number}") for number in itertools.count(1))
    backup = next(name for name in names if not os.path.lexists(name))
    _create(backup, path.read_bytes())
    shutil.copymode(path, backup)
    return backup


def _create(path: Path, data: bytes) -> None:
    """A new file, whole and on the disk, or none."""
    with path.open("xb", buffering=0) as file:
        try:
            rest = memoryview(data)
            while rest:
                rest = rest[file.write(rest) :]
            os.fsync(file.fileno())
        except BaseException:
            path.unlink()
            raise
