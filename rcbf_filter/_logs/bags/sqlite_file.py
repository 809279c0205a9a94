"""The sqlite3 files of rosbag2, opened so that nothing is written beside them."""

import shutil
import sqlite3
import tempfile
from collections.abc import Collection
from contextlib import ExitStack, closing
from functools import partial
from pathlib import Path

from rcbf_filter._errors import UserError
from rcbf_filter._files import writing
from rcbf_filter._logs.bags.parts import Block, StorageFile, Stored, Topic, absolute
from rcbf_filter._logs.bags.sqlite_salvage import salvage_messages

MAGIC = b"SQLite format 3\x00"

_BLOCK_ROWS = 20_000


def open_sqlite(path: Path, cleanup: ExitStack) -> StorageFile:
    try:
        readable = _with_journal_applied(path, cleanup)
        with closing(_connect(readable)) as database:
            topics = _topics(database)
    except (sqlite3.Error, UnicodeDecodeError) as error:
        raise UserError(
            f"{path} is not a rosbag2 database, or too little of it is left to read ({error})."
        ) from error
    try:
        if not _is_cut(readable):
            return _index(readable, topics)
    except sqlite3.DatabaseError:
        pass
    rescued = _scratch(cleanup) / "rescued.db3"
    with writing(rescued), closing(sqlite3.connect(rescued)) as database, database:
        database.execute("CREATE TABLE messages(id INTEGER PRIMARY KEY, topic_id, timestamp, data)")
        rows = salvage_messages(readable, topics.keys())
        database.executemany("INSERT OR IGNORE INTO messages VALUES (?, ?, ?, ?)", rows)
    storage = _index(rescued, topics)
    storage.cut = _is_cut(readable)
    storage.damaged = not storage.cut
    return storage


def _scratch(cleanup: ExitStack) -> Path:
    return Path(cleanup.enter_context(tempfile.TemporaryDirectory()))


def _with_journal_applied(path: Path, cleanup: ExitStack) -> Path:
    """A recorder that died leaves its last messages in a log that only a writer may apply."""
    journal = path.with_name(path.name + "-wal")
    if not journal.is_file() or not journal.stat().st_size:
        return path
    folder = _scratch(cleanup)
    for file in (path, journal):
        with writing(folder / file.name):
            shutil.copyfile(file, folder / file.name)
    with closing(sqlite3.connect(folder / path.name)) as database:
        database.execute("PRAGMA wal_checkpoint(TRUNCATE)")
    return folder / path.name


def _connect(path: Path) -> sqlite3.Connection:
    database = sqlite3.connect(f"{path.resolve().as_uri()}?immutable=1", uri=True)
    # Without this, SQLite refuses a file that is shorter than its header says.
    database.execute("PRAGMA writable_schema = ON")
    return database


def _is_cut(path: Path) -> bool:
    with path.open("rb") as file:
        header = file.read(32)
    page_bytes, pages = int.from_bytes(header[16:18], "big"), int.from_bytes(header[28:], "big")
    return path.stat().st_size < page_bytes * pages


def _topics(database: sqlite3.Connection) -> dict[int, Topic]:
    try:
        query = "SELECT topic_type, encoded_message_definition, encoding FROM message_definitions"
        definitions = {name: list(map(str, rest)) for name, *rest in database.execute(query)}
    except sqlite3.DatabaseError:  # The table came with Iron.
        definitions = {}
    query = "SELECT id, name, type, serialization_format FROM topics"
    return {
        key: Topic(absolute(name), type_name, serialization, *definitions.get(type_name, ()))
        for key, name, type_name, serialization in database.execute(query)
        if isinstance(name, str) and isinstance(type_name, str)
    }


def _index(path: Path, topics: dict[int, Topic]) -> StorageFile:
    storage = StorageFile(list(topics.values()))
    counts = dict.fromkeys(topics, 0)
    summary = (
        "SELECT CASE WHEN typeof(timestamp) = 'integer' AND typeof(data) = 'blob' THEN topic_id "
        "END, count(*), min(timestamp) FROM messages WHERE id >= ? AND id < ? GROUP BY 1"
    )
    with closing(_connect(path)) as database:
        following = "SELECT min(id) FROM messages WHERE id >= ?"
        end = 0
        while (first := database.execute(following, (end,)).fetchone()[0]) is not None:
            end = first + _BLOCK_ROWS
            rows = database.execute(summary, (first, end)).fetchall()
            if not rows or any(key is None for key, _, _ in rows):
                raise sqlite3.DatabaseError("rows that are not messages")
            for key, count, _ in rows:
                counts[key] = counts.get(key, 0) + count
            load = partial(_load, path, topics, first, storage)
            storage.blocks.append(Block(min(start_ns for _, _, start_ns in rows), load))
    for key, topic in topics.items():
        topic.count = counts[key]
    return storage


def _load(
    path: Path, topics: dict[int, Topic], first: int, storage: StorageFile, wanted: Collection[str]
) -> list[Stored]:
    names = {key: topic.name for key, topic in topics.items() if topic.name in wanted}
    query = (
        "SELECT timestamp, topic_id, data FROM messages WHERE id >= ? AND id < ? "
        f"AND topic_id IN ({', '.join('?' * len(names))}) ORDER BY id"
    )
    try:
        with closing(_connect(path)) as database:
            rows = database.execute(query, (first, first + _BLOCK_ROWS, *names))
            return [(time_ns, names[key], data) for time_ns, key, data in rows]
    except sqlite3.DatabaseError:
        storage.damaged = True
        return []
