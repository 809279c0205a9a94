"""Decide before flight whether the band can be held, and work out the law's constants."""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

from rcbf_filter._core import formulas
from rcbf_filter._core.model import Band, Loop, number, top_rate_of, walls_at
from rcbf_filter._core.search import boundary

Alpha = float | tuple[float, float] | None
"""One α for both walls, (floor, ceiling), or None for the default."""

_ROUNDING_M = 1e-9  # Keeps a plan that ends exactly on the wall inside it in floating point.


class InfeasibleError(ValueError):
    """The settings are well formed, but no filter can be certified for them."""


class Authority(NamedTuple):
    """What the actuator can do. Tilt makes the reliable range narrower than the possible one."""

    u_min: float
    u_max: float
    bottom: float
    top: float
    hover_slack: float = 0.0
    """How far a change of tilt alone can move the acceleration from hover."""
    name: str = "u"
    slip: float = 0.0
    """The speed, up or down, that a change of tilt may add whatever is commanded."""


@dataclass(frozen=True)
class Certificate:
    """What was certified, in SI units. A figure for an absent wall is None."""

    a_max: float
    """The paper's braking: that of the weaker wall."""
    alpha_min: float
    alpha_floor: float | None
    alpha_ceiling: float | None
    braking_floor: float | None
    braking_ceiling: float | None
    max_climb_speed: float
    """Relative to the band; infinite when it has one wall."""
    max_descent_speed: float
    hold_lower: float | None
    """The lowest altitude that a controller can hold, for the band at time 0."""
    hold_upper: float | None
    min_width: float


class WallModel(NamedTuple):
    """The constants of one wall. Accelerations are totals, toward the wall."""

    brake: float
    top: float
    full_brake: float
    """The command that brakes hardest."""
    full_push: float
    """The command that pushes hardest toward the wall."""
    alpha: float = 1.0
    ease_offset: float = 0.0
    level_ease_offset: float = 0.0


@dataclass(frozen=True)
class Problem:
    """A band, an actuator, a disturbance bound and a loop. `loop=None` is the paper's setting."""

    band: Band
    authority: Authority
    w_max: float
    loop: Loop | None
    alpha: Alpha = None

    def __post_init__(self) -> None:
        if not isinstance(self.band, Band):
            raise TypeError(f"band must be a Band, such as Band(0.5, 3.0), not {self.band!r}")
        if self.loop is not None and not isinstance(self.loop, Loop):
            raise TypeError(f"loop must be a Loop, or None for the paper's law, not {self.loop!r}")
        object.__setattr__(self, "w_max", number("w_max", self.w_max, least=0.0))
        if self.alpha is not None:
            pair = self.alpha if isinstance(self.alpha, tuple | list) else (self.alpha,) * 2
            if len(pair) != 2:
                raise ValueError("alpha must be one number, or a pair (floor, ceiling)")
            object.__setattr__(self, "alpha", tuple(number("alpha", a, above=0.0) for a in pair))

    @property
    def push(self) -> float:
        """The most acceleration toward a wall that no command causes."""
        return self.w_max + self.band.max_acceleration

    @property
    def dead(self) -> float:
        return self.loop.delay + self.loop.lag if self.loop else 0.0

    @property
    def hold(self) -> float:
        return self.loop.period + self.dead if self.loop else 0.0

    @property
    def errors(self) -> tuple[float, float]:
        """Bounds on the error of gap and speed. A wall moves on while the state ages."""
        if self.loop is None:
            return 0.0, 0.0
        return (
            self.loop.position_error + top_rate_of(self.band) * self.loop.delay + _ROUNDING_M,
            self.loop.velocity_error
            + self.band.max_acceleration * self.loop.delay
            + self.authority.slip,
        )

    def bare_walls(self) -> tuple[WallModel | None, WallModel | None]:
        u_min, u_max, bottom, top, *_ = self.authority
        floor = WallModel(u_max - self.push, self.push - bottom, -u_max, -bottom)
        ceiling = WallModel(-u_min - self.push, self.push + top, u_min, top)
        if self.loop is None and math.isfinite(self.band.width):
            weaker = min(floor.brake, ceiling.brake)
            floor, ceiling = floor._replace(brake=weaker), ceiling._replace(brake=weaker)
        return (
            None if self.band.lower is None else floor,
            None if self.band.upper is None else ceiling,
        )

    def least_width(self, closing_speed: float = 0.0) -> float:
        """The width from which at most one guard acts, while the walls close at this speed."""
        floor, ceiling = self.bare_walls()
        if floor is None or ceiling is None or self.loop is None:
            return 0.0
        gap_error, speed_error = self.errors
        closing = 2.0 * speed_error + closing_speed
        return 2.0 * gap_error + float(
            max(
                formulas.least_gap_sum(closing, near.top, far.top, far.brake, self.hold)
                for near, far in ((floor, ceiling), (ceiling, floor))
            )
        )

    def most_kick(self) -> float:
        """How much may be added to the speed error before the band is too narrow for it."""
        floor, ceiling = self.bare_walls()
        if floor is None or ceiling is None or self.loop is None:
            return math.inf
        gap_error, speed_error = self.errors
        hold, room = self.hold, max(0.0, self.band.width - 2.0 * gap_error)
        closing = min(
            formulas.fastest(room + 0.5 * near.top * hold * hold, far.top, far.brake, hold)
            - near.top * hold
            for near, far in ((floor, ceiling), (ceiling, floor))
        )
        return max(0.0, 0.5 * float(closing) - speed_error)

    def least_alpha(self) -> float:
        floor, ceiling = self.bare_walls()
        if floor is None or ceiling is None:
            return 0.0
        return float(
            max(
                formulas.least_alpha(self.band.width, self.w_max, near.brake, far.brake)
                for near, far in ((floor, ceiling), (ceiling, floor))
            )
        )

    def fault(self) -> str | None:
        """Why these settings cannot be certified, or None if they can."""
        u_min, u_max, *_ = self.authority
        for wall, name, available in (
            (self.band.lower, "floor", u_max),
            (self.band.upper, "ceiling", -u_min),
        ):
            if wall is not None and available - self.push <= 1e-9:
                return (
                    f"there is no braking at the {name}: the actuator gives {available:.4g} m/s², "
                    f"and w_max plus the band's acceleration take {self.push:.4g} m/s²"
                )
        if self.band.width < self.least_width():
            return (
                f"the band is {self.band.width:.6g} m wide, and this actuator and loop need "
                f"{self.least_width():.6g} m"
            )
        if isinstance(self.alpha, tuple) and min(self.alpha) < self.least_alpha():
            return f"alpha is {min(self.alpha):.6g}, below the least of {self.least_alpha():.6g}"
        return None

    def _remedy(self) -> str:
        if replace(self, alpha=None).fault() is None:
            least = self.least_alpha()
            return f"Raise alpha to {boundary(least.__le__, 2.0 * least, 0.0)}, or leave it None."
        remedies = []
        lower, upper = self.band.lower, self.band.upper
        if lower is not None and upper is not None:

            def upper_passes(value: float) -> bool:
                return replace(self, band=replace(self.band, upper=value)).fault() is None

            if upper_passes(upper + 1e9):
                remedies.append(f"raise band.upper to {boundary(upper_passes, upper + 1e9, upper)}")

        def w_max_passes(value: float) -> bool:
            return value >= 0.0 and replace(self, w_max=value).fault() is None

        if w_max_passes(0.0):
            remedies.append(f"lower w_max to {boundary(w_max_passes, 0.0, self.w_max)}")
        if remedies:
            return f"To pass, {', or '.join(remedies)}."
        name = self.authority.name
        return (
            f"No w_max would pass: widen {name}_min and {name}_max until they exceed hover by "
            f"more than {self.push:.4g} m/s² each way, or leave out that wall."
        )

    def walls(self) -> tuple[WallModel | None, WallModel | None]:
        """Floor and ceiling, or an InfeasibleError."""
        if (fault := self.fault()) is not None:
            raise InfeasibleError(f"Cannot be certified: {fault}. {self._remedy()}")
        # The least α of 0, for one wall or no wind, would forbid all motion toward a wall.
        default = max(self.least_alpha(), 1.0 / self.hold) if self.loop else self.least_alpha()
        alphas = self.alpha if isinstance(self.alpha, tuple) else (default or 1.0,) * 2
        bare = self.bare_walls()
        slack = self.authority.hover_slack
        offsets = [self._ease_offset(wall, slack) for wall in bare]
        # In a narrow band the two resting points meet instead of crossing.
        scale = min(1.0, self.band.width / (sum(offsets) or 1.0))
        floor, ceiling = (
            wall._replace(
                alpha=alpha,
                ease_offset=scale * offset,
                level_ease_offset=scale * self._ease_offset(wall, 0.0),
            )
            if wall
            else None
            for wall, alpha, offset in zip(bare, alphas, offsets, strict=True)
        )
        return floor, ceiling

    def _ease_offset(self, wall: WallModel | None, tilt_slack: float) -> float:
        """How far from the wall to rest so that noise and steady wind do not wake the guard."""
        if wall is None or self.loop is None:
            return 0.0
        gap_error, speed_error = self.errors
        fast_noise = min(self.loop.position_error, 0.05)
        surprise = self.w_max + self.push + tilt_slack
        drift = formulas.rise(speed_error, surprise, wall.brake, self.hold)
        return gap_error + fast_noise + float(drift)

    def stopping_gap(self, wall: WallModel, v: float) -> float:
        """The least measured gap at measured speed `v` from which a new filter holds the wall."""
        gap_error, speed_error = self.errors
        return gap_error + self.turning_distance(wall, v + speed_error)

    def turning_distance(self, wall: WallModel, v: float) -> float:
        """How far the vehicle goes on if full braking is commanded now, whatever was before."""
        if v + wall.top * self.dead > 0.0:
            return max(0.0, float(formulas.rise(v, wall.top, wall.brake, self.dead)))
        return -0.5 * v * v / wall.top if v > 0.0 else 0.0

    def _top_speed(self, wall: WallModel | None) -> float:
        if wall is None or math.isinf(self.band.width):
            return math.inf
        room = self.band.width - self.errors[0]
        too_fast = math.sqrt(2.0 * wall.brake * room) + abs(wall.top) * self.dead + 1.0
        return boundary(lambda v: self.stopping_gap(wall, v) <= room, 0.0, too_fast)

    def certificate(self) -> Certificate:
        floor, ceiling = self.walls()
        lower, _, _, upper, _, _ = walls_at(replace(self.band, motion=None), 0.0)
        return Certificate(
            a_max=min(wall.brake for wall in (floor, ceiling) if wall),
            alpha_min=self.least_alpha(),
            alpha_floor=floor.alpha if floor else None,
            alpha_ceiling=ceiling.alpha if ceiling else None,
            braking_floor=floor.brake if floor else None,
            braking_ceiling=ceiling.brake if ceiling else None,
            max_climb_speed=self._top_speed(ceiling),
            max_descent_speed=self._top_speed(floor),
            hold_lower=lower + floor.ease_offset if floor else None,
            hold_upper=upper - ceiling.level_ease_offset if ceiling else None,
            min_width=self.least_width(),
        )
