"""The law in units of thrust."""

from math import inf
from typing import NamedTuple

from rcbf_filter._core.certificate import Problem
from rcbf_filter._core.clip import Bounds, Status, clip
from rcbf_filter._core.law import Law
from rcbf_filter._core.model import Edges
from rcbf_filter._core.order import larger, smaller
from rcbf_filter._core.thrust_map import ThrustMap

NO_LIFT_COS = 1e-9  # cos(90°) is not quite zero in floating point.


class Softened(NamedTuple):
    """The braking that ease plans on, and the gap at which it rests when level and when tilted."""

    brake: float
    level_gap: float
    tilted_gap: float


class ThrustLaw:
    """Φ and ease use the measured tilt. The guard trusts only the tilt limit, because the tilt
    can change before a command acts: it takes the vehicle as level for the ceiling, and as fully
    tilted for the floor.
    """

    def __init__(self, problem: Problem, thrust_map: ThrustMap) -> None:
        self._law = Law(problem)
        self._rests: tuple[Softened, ...] = ()
        self._thrust_map = thrust_map
        self._kick, self._most_kick = 0.0, problem.most_kick()
        # With a reserve for turning, the mixer may lift this much whatever thrust is sent.
        u_min = problem.authority.u_min
        self._mixer_most = u_min if u_min > thrust_map.authority().u_min else -inf

    @property
    def problem(self) -> Problem:
        return self._law.problem

    @property
    def wind(self) -> float:
        """The latest estimate of the vertical disturbance, m/s²."""
        return self._law.observer.wind

    @property
    def floor_gap_m(self) -> float:
        """How far above the floor the law rests the vehicle. Infinite without a floor."""
        return self._law.floor.model.ease_offset if self._law.floor else inf

    @property
    def ceiling_gap_m(self) -> float:
        """How far under the ceiling it rests a level vehicle. Infinite without a ceiling."""
        return self._law.ceiling.model.level_ease_offset if self._law.ceiling else inf

    def tune(self, problem: Problem) -> None:
        """Change to a band of another width, and keep the memory."""
        self._law.tune(problem)
        self._most_kick = problem.most_kick()
        if self._rests:
            self.soften(*self._rests)

    def soften(self, *rests: Softened) -> None:
        """Make ease at the floor and at the ceiling at least this careful."""
        self._rests = rests
        walls = self._law.floor, self._law.ceiling
        for wall, model, (brake, level_gap, gap) in zip(
            walls, self.problem.walls(), rests, strict=True
        ):
            if wall and model:
                further = model._replace(
                    ease_offset=larger(gap, model.ease_offset),
                    level_ease_offset=larger(level_gap, model.level_ease_offset),
                )
                wall.tune(self.problem, further, smaller(brake, model.brake))

    def forget(self) -> None:
        """Forget the time and the commands sent."""
        self._law.forget()

    def forget_wind(self) -> None:
        self._law.observer.wind = 0.0

    def spare_speed(
        self, altitude: float, velocity: float, walls: Edges, use_floor: bool = True
    ) -> float:
        """The largest `kick`, up or down, that no guard would yet have to answer, m/s."""
        lower, lower_rate, _, upper, upper_rate, _ = walls
        spare, floor, ceiling = self._most_kick, self._law.floor, self._law.ceiling
        if ceiling:
            spare = smaller(spare, ceiling.spare_speed(upper - altitude, velocity - upper_rate))
        if floor and use_floor:
            spare = smaller(spare, floor.spare_speed(altitude - lower, lower_rate - velocity))
        return spare if spare > 0.0 else 0.0

    def clip(
        self,
        t: float,
        altitude: float,
        velocity: float,
        thrust: float,
        cos_tilt: float,
        walls: Edges,
        use_floor: bool = True,
        kick: float = 0.0,
    ) -> tuple[float, float, float, Status]:
        """Thrust, its allowed interval and the status. Follow with `sent`.

        `kick` is the speed that turns already sent may still add, up or down.
        """
        thrust_map, floor, ceiling = self._thrust_map, self._law.floor, self._law.ceiling
        least_cos = thrust_map.least_cos_tilt
        if kick or self._kick:
            self._kick = kick
            for wall in (floor, ceiling):
                if wall:
                    wall.allow_for(kick)
        if ceiling and least_cos < 1.0:
            # Only a tilted vehicle can gain lift by levelling, so only it rests further away.
            share = smaller(1.0, (1.0 - cos_tilt) / (1.0 - least_cos))
            level, tilted = ceiling.model.level_ease_offset, ceiling.model.ease_offset
            ceiling.ease_offset = level + share * (tilted - level)
        if floor:
            # Beyond its tilt limit the vehicle can fall faster than the model allows for.
            floor.allow_shortcuts(cos_tilt >= least_cos and not kick)
        self._law.measure(t, altitude, velocity, walls)
        bounds = self._law.bounds(altitude, velocity, walls, use_floor)
        if cos_tilt < NO_LIFT_COS:
            return (
                thrust_map.thrust_min,
                thrust_map.thrust_min,
                thrust_map.thrust_min,
                Status.UNSAFE,
            )
        in_thrust = self._in_thrust(bounds, cos_tilt, smaller(cos_tilt, least_cos))
        return clip(thrust, thrust_map.thrust_min, thrust_map.thrust_max, in_thrust)

    def sent(self, thrust: float, cos_tilt: float) -> None:
        thrust_map, law = self._thrust_map, self._law
        least_cos = smaller(cos_tilt, thrust_map.least_cos_tilt)
        law.sent_least, most = thrust_map.acceleration_range(thrust, least_cos)
        law.sent_most = most if most > self._mixer_most else self._mixer_most
        law.sent_expected = thrust_map.acceleration(thrust, cos_tilt)

    def _in_thrust(self, bounds: Bounds, cos_tilt: float, least_cos: float) -> Bounds:
        soft_lower, soft_upper, hard_lower, hard_upper, rising, lost = bounds
        thrust_for = self._thrust_map.thrust_for
        return (
            thrust_for(soft_lower, cos_tilt),
            thrust_for(soft_upper, cos_tilt),
            larger(thrust_for(hard_lower, 1.0), thrust_for(hard_lower, least_cos)),
            smaller(thrust_for(hard_upper, 1.0), thrust_for(hard_upper, least_cos)),
            rising,
            lost,
        )
