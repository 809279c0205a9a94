"""Records that hold CTUN's signals at more than its 10 Hz.

Each is used only if it agrees with CTUN, since their meaning has changed between releases.
"""

import numpy as np

from rcbf_filter._logs.ardupilot.records import Column, Mask, Records
from rcbf_filter._logs.flight import THRUST, Signal, signal

_FASTER_BY = 1.5
_AGREEING_SHARE = 0.9
_THRUST_TOLERANCE = 0.02
_LONGEST_HOLD_US = 0.1e6
_LATE_AFTER_STEPS = 2.5
_LONGEST_FILLED_US = 0.15e6
_LEAST_GUIDED_SHARE = 0.5
_LEAST_COS_TILT = 0.1  # Where ArduPilot caps the angle boost.


def is_faster(stamps_us: Column, than_us: Column) -> bool:
    return len(stamps_us) > _FASTER_BY * len(than_us) > 0


def agree(fast: Signal, slow: Signal, field: str, tolerance: float) -> bool:
    with np.errstate(all="ignore"):
        errors = np.interp(slow["time_s"], fast["time_s"], fast[field]) - slow[field]
        return bool(np.mean(np.abs(errors) <= tolerance) >= _AGREEING_SHARE)


def faster_thrust(
    records: Records, slow: Signal, parameters: dict[str, float]
) -> tuple[Signal, str] | None:
    """Like CTUN.ThO, it is after the angle boost and the throttle filter."""
    flying = slow[slow["thrust"] > 0]
    if not len(flying):
        return None
    if records.has_timed("RATE", "AOut"):
        fast = signal(THRUST, records.stamps_us("RATE"), thrust=records.column("RATE", "AOut"))
        if is_faster(fast["time_s"], slow["time_s"]) and agree(
            fast, flying, "thrust", _THRUST_TOLERANCE
        ):
            return fast, "RATE.AOut"
    if records.has_timed("GUIA", "Thrust") and not parameters.get("PILOT_THR_FILT"):
        guided = _guided_thrust(records, is_boosted=parameters.get("ATC_ANGLE_BOOST") != 0)
        if (joined := _joined(guided, slow)) is not None:
            return joined, "GUIA.Thrust"
    return None


def _guided_thrust(records: Records, is_boosted: bool) -> Signal:
    """Every thrust command that arrived in Guided mode. It is 0 where it was a climb rate."""
    rows = signal(THRUST, records.stamps_us("GUIA"), thrust=records.column("GUIA", "Thrust"))
    with np.errstate(all="ignore"):
        if is_boosted and records.has_timed("ATT", "DesRoll", "DesPitch"):
            roll, pitch = (np.radians(records.column("ATT", a)) for a in ("DesRoll", "DesPitch"))
            cosines = np.interp(
                rows["time_s"], records.stamps_us("ATT"), np.cos(roll) * np.cos(pitch)
            )
            rows["thrust"] /= np.maximum(cosines, _LEAST_COS_TILT)
        rows["thrust"] = np.clip(rows["thrust"], 0.0, 1.0)
    return rows


def _joined(guided: Signal, slow: Signal) -> Signal | None:
    """The commands where they were obeyed, and `slow` at the same rate in other modes."""
    steps_us = np.diff(guided["time_s"])
    if not len(steps_us) or min(steps_us.min(), np.diff(slow["time_s"]).min(initial=0)) < 0:
        return None
    step_us = float(np.median(steps_us))
    if not 1000 <= step_us < _LONGEST_HOLD_US / _FASTER_BY:
        return None
    # A command may have come in the very cycle in which CTUN was written, too late for it.
    latest = np.searchsorted(guided["time_s"], slow["time_s"], "right") - 1
    errors = [abs(guided["thrust"][(latest - n).clip(min=0)] - slow["thrust"]) for n in (0, 1)]
    is_commanded = _is_recent(slow["time_s"], guided["time_s"], _LONGEST_HOLD_US)
    is_obeyed = is_commanded & (np.minimum(*errors) <= _THRUST_TOLERANCE)
    flies = slow["thrust"] > 0
    if is_obeyed[flies].sum() < max(
        _LEAST_GUIDED_SHARE * flies.sum(), _AGREEING_SHARE * is_commanded[flies].sum()
    ):
        return None
    following = np.searchsorted(slow["time_s"], guided["time_s"]).clip(max=len(slow) - 1)
    guided = guided[is_obeyed[following] | is_obeyed[(following - 1).clip(min=0)]]
    shares = np.arange(count := round(_LONGEST_HOLD_US / step_us)) / count
    spans_us = np.diff(slow["time_s"], append=np.inf)
    spans_us[spans_us > _LONGEST_FILLED_US] = 0.0
    others_us = np.unique(slow["time_s"][:, None] + spans_us[:, None] * shares)
    others_us = others_us[~_is_recent(others_us, guided["time_s"], _LATE_AFTER_STEPS * step_us)]
    others = signal(THRUST, others_us, thrust=np.interp(others_us, slow["time_s"], slow["thrust"]))
    return np.sort(np.concatenate([guided, others]), order="time_s", kind="stable")


def _is_recent(at_us: Column, stamps_us: Column, within_us: float) -> Mask:
    latest = np.searchsorted(stamps_us, at_us, "right") - 1
    return np.asarray((latest >= 0) & (at_us - stamps_us[latest] < within_us))
