"""The node's side of its recording. It never touches the disk, and never waits for the scribe."""

import os
import subprocess
import time
from contextlib import suppress
from pathlib import Path
from typing import Any

from rclpy.serialization import serialize_message

from rcbf_filter._ros.process import python_running
from rcbf_filter._ros.scribe import frame, opening
from rcbf_filter._settings import Settings

_MOST_BACKLOG_BYTES = 32 << 20
_CLOSING_S = 5.0


class Recording:
    """Messages go through a pipe to a process of their own, which outlives a crash of the node."""

    def __init__(self, settings: Settings, namespace: str, topics: dict[str, str]) -> None:
        """`topics` has the type name of each topic."""
        name = time.strftime("%Y-%m-%d_%H-%M-%S") + namespace.rstrip("/").replace("/", "_")
        self.folder = Path(os.path.abspath(os.path.expanduser(settings["record"]))) / name
        while os.path.lexists(self.folder):
            self.folder = self.folder.with_name(self.folder.name + "_")
        self.failure: str | None = None
        self._numbers = {topic: number for number, topic in enumerate(topics)}
        self._backlog = bytearray(opening(self.folder, settings.to_yaml(), topics))
        self._scribe: subprocess.Popen[bytes] | None = None
        try:
            # In its own session it misses Ctrl-C, and ends when the pipe does.
            self._scribe = subprocess.Popen(
                python_running("rcbf_filter._ros.scribe", "main"),
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                bufsize=0,
                start_new_session=True,
            )
        except OSError as error:
            self._fail(str(error))
        else:
            os.set_blocking(self._pipe.fileno(), False)

    def add(self, topic: str, time_ns: int, message: Any) -> None:
        """A message, or its bytes."""
        if self.failure is None and time_ns:  # Zero is a simulated clock that has not come yet.
            data = message if isinstance(message, bytes) else serialize_message(message)
            self._backlog += frame(self._numbers[topic], time_ns, data)

    def flush(self) -> None:
        """Pass on as much as the pipe takes."""
        if self.failure or self._scribe is None:
            return
        if self._scribe.poll() is not None:
            reason = self._scribe.stdout.read() if self._scribe.stdout else b""
            self._fail(reason.decode(errors="replace").strip() or "its process has died")
        elif len(self._backlog) > _MOST_BACKLOG_BYTES:
            self._fail("the disk is too slow")
        elif self._backlog:
            with suppress(BlockingIOError, BrokenPipeError):
                del self._backlog[: os.write(self._pipe.fileno(), self._backlog)]

    def close(self) -> None:
        """Once the flight is over: wait a little for the bag to be whole."""
        if self._scribe is None:
            return
        deadline = time.monotonic() + _CLOSING_S
        while self._backlog and time.monotonic() < deadline:
            self.flush()
            time.sleep(0.005)
        if self._backlog:
            self.failure = f"{self.folder} lacks the end of the flight: the disk is too slow"
        self._pipe.close()
        with suppress(subprocess.TimeoutExpired):
            if self._scribe.wait(max(0.0, deadline - time.monotonic())):
                self.flush()

    @property
    def _pipe(self) -> Any:
        return self._scribe and self._scribe.stdin

    def _fail(self, reason: str) -> None:
        self.failure = f"recording to {self.folder} has stopped, and the flight goes on: {reason}"
        self._backlog.clear()
        if self._scribe:
            self._pipe.close()
