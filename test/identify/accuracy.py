"""The accuracy figures of docs/identify.md. Run: PYTHONPATH=test python -m identify.accuracy"""

import sys

import numpy as np

from identify.simulated import as_flight, fly, random_truth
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
