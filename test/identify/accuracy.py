"""The accuracy figures of docs/identify.md. Run: PYTHONPATH=test python -m identify.accuracy"""

import dataclasses
import sys

import numpy as np

from identify.simulated import as_flight, fly, random_truth
from identify.simulated_sideways import PATHS, SideTruth, fly_sideways, with_sides
from rcbf_filter._identify.estimate import identify


def errors(truth):
    """Hover error as a share, error of delay plus lag in s, w_max over the truth, and whether
    delay and lag, each plus its uncertainty, cover their true sum."""
    found = identify(as_flight(fly(truth)))
    true_s, total = truth.delay_s + truth.lag_s, found.delay_plus_lag
    return (
        found.hover_thrust.value / truth.hover - 1,
        total.value - true_s if total else np.nan,
        found.w_max.value / truth.gust_m_s2,
        bool(total) and found.delay.upper + found.lag.upper >= true_s,
    )


def sideways_errors(seed):
    """The sideways w_max over the true peak, and whether with the kick it covers the wind."""
    rng, vertical = np.random.default_rng(seed), random_truth(seed)
    flown = fly_sideways(
        SideTruth(
            path=list(PATHS)[seed % len(PATHS)],
            gust_m_s2=rng.uniform(0.3, 3.0),
            wind_m_s2=complex(*rng.uniform(-1, 1, 2)) * (seed % 3 == 0),
            drag_per_s=float(rng.choice([0.0, 0.3, 1.0])),
            yaw_rad_s=rng.uniform(-1, 1),
            vertical=dataclasses.replace(vertical, from_ground=False, duration_s=20.0),
        )
    )
    found = identify(with_sides(flown)).sideways
    if found is None:
        return np.nan, False
    w_max = found.w_max.value
    return w_max / flown.peak_m_s2, flown.kick_m_s(w_max) <= found.kick.value


if __name__ == "__main__":
    flights = int(sys.argv[1]) if sys.argv[1:] else 200
    hover, timing, ratio, covered = np.array([errors(random_truth(s)) for s in range(flights)]).T
    print(f"hover thrust: worst error {np.abs(hover).max():.2%}")
    print(f"delay + lag: given in {np.isfinite(timing).sum()} of {flights} flights, ", end="")
    print(f"worst error {1000 * np.nanmax(np.abs(timing)):.1f} ms, covered in {covered.sum():.0f}")
    print(f"delay + lag: off by over 20 ms in {np.sum(np.abs(timing) > 0.02)}")
    print(
        f"w_max / true peak: {ratio.min():.2f} to {ratio.max():.2f}, median {np.median(ratio):.2f}"
    )
    ratio, covered = np.array([sideways_errors(seed) for seed in range(flights // 2)]).T
    print(f"sideways: refused in {np.isnan(ratio).sum()} of {len(ratio)} flights, ", end="")
    print(f"covered with the kick in {covered.sum():.0f}, ", end="")
    least, median, most = np.nanquantile(ratio, (0, 0.5, 1))
    print(f"w_max / true peak: {least:.2f} to {most:.2f}, median {median:.2f}")
