"""The supervisor's reports, merged into episodes."""

import bisect
import math
from dataclasses import dataclass

from rcbf_filter._replay.hops import Hop
from rcbf_filter._supervisor.conditions import Condition

_SAME_EPISODE_S = 1.0
_UNITS = {
    Condition.STATE_STALE: "s",
    Condition.STATE_AGE_EXCEEDED: "s",
    Condition.ATTITUDE_STALE: "s",
    Condition.CONTROLLER_SILENT: "s",
    Condition.PERIOD_EXCEEDED: "s",
    Condition.TIME_JUMP: "s",
    Condition.TILT_EXCEEDED: "deg",
    Condition.UPSIDE_DOWN: "deg",
    Condition.HEADING_JUMP: "deg",
    Condition.DISTURBANCE_EXCEEDED: "m/s^2",
    Condition.STATE_FROZEN: "s",
    Condition.STATE_INCONSISTENT: "m/s",
    Condition.BAND_DISPLACED: "m",
    Condition.WALLS_DISPLACED: "m",
    Condition.WALLS_NOT_HELD: "s",
    Condition.ESTIMATOR_JUMP: "m",
    Condition.ESTIMATOR_RESET: "m",
}


@dataclass
class Episode:
    condition: Condition
    start_s: float
    end_s: float
    worst: float | None
    message: str
    """The node's words at the worst moment."""

    @property
    def unit(self) -> str | None:
        return _UNITS.get(self.condition)


class Episodes:
    """Keeps what was reported in the air. On the ground no assumption is needed."""

    def __init__(self, hops: list[Hop]) -> None:
        self.all: list[Episode] = []
        self._hops, self._starts_s = hops, [hop.start_s for hop in hops]
        self._open: dict[Condition, Episode] = {}

    def add(
        self, time_s: float, condition: Condition, message: str, measured: float | None
    ) -> None:
        index = bisect.bisect_right(self._starts_s, time_s + 1e-9) - 1
        if index < 0 or time_s > self._hops[index].end_s + 1e-9:
            return
        # An input that never came is infinitely old, which JSON cannot hold.
        measured = round(measured, 3) if measured is not None and math.isfinite(measured) else None
        episode = self._open.get(condition)
        if episode is None or time_s - episode.end_s > _SAME_EPISODE_S:
            self._open[condition] = Episode(condition, time_s, time_s, measured, message)
            self.all.append(self._open[condition])
            return
        episode.end_s = time_s
        if measured is not None and abs(measured) > abs(episode.worst or 0.0):
            episode.worst, episode.message = measured, message

    def add_unless_reported(self, found: Episode) -> None:
        """One that hindsight found, which the node may have seen too."""
        same = (episode for episode in self.all if episode.condition is found.condition)
        if not any(e.start_s <= found.end_s and e.end_s >= found.start_s for e in same):
            bisect.insort(self.all, found, key=lambda episode: episode.start_s)
