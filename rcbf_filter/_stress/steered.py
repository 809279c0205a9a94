"""One seeded flight of a rigid body, whose attitude or rate commands are hostile too."""

import random

from rcbf_filter._core import rotation
from rcbf_filter._core.cage import CageDecision, CageFilter
from rcbf_filter._core.rotation import Quaternion, Vector
from rcbf_filter._settings import Settings
from rcbf_filter._sim.body import Airframe, Body, Setpoint, declared_airframe
from rcbf_filter._sim.hostile_turns import Turns
from rcbf_filter._stress.adversary import Adversary, Worse
from rcbf_filter._stress.attack import Outcome, Point

_EDGE_M = 1e-4  # The body is stepped, not solved exactly.

Asked = tuple[float, Quaternion | None, Vector | None]
"""A thrust, with a target or rates."""


class SteeredAttack:
    """The settings need a steering section. By default the vehicle is `declared_airframe`."""

    def __init__(
        self,
        settings: Settings,
        seed: int,
        worse: Worse = Worse(),  # noqa: B008  (immutable)
        tactic: str | None = None,
        airframe: Airframe | None = None,
        slowest_attitude_loop: float = 1.0,
    ) -> None:
        if (limits := settings.turn_limits) is None:
            raise ValueError("a steered attack needs settings with a steering section")
        self._settings, self._seed, self._worse = settings, seed, worse
        draw = random.Random(f"steered {seed}")
        self._adversary = adversary = Adversary(settings, draw, worse)
        self._turns = Turns(draw, tactic)
        self._cage = CageFilter(
            adversary.band,
            settings.vehicle,
            settings["w_max"],
            loop=settings.loop,
            steering=limits.steering,
            walls=settings.walls,
            alpha=settings["alpha"],
        )
        if airframe is None:
            airframe = declared_airframe(limits, settings.vehicle, self._turns.flies_rates)
            # A quicker vehicle is allowed too, and takes more thrust for the same turn.
            slower = worse.steering * (0.6 + 0.4 * adversary.share())
            airframe = airframe._replace(
                attitude_gain=airframe.attitude_gain / (slower * slowest_attitude_loop),
                rate_gain=airframe.rate_gain / slower,
                torque_lag_s=airframe.torque_lag_s * slower,
                lift_lag_s=airframe.lift_lag_s * worse.lag * adversary.share(),
                clips_rate_commands=draw.random() < 0.5,
            )
        altitude, velocity, lift = adversary.start(_EDGE_M)
        lean = limits.aim_tilt * draw.choice((0.0, 1.0, draw.random())) * 1j ** draw.uniform(0, 4)
        attitude = rotation.from_lean(lean, draw.uniform(-3.2, 3.2))
        if airframe.tilt_compensated:
            # The motors start at what the autopilot makes of that thrust.
            lift = min(airframe.top_lift, lift * airframe.boost(rotation.cos_tilt(attitude)))
        self._body = Body(airframe, (0.0, 0.0, altitude), (0.0, 0.0, velocity), attitude, lift=lift)
        self._least_margin = float("inf")

    def fly(self, duration_s: float, trace: list[Point] | None = None) -> Outcome:
        body, adversary, settings = self._body, self._adversary, self._settings
        measured: dict[int, tuple[Vector, Vector, Quaternion]] = {}
        followed = True
        for time, is_command, index, arrival in adversary.schedule(duration_s):
            if time > body.time:
                self._fly_until(time)
            if not is_command:
                measured[index] = (*self._sense(), body.attitude)
                continue
            nominal, target, rates = self._ask(time)
            sent = self._cage.step(time, *measured.pop(index), nominal, target=target, rates=rates)
            self._note(sent)
            followed &= sent.follows
            lift = settings.thrust_map.lift(sent.thrust) / self._worse.mass
            body.command(arrival, Setpoint(lift, sent.target, sent.rates))
            if trace is not None:
                walls = adversary.walls()
                x, y, z = body.position
                trace.append(Point(time, z, walls[0], walls[3], nominal, sent.thrust, x, y))
        tilt_deg = rotation.degrees_of(body.least_cos_tilt)
        return Outcome(
            self._seed,
            self._least_margin,
            adversary.tactics._replace(tilt=self._turns.tactic),
            settings.vehicle.max_tilt_deg - tilt_deg,
            followed,
        )

    def _sense(self) -> tuple[Vector, Vector]:
        altitude, climb = self._adversary.measure(self._body.position[2], self._body.velocity[2])
        return (0.0, 0.0, altitude), (0.0, 0.0, climb)

    def _ask(self, time: float) -> Asked:
        thrust = self._adversary.thrust(time, self._body.velocity[2])
        return thrust, *self._turns.command(time, self._body.attitude)

    def _side_wind(self) -> complex:
        return 0j

    def _note(self, sent: CageDecision) -> None:
        """Each answer of the filter comes here."""

    def _fly_until(self, time: float) -> None:
        body, adversary = self._body, self._adversary
        altitude, velocity = body.position[2], body.velocity[2]
        wind = adversary.wind(body.time, altitude, velocity)
        lower, rate, acceleration, upper, _, _ = adversary.move_walls(time - body.time, velocity)
        side_wind = self._side_wind()
        body.advance(time, (side_wind.real, side_wind.imag, wind), rate, acceleration)
        self._least_margin = min(self._least_margin, body.lowest - lower, upper - body.highest)
