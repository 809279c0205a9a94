"""The raw messages of a ROS bag: any storage format, whole or in parts, sound or cut short."""

import bisect
import dataclasses
import os
import re
import tempfile
from collections.abc import Collection, Iterator
from contextlib import ExitStack
from operator import itemgetter
from pathlib import Path
from typing import NamedTuple

import yaml

from rcbf_filter._errors import UserError
from rcbf_filter._files import writing
from rcbf_filter._logs.bags import mcap_file, ros1_file, sqlite_file
from rcbf_filter._logs.bags.parts import ZSTD_MAGIC, StorageFile, Stored, Topic, zstd
from rcbf_filter._logs.limits import cut_short, damaged

BAG_MAGICS = (mcap_file.MAGIC, sqlite_file.MAGIC, ros1_file.MAGIC, ZSTD_MAGIC)

_STORAGE_NAME = re.compile(r".*\.(mcap|db3)(\.zstd)?", re.IGNORECASE)
_LOG_NAME = re.compile(r"[^.].*\.(bag|active|ulg|bin|log|tlog|csv)", re.IGNORECASE)
_MAX_UNPACKED_BYTES = 64 * 2**30


class RawMessage(NamedTuple):
    topic: str
    type: str
    time_ns: int
    """When the recorder received it."""
    data: bytes
    """Serialized, in ROS 2 with its CDR header, and not compressed."""


class Bag:
    """A bag folder or one storage file. Use it in a `with` block."""

    def __init__(self, path: Path | str) -> None:
        self.path = Path(path)
        self.topics: dict[str, Topic] = {}
        """By absolute name, those without messages included."""
        self._files: dict[str, StorageFile] = {}
        self._notes: list[str] = []
        with ExitStack() as self._cleanup:
            self._open_files()
            self._cleanup = self._cleanup.pop_all()

    def __enter__(self) -> "Bag":
        return self

    def __exit__(self, *_: object) -> None:
        self._cleanup.close()

    @property
    def warnings(self) -> list[str]:
        """Complete once the messages have been read, since some damage shows only then."""
        return self._notes + [
            damaged(name) if file.damaged else cut_short(name)
            for name, file in self._files.items()
            if file.damaged or file.cut
        ]

    def messages(
        self, topics: Collection[str] | None = None, last: Collection[str] = ()
    ) -> Iterator[RawMessage]:
        """In time order. Equal times keep the recorded order, but topics in `last` go last."""
        for batch in self.batches(self.topics if topics is None else topics, last):
            for time_ns, topic, data in batch:
                yield RawMessage(topic, self.topics[topic].type, time_ns, data)

    def batches(
        self, topics: Collection[str], last: Collection[str] = ()
    ) -> Iterator[list[Stored]]:
        """The same messages as lists of plain tuples, which is faster."""
        blocks = [block for file in self._files.values() for block in file.blocks]
        blocks.sort(key=itemgetter(0))
        waiting: list[Stored] = []
        for index, block in enumerate(blocks, 1):
            loaded = block.load(topics)
            if any(data.startswith(ZSTD_MAGIC) for _, _, data in loaded[:1] + loaded[-1:]):
                loaded = [(time_ns, topic, _unpack(data)) for time_ns, topic, data in loaded]
            waiting += loaded
            if last:
                waiting.sort(key=lambda message: message[1] in last)
            waiting.sort(key=itemgetter(0))
            due = len(waiting)
            if index < len(blocks):
                due = bisect.bisect_left(waiting, blocks[index].start_ns, key=itemgetter(0))
            yield waiting[:due]
            del waiting[:due]

    def _open_files(self) -> None:
        paths = self._storage_paths() if self.path.is_dir() else [self.path]
        for path in paths:
            try:
                self._files[path.name] = self._open_file(path)
            except UserError as error:
                # The part being written at a power loss may hold nothing yet.
                if not self._files:
                    raise
                self._notes.append(f"{path.name} was left out: {error}")
        for file in self._files.values():
            for topic in file.topics:
                known = self.topics.setdefault(topic.name, dataclasses.replace(topic, count=0))
                if known.type != topic.type and known.count and topic.count:
                    known.serialization = f"a mix of {known.type} and {topic.type}"
                elif topic.count and not known.count:
                    known = self.topics[topic.name] = dataclasses.replace(topic, count=0)
                known.count += topic.count

    def _storage_paths(self) -> list[Path]:
        names = {path.name for path in self.path.iterdir() if path.is_file()}
        # Hidden files are copies' metadata; a packed twin of a plain file is half written.
        stored = {n for n in names if _STORAGE_NAME.fullmatch(n) and not n.startswith(".")}
        stored -= {f"{name}.zstd" for name in stored}
        if not stored and (logs := sorted(filter(_LOG_NAME.fullmatch, names))):
            raise UserError(
                f"{self.path} is a folder, but not a rosbag2. Give one of its files, such as "
                f"{self.path / logs[0]}"
            )
        if not stored and (bags := _bags_inside(self.path)):
            raise UserError(
                f"{self.path} is not a rosbag2, but a folder of them. Give one, such as the "
                f"newest: {max(bags, key=lambda bag: (bag.stat().st_mtime, bag.name))}"
            )
        if not stored:
            raise UserError(
                f"{self.path} is a folder without .mcap or .db3 files, so not a rosbag2. "
                "Give the folder of one bag, or a log file."
            )
        listed = {name.removesuffix(".zstd") for name in self._listed_files()}
        if lost := sorted(listed - {name.removesuffix(".zstd") for name in stored}):
            self._notes.append(f"metadata.yaml lists parts that are missing: {', '.join(lost)}.")
        return [self.path / name for name in sorted(stored, key=_in_counting_order)]

    def _listed_files(self) -> list[str]:
        """The storage files describe themselves, so the metadata serves only to miss one."""
        try:
            metadata = yaml.safe_load((self.path / "metadata.yaml").read_bytes())
            paths = metadata["rosbag2_bagfile_information"]["relative_file_paths"]
            return [Path(path).name for path in paths]
        except (OSError, yaml.YAMLError, KeyError, TypeError):
            return []

    def _open_file(self, path: Path) -> StorageFile:
        readable = self._unpacked_copy(path) if _opening(path).startswith(ZSTD_MAGIC) else path
        if _opening(readable).startswith(mcap_file.MAGIC):
            return mcap_file.open_mcap(readable)
        if _opening(readable).startswith(sqlite_file.MAGIC):
            return sqlite_file.open_sqlite(readable, self._cleanup)
        if _opening(readable).startswith(ros1_file.MAGIC):
            return ros1_file.open_ros1(readable)
        if readable != path:
            raise UserError(f"{path} is packed with zstd, but holds no bag. Unpack it.")
        raise UserError(f"{path} is empty, or neither an MCAP nor a sqlite3 file. Copy it again.")

    def _unpacked_copy(self, path: Path) -> Path:
        copy = Path(self._cleanup.enter_context(tempfile.TemporaryDirectory())) / path.stem
        with zstd().open(path) as packed, writing(copy), copy.open("wb") as unpacked:
            try:
                while piece := packed.read1(1 << 20):
                    unpacked.write(piece)
                    if unpacked.tell() > _MAX_UNPACKED_BYTES:
                        raise UserError(f"{path} unpacks to over 64 GiB. Record fewer topics.")
            except (EOFError, zstd().ZstdError):
                pass  # The storage reader finds the copy cut short, and says so.
        return copy


def holds_a_bag(folder: Path) -> bool:
    return any(_STORAGE_NAME.fullmatch(file.name) for file in folder.iterdir())


def _bags_inside(folder: Path) -> list[Path]:
    readable = (path for path in folder.iterdir() if path.is_dir() and os.access(path, os.R_OK))
    return list(filter(holds_a_bag, readable))


def _opening(path: Path) -> bytes:
    with path.open("rb") as file:
        return file.read(16)


def _in_counting_order(name: str) -> str:
    return re.sub(r"\d+", lambda digits: digits[0].zfill(12), name)


def _unpack(data: bytes) -> bytes:
    try:
        return bytes(zstd().decompress(data)) if data.startswith(ZSTD_MAGIC) else data
    except zstd().ZstdError as error:
        raise UserError(
            f"a compressed message is damaged ({error}). Copy the bag again."
        ) from error
