"""The walls that a simulated flight is judged by: where the user has put them, and when."""

import math

from rcbf_filter._core.model import NO_WALLS, Edges
from rcbf_filter._settings import Settings
from rcbf_filter._supervisor.glide import MovingBand, MovingBox
from rcbf_filter._supervisor.phases import Phase

_SURELY_CLEARED_M = 1.0
_WITHOUT_FLOOR = (Phase.RELEASED.label, Phase.LANDING.label, Phase.STOPPED.label)


class TrueCage:
    """It follows the user's requests. It never asks the filter where the walls are, since a
    filter that had displaced them would then pass.
    """

    def __init__(self, settings: Settings, origin_m: float, starts_on_ground: bool) -> None:
        self._settings = settings
        self._band = MovingBand(settings.problem)
        self._band.origin, self._band.drift_start = origin_m, 0.0
        self._box = MovingBox(settings.walls) if settings.walls else None
        self._takeoff_point = 0j
        self._has_cleared_floor = not starts_on_ground
        self._phase = ""

    def move(self, t: float, changes: dict[str, float], is_standing: bool) -> None:
        """Make a change that the filter accepted at time `t`."""
        before, settings = self._settings, self._settings.changed(changes)
        self._settings, walls = settings, settings.walls
        try:
            if not is_standing:
                if settings.band != before.band:
                    self._band.glide(t, settings.problem, lambda _: None)
                if self._box and walls and walls != before.walls:
                    self._box = self._box.gliding(t, walls)
                return
        except ValueError:
            pass  # The filter refuses such a glide too, so it took the vehicle to be standing.
        self._band.place(settings.problem)
        self._box = MovingBox(walls) if walls else None

    def follow_phase(self, label: str) -> None:
        """A landing or a stop gives up the floor, which counts again once it is cleared."""
        if label != self._phase and label in (*_WITHOUT_FLOOR, Phase.FLYING.label):
            self._has_cleared_floor = label == Phase.FLYING.label
        self._phase = label

    def stand_at(self, point: complex) -> None:
        """Along the room's axes."""
        if self._settings["walls.relative_to"] == "takeoff":
            self._takeoff_point = point

    def band(self, t: float) -> Edges:
        return self._band.walls(t)

    def band_in_force(self, t: float, altitude: float) -> Edges:
        edges = self.band(t)
        if self._phase not in _WITHOUT_FLOOR:
            cleared_m = min(edges[0] + _SURELY_CLEARED_M, 0.5 * (edges[0] + edges[3]))
            self._has_cleared_floor |= altitude >= cleared_m
        return edges if self._has_cleared_floor else (-math.inf, *edges[1:])

    def sides(self, t: float) -> tuple[float, float, float, float]:
        """x_min, x_max, y_min and y_max. None is in force with the motors stopped."""
        box = None if self._phase == Phase.STOPPED.label else self._box
        (x, y), point = box.edges(t) if box else (NO_WALLS, NO_WALLS), self._takeoff_point
        return x[0] + point.real, x[3] + point.real, y[0] + point.imag, y[3] + point.imag
