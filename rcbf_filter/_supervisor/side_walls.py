"""The side walls over one flight: where they are, and the law that is tuned to them."""

import math
from cmath import rect
from collections.abc import Sequence

from rcbf_filter._core.certificate import InfeasibleError
from rcbf_filter._core.model import Edges
from rcbf_filter._core.room_law import RoomLaw, Sideways
from rcbf_filter._core.tilt import TiltBarrier
from rcbf_filter._settings import Settings
from rcbf_filter._supervisor.edges import in_both_frames, widened
from rcbf_filter._supervisor.envelope import Envelope
from rcbf_filter._supervisor.frame import Frame
from rcbf_filter._supervisor.glide import MovingBox
from rcbf_filter._supervisor.runaway import Runaway
from rcbf_filter._supervisor.side_state import SideState, parts

_OPPOSITES = (
    ("band.lower", "band.upper"),
    ("walls.x_min", "walls.x_max"),
    ("walls.y_min", "walls.y_max"),
)


class SideWalls:
    def __init__(
        self, settings: Settings, state: SideState, envelope: Envelope, barrier: TiltBarrier
    ) -> None:
        assert settings.walls
        self.box = MovingBox(settings.walls)
        self.law = RoomLaw(settings.room, envelope.law, barrier) if settings.room else None
        """None where the filter only shapes setpoints."""
        self.state, self._envelope = state, envelope
        self._is_relative = settings["walls.relative_to"] == "takeoff"
        self.origin: complex | None = None if self._is_relative else 0j
        rests = settings.room.side_rests if settings.room else ()
        self.resting_gap_m = max((rest.gaps[0] for rest in rests), default=math.inf)
        """Further from every wall, the law leans no vehicle that stands still."""
        self.frames = [Frame(), Frame()]
        self.runaway = Runaway(state.loop, settings.walls.w_max)
        self.were_held = False
        self.keeps_both_frames = True
        self._shape = (settings.band.width, *self.box.least_widths_m(0.0), 0.0, 0.0, 0.0)
        self._to_world = rect(1.0, math.radians(settings.walls.yaw_deg))

    @property
    def offset(self) -> complex:
        """How much more the estimator reads than it did before its jumps."""
        return complex(self.frames[0].offset_m, self.frames[1].offset_m)

    @property
    def settled_offset(self) -> complex:
        return complex(self.frames[0].settled_offset_m, self.frames[1].settled_offset_m)

    def forget(self) -> None:
        if self.law:
            self.law.forget()

    def stand(self) -> None:
        """The vehicle is on the ground, so the estimator's frame is the walls' again."""
        if self._is_relative:
            self.origin = self.state.position
        if self.offset:
            self.frames = [Frame(), Frame()]

    def edges(self, t: float, settings: Settings, band_offset_m: float) -> list[Edges]:
        """Along x and y. Where the state leaves two readings, both count if there is room."""
        offset, doubt = self.settled_offset, self.state.speed_doubt
        self._fit(t, settings, (abs(band_offset_m), abs(offset.real), abs(offset.imag)))
        if not (offset or doubt):
            return self.box.edges(t)
        offsets_m = parts(offset if self.keeps_both_frames else 0j)
        axes = zip(self.box.edges(t), offsets_m, parts(doubt), strict=True)
        return [in_both_frames(*axis) for axis in axes]

    def _fit(self, t: float, settings: Settings, offsets_m: tuple[float, float, float]) -> None:
        """Tune the law to the narrowest that the room now is, or will be in its glide."""
        widths_m = (self._envelope.law.problem.band.width, *self.box.least_widths_m(t))
        if (shape := (*widths_m, *offsets_m)) == self._shape:
            return
        self._shape, self.keeps_both_frames = shape, True
        try:
            both_m = [width - offset for width, offset in zip(widths_m, offsets_m, strict=True)]
            room = narrowed(settings, both_m).room
        except InfeasibleError:
            room, self.keeps_both_frames = narrowed(settings, widths_m).room, False
        if self.law and room:
            self.law.tune(room)

    def allowing_for_age(self, t: float, edges: list[Edges]) -> list[Edges]:
        """Moved in by what a late state can miss."""
        state = self.state
        if (age_s := state.age_s(t)) > state.loop.period + state.loop.delay:
            errors = state.loop.velocity_error, self.box.walls.w_max
            return [widened(axis, age_s, *errors) for axis in edges]
        return edges

    def sideways(self, t: float, edges: list[Edges]) -> Sideways:
        """Needs a good state and an origin."""
        (position, velocity), edges = self.state.predicted, self.allowing_for_age(t, edges)
        position -= self.offset + (self.origin or 0j)
        return Sideways(position * self._to_world, velocity * self._to_world, edges[0], edges[1])

    def bounds(self, edges: list[Edges]) -> tuple[float, float, float, float]:
        x, y = parts(self.offset + (self.origin or 0j))
        return edges[0][0] + x, edges[0][3] + x, edges[1][0] + y, edges[1][3] + y


def narrowed(settings: Settings, widths_m: Sequence[float]) -> Settings:
    """With these widths of the band, along x and along y. Raises if that is not certified."""
    changes = {}
    for (lower, upper), width_m in zip(_OPPOSITES, widths_m, strict=False):
        if width_m <= 0.0:
            raise InfeasibleError("Not certified: the walls would meet.")
        if math.isfinite(width_m) and width_m < settings[upper] - settings[lower]:
            changes[upper] = settings[lower] + width_m
    stage = settings.changed(changes) if changes else settings
    if fault := stage.fault():
        raise InfeasibleError(f"Not certified on the way there: {fault}.")
    return stage
