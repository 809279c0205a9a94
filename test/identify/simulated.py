"""Closed-loop flights with known truth, from a plant that shares no code with the estimator."""

import math
from dataclasses import dataclass

import numpy as np

from rcbf_filter._logs.flight import ALTITUDE, ATTITUDE, COMMAND, VELOCITY, Flight, signal
from rcbf_filter._logs.rotations import quaternions_from_euler

G = 9.81
STEP_S = 0.002
KICK_S = 0.06
HEADER = "time,altitude,vertical_velocity,thrust,roll,pitch"


@dataclass(frozen=True)
class Truth:
    hover: float = 0.4
    delay_s: float = 0.03
    lag_s: float = 0.05
    falling_lag_s: float | None = None
    gust_m_s2: float = 1.0
    kick_m_s: float = 0.0
    drag_per_s: float = 0.0
    drag_per_m: float = 0.0
    exponent: float = 1.0
    doublet: float = 0.25
    tilt_deg: float = 10.0
    period_s: float = 0.02
    altitude_noise_m: float = 0.005
    velocity_noise_m_s: float = 0.015
    duration_s: float = 40.0
    from_ground: bool = False
    seed: int = 0


def fly(truth):
    """Rows of the standard CSV columns. The gusts have zero mean and peak at `gust_m_s2`.

    Every seven seconds comes a brief kick upward.
    """
    rng = np.random.default_rng(truth.seed)
    time_s = np.arange(round(truth.duration_s / STEP_S)) * STEP_S
    waves = zip(rng.uniform(0.8, 6.0, 5), rng.uniform(0, 2 * np.pi, 5), strict=True)
    gusts = sum(np.sin(rate * time_s + phase) for rate, phase in waves)
    gusts -= gusts.mean()
    gusts *= truth.gust_m_s2 / np.abs(gusts).max()
    gusts += truth.kick_m_s / KICK_S * (np.arange(len(gusts)) % 3500 >= 3500 - KICK_S / STEP_S)
    tilt = math.radians(truth.tilt_deg) / math.sqrt(2)
    roll, pitch = tilt * np.sin(0.9 * time_s), tilt * np.sin(0.53 * time_s + 1)
    every, late = round(truth.period_s / STEP_S), round(truth.delay_s / STEP_S)
    follows = 1 - math.exp(-STEP_S / truth.lag_s) if truth.lag_s else 1.0
    falls = 1 - math.exp(-STEP_S / truth.falling_lag_s) if truth.falling_lag_s else follows

    z, v, lift = (0.0, 0.0, 0.0) if truth.from_ground else (3.0, 0.0, 1.0)
    sent, rows, command = [lift] * late, [], lift
    steps = zip(time_s.tolist(), gusts.tolist(), roll.tolist(), pitch.tolist(), strict=True)
    for index, (t, gust, phi, theta) in enumerate(steps):
        if index % every == 0:
            seen_z = z + truth.altitude_noise_m * rng.normal()
            seen_v = v + truth.velocity_noise_m_s * rng.normal()
            command = _control(truth, t, seen_z, seen_v)
            thrust = truth.hover * command ** (1 / truth.exponent)
            rows.append((t, seen_z, seen_v, thrust, phi, theta))
        sent.append(command)
        before, lift = (
            lift,
            lift + (follows if sent[index] > lift else falls) * (sent[index] - lift),
        )
        acting = (before + lift) / 2 if truth.lag_s else lift
        drag = (truth.drag_per_s + truth.drag_per_m * abs(v)) * v
        a = G * (acting * math.cos(phi) * math.cos(theta) - 1) + gust - drag
        z, v = z + (v + a * STEP_S / 2) * STEP_S, v + a * STEP_S
        if truth.from_ground and z <= 0:
            z, v = 0.0, 0.0
    return np.array(rows)


def _control(truth, t, z, v):
    """The force asked for, in weights: altitude hold with a doublet every three seconds."""
    left_s = truth.duration_s - t
    if truth.from_ground and (t < 3 or left_s < 2):
        return 0.1
    target = -1.0 if truth.from_ground and left_s < 6 else 3.0
    hold = 1 + (3.0 * max(-1.5, min(1.5, target - z)) - 3.0 * v) / G
    count, phase = divmod(t, 3.0)
    kick = truth.doublet * (-1) ** count * (1 if phase < 0.4 else -1 if phase < 0.8 else 0)
    return max(0.1, min(2.0, hold + (kick if z > 2 else 0.0)))


def as_flight(rows):
    time_s, altitude, velocity, thrust, roll, pitch = rows.T
    return Flight(
        source="csv",
        stack="generic",
        start_ns=0,
        altitude=signal(ALTITUDE, time_s, metres=altitude),
        velocity=signal(VELOCITY, time_s, metres_per_s=velocity),
        attitude=signal(ATTITUDE, time_s, quaternion=quaternions_from_euler(roll, pitch)),
        command=signal(COMMAND, time_s, thrust=thrust),
        origins={"altitude": "altitude", "velocity": "vertical_velocity", "thrust": "thrust"},
    )


def write_csv(path, rows):
    np.savetxt(path, rows, fmt="%.6f", delimiter=",", header=HEADER, comments="")
    return path


def random_truth(seed):
    rng = np.random.default_rng(seed)
    return Truth(
        hover=float(rng.choice([0.25, 0.5, 14.7, 38000.0])),
        delay_s=STEP_S * int(rng.integers(0, 41)),
        lag_s=rng.uniform(0.01, 0.12),
        gust_m_s2=rng.uniform(0.5, 3.0),
        drag_per_s=float(rng.choice([0.0, 0.3, 1.0])),
        drag_per_m=float(rng.choice([0.0, 0.0, 0.2])),
        doublet=rng.uniform(0.2, 0.4),
        tilt_deg=rng.uniform(0, 25),
        period_s=float(rng.choice([0.004, 0.01, 0.02, 0.04])),
        altitude_noise_m=rng.uniform(0, 0.02),
        velocity_noise_m_s=rng.uniform(0, 0.04),
        from_ground=bool(rng.integers(2)),
        seed=seed,
    )
