"""What the benchmarks need from an outside simulator."""

from typing import NamedTuple, Protocol

from rcbf_filter._core.rotation import Quaternion, Vector

STEP_S = 0.01


class Command(NamedTuple):
    thrust_n: float
    attitude: Quaternion
    rates: Vector


class Truth(NamedTuple):
    altitude_m: float
    climb_m_s: float
    attitude: Quaternion


class Model(Protocol):
    """Made from an altitude, the speed of a steady wind and a source of chance, in a hover."""

    weight_n: float
    truth: Truth

    def step(self, time_s: float, command: Command) -> None:
        """Fly for STEP_S."""
