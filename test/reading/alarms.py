"""False and missed alarms, for docs/reading.md. Run: PYTHONPATH=test python -m reading.alarms"""

import dataclasses

from identify.simulated import as_flight, fly, random_truth
from scipy.signal import lfilter

from rcbf_filter._errors import UserError
from rcbf_filter._reading.reading import judge

TIME, VELOCITY = 0, 2


def sound_logs(seed):
    """As flown, and as from an estimator whose velocity lags."""
    truth = random_truth(seed)
    truth = dataclasses.replace(
        truth,
        duration_s=(12, 25)[seed % 2],
        doublet=truth.doublet * (seed % 3 == 0),
        exponent=(1, 1, 1, 2)[seed % 4],
        velocity_noise_m_s=truth.velocity_noise_m_s * (3 if seed % 5 == 0 else 1),
    )
    rows = fly(truth)
    filtered, kept = rows.copy(), 0.1 / (0.1 + truth.period_s)
    filtered[:, VELOCITY] = lfilter([1 - kept], [1, -kept], rows[:, VELOCITY])
    return rows, filtered


def is_refused(rows, pace):
    rows = rows.copy()
    rows[:, TIME] *= pace
    try:
        return judge(as_flight(rows)).conflict is not None
    except UserError:
        return True


if __name__ == "__main__":
    logs = [rows for seed in range(120) for rows in sound_logs(seed)]
    for pace in (1.0, 1.25, 0.75):
        refused = sum(is_refused(rows, pace) for rows in logs)
        print(f"clock at {pace:g} of real time: {refused} of {len(logs)} refused")
