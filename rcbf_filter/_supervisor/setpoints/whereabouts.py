"""The latest horizontal state, to hold a place by where there are no side walls."""

from rcbf_filter._supervisor.events import Position, SideVelocity
from rcbf_filter._supervisor.state import ABSURD_DISTANCE_M, ABSURD_SPEED_M_S


class Whereabouts:
    def __init__(self) -> None:
        self._position, self._velocity = Position(0.0, 0.0), SideVelocity(0.0, 0.0)
        self.is_valid = False
        """Whether the latest position was."""

    def take(self, sample: Position | SideVelocity) -> None:
        if isinstance(sample, Position):
            self.is_valid = _is_good(sample, ABSURD_DISTANCE_M)
            self._position = sample if self.is_valid else self._position
        elif _is_good(sample, ABSURD_SPEED_M_S):
            self._velocity = sample

    def axes(self) -> list[tuple[float, float]]:
        """Place and speed, east and then north."""
        return [(self._position.x, self._velocity.x), (self._position.y, self._velocity.y)]


def _is_good(sample: Position | SideVelocity, limit: float) -> bool:
    return sample.valid and abs(sample.x) < limit and abs(sample.y) < limit
