"""Cautious starting values, for the one flight that comes before the first calibration."""

from typing import NamedTuple

from rcbf_filter._identify.choices import Choices
from rcbf_filter._identify.entry import Entry, Rule
from rcbf_filter._identify.known import Known

PERIOD_S = 0.04
AUTOPILOT_DELAY_S = 0.02
"""From a command's arrival to the motors, and from the motion to the estimate."""
SIDE_WIND_M_S2 = 1.0
_OVERSHOOT_DEG = 5.0


class VehicleKind(NamedTuple):
    lag_s: float
    response_s: float
    rate_lag_s: float
    max_rate_deg: float


class LinkKind(NamedTuple):
    round_trip_s: float
    state_period_s: float


VEHICLES = {
    "tiny": VehicleKind(0.1, 0.25, 0.1, 200.0),  # Brushed motors are slow for their size.
    "small": VehicleKind(0.07, 0.42, 0.2, 200.0),
    "medium": VehicleKind(0.1, 0.5, 0.25, 150.0),
    "large": VehicleKind(0.2, 0.7, 0.35, 90.0),
}
LINKS = {
    "wired": LinkKind(0.04, 0.045),
    "serial": LinkKind(0.06, 0.05),
    "crazyradio": LinkKind(0.04, 0.03),
    "wifi": LinkKind(0.1, 0.06),
    "telemetry": LinkKind(0.25, 0.2),
}


def vehicle_kind(choices: Choices, stack: str) -> str:
    return choices.vehicle or ("tiny" if stack == "crazyswarm2" else "medium")


def link_kind(choices: Choices, stack: str) -> str:
    return choices.link or ("crazyradio" if stack == "crazyswarm2" else "serial")


def guess(key: str, value: float, comment: str, known: Known, is_asked_for: bool) -> Entry:
    """Only a flag lets one guess take the place of a more cautious one."""
    rule = Rule.REPLACES if is_asked_for and key in known.guessed else Rule.FILLS
    return Entry(value, comment, rule, is_guess=True)


def steering_guesses(choices: Choices, known: Known, stack: str) -> dict[str, Entry]:
    name = vehicle_kind(choices, stack)
    values = {
        "steering.response": VEHICLES[name].response_s,
        "steering.rate_lag": VEHICLES[name].rate_lag_s,
        "steering.max_rate_deg": VEHICLES[name].max_rate_deg,
        "steering.overshoot_deg": _OVERSHOOT_DEG,
    }
    return {
        key: guess(key, value, f"for --vehicle {name}", known, choices.vehicle is not None)
        for key, value in values.items()
    }
