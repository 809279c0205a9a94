"""CageFilterWrapper around the rigid body."""

import math
from dataclasses import replace

import numpy as np
import pytest
from support.reference import HOVER, steered

from rcbf_filter import InfeasibleError, Walls
from rcbf_filter._core import rotation
from rcbf_filter._sim.body import Body, Setpoint, declared_airframe

gymnasium = pytest.importorskip("gymnasium", reason="needs Gymnasium: pip install gymnasium")

from rcbf_filter.gym import CageFilterWrapper  # noqa: E402

SETTINGS = steered()
SCALES = {"rates": 8.0, "euler": math.pi, "quaternion": 1.0}
WALLS = Walls(x_min=-3.0, x_max=3.0, y_min=-2.5, y_max=2.5, w_max=1.0)


class Quadrotor(gymnasium.Env):
    """The action is a turn and then the thrust, all from -1 to 1."""

    observation_space = gymnasium.spaces.Box(-1e9, 1e9, (10,), np.float64)

    def __init__(self, turn):
        self.turn = turn
        self.action_space = gymnasium.spaces.Box(-1.0, 1.0, (5 if turn == "quaternion" else 4,))

    def reset(self, *, seed=None, options=None):
        super().reset(seed=seed)
        airframe = declared_airframe(SETTINGS.turn_limits, SETTINGS.vehicle, self.turn == "rates")
        self.body, self.margin_m = Body(airframe, (0.0, 0.0, 1.75)), math.inf
        self.side_margin_m = math.inf
        return self.observe(), {}

    def observe(self):
        return np.array([*self.body.position, *self.body.velocity, *self.body.attitude])

    def step(self, action):
        body, lift = self.body, 12.5 * (float(action[-1]) + 1.0)
        turn = SCALES[self.turn] * action[:-1].astype(float)
        if self.turn == "rates":
            setpoint = Setpoint(lift, None, tuple(turn))
        elif self.turn == "euler":
            setpoint = Setpoint(lift, rotation.from_euler(*turn))
        else:
            setpoint = Setpoint(lift, tuple(turn / np.linalg.norm(turn)))
        body.command(body.time + 0.03, setpoint)
        body.advance(body.time + 0.02)
        self.margin_m = min(self.margin_m, body.lowest - 0.5, 3.0 - body.highest)
        self.side_margin_m = min(self.side_margin_m, *WALLS.margins(*body.position[:2]))
        return self.observe(), 0.0, False, False, {}


def wrap(kind, **changes):
    env = Quadrotor(kind)
    options = {
        "loop": SETTINGS.loop,
        "steering": SETTINGS.steering,
        "state": lambda seen: (seen[:3], seen[3:6], seen[6:]),
        "turn": kind,
        "turn_scale": SCALES[kind],
        "thrust_index": env.action_space.shape[0] - 1,
        "thrust_range": (0.0, 25.0),
    }
    env = CageFilterWrapper(env, SETTINGS.band, SETTINGS.vehicle, 1.0, **options | changes)
    env.reset()
    return env


def let_loose(env, seed):
    """The least margin and the most tilt of a random policy."""
    env.reset()
    env.action_space.seed(seed)
    for _ in range(12):
        action = env.action_space.sample()
        for _ in range(20):
            report = env.step(action)[-1].get("rcbf_filter")
            assert not report or env.action_space.contains(report["action"])
    return env.unwrapped.margin_m, rotation.degrees_of(env.unwrapped.body.least_cos_tilt)


@pytest.mark.parametrize("turn", SCALES)
def test_a_random_policy_stays_upright_in_the_band_and_crashes_without_the_wrapper(turn):
    env = wrap(turn)
    margins_m, tilts_deg = zip(*(let_loose(env, seed) for seed in range(4)), strict=True)
    assert 0.0 < min(margins_m) < 0.2
    assert 30.0 < max(tilts_deg) < 40.0
    margin_m, tilt_deg = let_loose(Quadrotor(turn), 0)
    assert margin_m < 0.0
    assert tilt_deg > 90.0


@pytest.mark.parametrize(
    ("turn", "values"),
    [("rates", [0.03, -0.02, 0.01]), ("euler", [0.02, 0, 0.01]), ("quaternion", [0.3, 0.01, 0, 0])],
)
def test_a_gentle_action_passes_bit_for_bit(turn, values):
    action = np.float32([*values, -0.2])
    report = wrap(turn).step(action)[-1]["rcbf_filter"]
    assert report["action"].tobytes() == action.tobytes()
    assert (report["status"], report["intervened"]) == ("ok", False)


def test_a_changed_turn_alone_is_an_intervention():
    report = wrap("rates").step([1.0, 0.0, 0.0, -0.2])[-1]["rcbf_filter"]
    assert (report["status"], report["intervened"]) == ("tilt", True)
    assert report["thrust"] == report["thrust_nominal"]
    assert 0.0 < report["action"][0] < 0.5


@pytest.mark.parametrize("value", [0.0, math.nan])
def test_a_quaternion_that_is_no_rotation_levels_the_vehicle(value):
    report = wrap("quaternion").step([value] * 4 + [math.nan])[-1]["rcbf_filter"]
    assert report["invalid_action"]
    assert report["action"][:4].tolist() == [1.0, 0.0, 0.0, 0.0]
    assert report["thrust"] == pytest.approx(HOVER)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"turn": "moments"}, "turn must be one of"),
        ({"turn": "quaternion"}, "4 different ones"),
        ({"turn_indices": (0, 1, 3)}, "turn_indices"),
        ({"turn_indices": (0, 1, 1)}, "turn_indices"),
        ({"turn_scale": (8.0, 8.0)}, "turn_scale"),
        ({"turn_scale": math.nan}, "turn_scale"),
        ({"turn_scale": 1.0}, "lower steering.max_rate_deg"),
        ({"walls": replace(WALLS, commands="attitude")}, "needs walls.commands to be 'rates'"),
    ],
)
def test_wrong_arguments_are_refused_by_name(changes, message):
    with pytest.raises(ValueError, match=message):
        wrap("rates", **changes)


def side_margins_m(env):
    for seed in range(4):
        assert let_loose(env, seed)[0] > 0.0
        yield env.unwrapped.side_margin_m


@pytest.mark.parametrize("turn", SCALES)
def test_a_random_policy_stays_between_the_walls_and_leaves_without_them(turn):
    assert 0.0 < min(side_margins_m(wrap(turn, walls=WALLS))) < 0.6
    assert min(side_margins_m(wrap(turn))) < 0.0


def test_each_episode_rests_at_the_certified_place_and_reports_the_wall():
    env, ends = wrap("euler", walls=WALLS), []
    for _ in range(2):
        seen, _ = env.reset()
        for _ in range(300):
            before_m, lift = seen[0], 9.81 + 6.0 * (1.75 - seen[2]) - 4.0 * seen[5]
            seen, *_, info = env.step([0.0, 0.15, 0.0, lift / 12.5 - 1.0])
        ends.append(seen.tolist())
    report = info["rcbf_filter"]
    assert ends[0] == ends[1]
    assert seen[0] == pytest.approx(env.room_certificate.hold_x_max, abs=0.03)
    assert (report["status"], report["acting"]) == ("x_max", ("x_max",))
    assert report["intervened"]
    assert report["holds_walls"]
    assert report["margins"]["x_max"] == pytest.approx(3.0 - before_m)


def test_an_episode_that_starts_outside_is_reported():
    env = wrap("euler", walls=replace(WALLS, x_min=1.0, x_max=7.0))
    report = env.step([0.0, 0.0, 0.0, -0.2])[-1]["rcbf_filter"]
    assert (report["status"], report["holds_walls"]) == ("unsafe", False)
    assert report["margins"]["x_min"] == -1.0


def test_without_walls_nothing_is_said_of_them():
    env = wrap("rates")
    assert env.room_certificate is None
    assert not {"margins", "acting", "holds_walls"} & set(env.step([0.0] * 4)[-1]["rcbf_filter"])


@pytest.mark.parametrize(
    ("turn", "scale"),
    [
        ("euler", (0.6, 1.0, math.pi)),
        ("euler", (1.0, 0.6, math.pi)),
        ("euler", (1.0, 1.0, 3.0)),
        ("quaternion", (1.0, 0.3, 1.0, 1.0)),
        ("quaternion", (1.0, 1.0, 1.0, 0.9)),
    ],
)
def test_walls_refuse_an_action_that_cannot_hold_the_full_brake(turn, scale):
    wrap(turn, turn_scale=scale)
    with pytest.raises(ValueError, match="a lean of 36 deg at every heading"):
        wrap(turn, turn_scale=scale, walls=WALLS)


def test_walls_take_an_action_that_just_holds_the_full_brake():
    lean = math.radians(36.0)
    assert wrap("euler", turn_scale=(lean, -lean, math.pi), walls=WALLS).room_certificate


def test_a_room_that_is_too_narrow_is_refused_before_the_first_step():
    with pytest.raises(InfeasibleError, match="apart"):
        wrap("rates", walls=replace(WALLS, x_min=-0.1, x_max=0.1))
