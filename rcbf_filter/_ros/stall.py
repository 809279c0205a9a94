"""Notice that this process stood still, so that the commands which waited for it are old."""

_CATCHING_UP_S = 0.1  # DDS stands still with us, and hands over its backlog only afterwards.
_LONGEST_STEP_S = 0.01  # Of a longer one, a busy computer may have given the rest to others.


class Stall:
    """A message's own time cannot tell its age, since the sender's clock need not be ours."""

    def __init__(self, least_s: float, now: float) -> None:
        """While all is well, `note_running` must be called more often than every `least_s`."""
        self._least_s, self._ran_at, self._behind_s = least_s, now, 0.0

    @property
    def is_catching_up(self) -> bool:
        return self._behind_s > 0.0

    def note_running(self, now: float) -> None:
        step_s, self._ran_at = now - self._ran_at, now
        if step_s > self._least_s:
            self._behind_s = _CATCHING_UP_S
        elif self._behind_s > 0.0:
            self._behind_s -= min(step_s, _LONGEST_STEP_S)
