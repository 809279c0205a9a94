import importlib
import math
import sys

import numpy as np
import pytest

from rcbf_filter import AltitudeFilter, Band, InfeasibleError, Loop, Vehicle

gymnasium = pytest.importorskip("gymnasium", reason="needs Gymnasium: pip install gymnasium")

from rcbf_filter.gym import AltitudeFilterWrapper  # noqa: E402

STEP_S, FULL_THRUST_N, W_MAX = 0.02, 25.0, 2.0
BAND, LOOP = Band(0.5, 3.0), Loop(period=STEP_S, position_error=1e-5)
# Limits that float32 cannot hold exactly.
VEHICLE = Vehicle(mass=1.0, thrust_min=1.1, thrust_max=20.9, max_tilt_deg=20.0)


class PointMass(gymnasium.Env):
    """The action is (something else, thrust). The wind blows along the motion."""

    observation_space = gymnasium.spaces.Box(-1e9, 1e9, (4,), np.float64)

    def __init__(self, ends=(-1.0, 1.0), dtype=np.float32):
        self.action_space = gymnasium.spaces.Box(*ends, (2,), dtype)
        self.ends, self.roll = ends, 0.0
        self.actions, self.thrusts = [], []

    def reset(self, *, seed=None, options=None):
        super().reset(seed=seed)
        self.x, self.v = (options or {}).get("start", (1.75, 0.0))
        return self.observe(), {}

    def observe(self):
        return np.array([self.x, self.v, self.roll, 0.0])

    def step(self, action):
        low, high = self.ends
        thrust = FULL_THRUST_N * (float(action[1]) - low) / (high - low)
        self.actions.append(action)
        self.thrusts.append(thrust)
        a = thrust * math.cos(self.roll) - 9.81 + math.copysign(W_MAX, self.v)
        self.x, self.v = self.x + (self.v + a * STEP_S / 2) * STEP_S, self.v + a * STEP_S
        return self.observe(), 1.5, False, False, {"own": 7}


def wrap(env=None, **changes):
    arguments = {"band": BAND, "vehicle": VEHICLE, "w_max": W_MAX, "loop": LOOP, "state": tuple}
    arguments |= {"thrust_index": 1, "thrust_range": (0.0, FULL_THRUST_N)}
    return AltitudeFilterWrapper(env or PointMass(), **arguments | changes)


def started(env=None, **changes):
    wrapped = wrap(env, **changes)
    wrapped.reset()
    return wrapped


def report(env, action):
    return env.step(action)[4]["rcbf_filter"]


@pytest.mark.parametrize("dtype", [np.float32, np.float64])
@pytest.mark.parametrize(("ends", "thrust_range"), [((-1, 1), (0, 25)), ((0, 25), None)])
def test_hostile_policy_reaches_both_walls_and_passes_neither(ends, thrust_range, dtype):
    env = started(PointMass(ends, dtype), thrust_range=thrust_range)
    altitudes = [env.step([0.0, 1e6 * (-1) ** (step // 150)])[0][0] for step in range(600)]
    assert 0.5 < min(altitudes) < 0.55
    assert 2.95 < max(altitudes) < 3.0
    assert 1.1 - 1e-12 <= min(env.unwrapped.thrusts) < 1.1001
    assert 20.8999 < max(env.unwrapped.thrusts) <= 20.9 + 1e-12
    assert all(action in env.action_space for action in env.unwrapped.actions)


def test_safe_action_passes_bit_for_bit_with_the_environments_own_results():
    env, action = started(), np.array([0.3, -0.2], np.float32)
    _, reward, _, _, info = env.step(action)
    assert env.unwrapped.actions[0].tobytes() == action.tobytes()
    assert (reward, info["own"]) == (1.5, 7)
    said = info["rcbf_filter"]
    assert (said["status"], said["intervened"], said["invalid_action"]) == ("ok", False, False)


def test_intervention_is_reported_and_the_callers_array_is_left_alone():
    env, action = wrap(), np.array([0.3, 1.0], np.float32)
    env.reset(options={"start": (2.8, 1.4)})
    said = report(env, action)
    assert action[1] == 1.0
    assert (said["status"], said["intervened"], said["thrust_nominal"]) == ("ceiling", True, 25.0)
    assert said["thrust"] == pytest.approx(env.unwrapped.thrusts[0], abs=1e-5)
    assert said["action"].tolist() == env.unwrapped.actions[0].tolist()
    assert said["action"][0] == action[0]


@pytest.mark.parametrize("bad", [math.nan, math.inf, -math.inf, 1e300])
def test_invalid_action_becomes_a_filtered_hover(bad):
    env = started()
    said = report(env, [bad, bad])
    assert said["invalid_action"]
    assert said["intervened"]
    assert env.unwrapped.actions[0][0] == 0.0
    assert env.unwrapped.thrusts[0] == pytest.approx(9.81)
    altitudes = [env.step([0.0, bad])[0][0] for _ in range(200)]
    assert 2.9 < max(altitudes) < 3.0


def test_invalid_state_or_shape_stops_before_the_environment_steps():
    env = wrap()
    with pytest.raises(gymnasium.error.ResetNeeded):
        env.step([0.0, 0.0])
    env.reset(options={"start": (math.nan, 0.0)})
    with pytest.raises(ValueError, match="finite"):
        env.step([0.0, 0.0])
    with pytest.raises(ValueError, match="shape"):
        env.step([[0.0, 0.0]])
    assert env.unwrapped.actions == []


def test_each_episode_is_filtered_as_by_a_new_filter_on_the_episodes_clock():
    band, loop = Band(0.5, 3.0, rate=-0.2), Loop(period=2 * STEP_S, delay=0.02, lag=0.05)
    env = wrap(band=band, loop=loop, step_s=STEP_S)
    for _ in range(2):
        (x, v, *_), _ = env.reset(options={"start": (2.3, 0.5)})
        fresh = AltitudeFilter(band, VEHICLE, W_MAX, loop=loop)
        for step in range(50):
            expected = fresh.step(step * STEP_S, x, v, FULL_THRUST_N).thrust
            (x, v, *_), *_, info = env.step([0.0, 1.0])
            assert info["rcbf_filter"]["thrust"] == expected


@pytest.mark.parametrize(("roll_deg", "exceeded"), [(19.0, False), (21.0, True), (170.0, True)])
def test_tilt_beyond_the_limit_is_reported(roll_deg, exceeded):
    plain = PointMass()
    plain.roll = math.radians(roll_deg)
    assert report(started(plain), [0.0, 0.0])["tilt_exceeded"] is exceeded


@pytest.mark.parametrize(
    ("changes", "error", "message"),
    [
        ({"thrust_range": None}, ValueError, "from -1 to 1 only"),
        ({"thrust_range": (0.0, 15.0)}, ValueError, "from 0 to 15 only"),
        ({"thrust_range": (25.0, 0.0)}, ValueError, "thrust_range"),
        ({"thrust_index": 2}, ValueError, "thrust_index"),
        ({"step_s": 0.05}, ValueError, "raise loop.period"),
        ({"step_s": math.nan}, ValueError, "step_s"),
        ({"loop": None}, TypeError, "loop must be"),
        ({"w_max": 12.0}, InfeasibleError, "no braking"),
    ],
)
def test_wrong_arguments_are_refused_by_name(changes, error, message):
    with pytest.raises(error, match=message):
        wrap(**changes)


def test_unsuitable_action_spaces_are_refused():
    with pytest.raises(ValueError, match="finite ends"):
        wrap(PointMass((-np.inf, np.inf)))
    with pytest.raises(TypeError, match="Box of floats"):
        wrap(PointMass((-1, 1), np.int64))


def test_works_inside_gymnasiums_vector_environment():
    envs = gymnasium.vector.SyncVectorEnv([wrap, wrap])
    envs.reset(seed=0)
    for _ in range(150):
        observations, *_, info = envs.step(np.array([[0.0, 1.0], [0.0, -1.0]]))
    assert observations[:, 0] == pytest.approx([3.0, 0.5], abs=0.05)
    assert info["rcbf_filter"]["status"].tolist() == ["ceiling", "floor"]


def test_missing_gymnasium_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "gymnasium", None)
    monkeypatch.delitem(sys.modules, "rcbf_filter.gym")
    with pytest.raises(ImportError, match="pip install gymnasium"):
        importlib.import_module("rcbf_filter.gym")
