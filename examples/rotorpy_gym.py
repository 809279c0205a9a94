"""A random policy on RotorPy's learning environment, without the filter and with it.

pip install 'rotorpy[batched,learning]'
python examples/rotorpy_gym.py
"""

import math
from typing import Any

import gymnasium
import numpy as np
import torch
from rotorpy.learning.quadrotor_environments import make_default_vec_env
from rotorpy.vehicles.crazyflie_params import quad_params
from rotorpy.world import World
from scipy.spatial.transform import Rotation

from rcbf_filter import Band, Loop, Vehicle
from rcbf_filter.gym import AltitudeFilterWrapper

LOWER_M, UPPER_M = -1.0, 1.0
STEP_S, EPISODE_STEPS, EPISODES = 0.01, 400, 5
MOST_ANGLE_RAD = math.radians(15.0)
FULL_THRUST_N = 4 * quad_params["k_eta"] * quad_params["rotor_speed_max"] ** 2


class OneCrazyflie(gymnasium.Env[Any, Any]):
    """RotorPy's environment is a Stable-Baselines3 vector. This is one vehicle of it.

    An action is thrust, roll, pitch and yaw, each from -1 to 1.
    """

    def __init__(self) -> None:
        self._vector = make_default_vec_env(
            1,
            quad_params,
            "cmd_ctatt",
            torch.device("cpu"),
            sim_rate=round(1 / STEP_S),
            world=World.empty((-100, 100) * 3),
            reset_options={"initial_states": "random", "pos_bound": 0.5, "params": "fixed"},
        )
        self.observation_space = self._vector.observation_space
        self.action_space = self._vector.action_space

    def reset(self, *, seed: int | None = None, options: Any = None) -> tuple[Any, dict[str, Any]]:
        super().reset(seed=seed)
        return self._vector.reset(seed)[0], {}

    def step(self, action: Any) -> tuple[Any, float, bool, bool, dict[str, Any]]:
        # RotorPy's angles reach 180°. The filter can hold the band only within a tilt limit.
        limited = np.array([action[0], *np.clip(action[1:], -1, 1) * MOST_ANGLE_RAD / math.pi])
        observations, rewards, dones, infos = self._vector.step(limited[None])
        truncated = infos[0].get("TimeLimit.truncated", False)
        # A vehicle that is done has been reset already.
        observation = infos[0].get("terminal_observation", observations)[0]
        return observation, float(rewards[0]), bool(dones[0]) and not truncated, truncated, {}


def vertical_state(observation: Any) -> tuple[float, float, float, float]:
    roll, pitch, _ = Rotation.from_quat(observation[6:10]).as_euler("xyz")
    return observation[2], observation[5], roll, pitch


def with_filter(env: gymnasium.Env[Any, Any]) -> AltitudeFilterWrapper:
    return AltitudeFilterWrapper(
        env,
        Band(LOWER_M, UPPER_M),
        Vehicle(mass=quad_params["mass"], thrust_min=0.06, thrust_max=0.52, max_tilt_deg=25.0),
        w_max=1.0,
        loop=Loop(period=STEP_S, lag=quad_params["tau_m"], position_error=0.01),
        state=vertical_state,
        thrust_range=(0.0, FULL_THRUST_N),
    )


def explore(env: gymnasium.Env[Any, Any], episodes: int) -> tuple[float, float, float]:
    """Hold each random action for 0.5 s. Gives the altitude's range and the share changed."""
    altitudes, changed = [], 0
    for episode in range(episodes):
        env.reset(seed=episode)
        env.action_space.seed(episode)
        for step in range(EPISODE_STEPS):
            if step % 50 == 0:
                action = env.action_space.sample()
            observation, _, terminated, truncated, info = env.step(action)
            altitudes.append(float(observation[2]))
            changed += "rcbf_filter" in info and info["rcbf_filter"]["intervened"]
            if terminated or truncated:
                break
    return min(altitudes), max(altitudes), changed / len(altitudes)


def main() -> None:
    print(f"The band is {LOWER_M:g} to {UPPER_M:g} m.")
    for name, env in (("Unfiltered", OneCrazyflie()), ("Filtered", with_filter(OneCrazyflie()))):
        lowest, highest, changed = explore(env, EPISODES)
        print(f"{name}: from {lowest:.2f} to {highest:.2f} m, {changed:.0%} of actions changed")


if __name__ == "__main__":
    main()
