"""The walls' frame against the estimator's along one axis, which part when the estimate jumps."""

_SETTLED_S = 0.15


class Frame:
    def __init__(self) -> None:
        self.offset_m = 0.0
        """How much more the estimator reads than it did before its jumps."""
        self.settled_offset_m = 0.0
        """The same, once samples have kept to it for a while. A glitch must not move a wall."""
        self._since = 0.0

    def follow(self, t: float, offset_m: float) -> None:
        """Call with each sample."""
        if offset_m != self.offset_m:
            self.offset_m, self._since = offset_m, t
        if not offset_m or t - self._since >= _SETTLED_S:
            self.settled_offset_m = offset_m
