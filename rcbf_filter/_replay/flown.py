"""The thrust that really flew, which is what explains the recorded motion."""

from typing import NamedTuple

import numpy as np

from rcbf_filter._logs import Flight
from rcbf_filter._logs.series import Array, good_samples
from rcbf_filter._settings import Settings


class Flown(NamedTuple):
    time_s: Array
    thrust: Array
    was_filtered: bool
    """Whether a filter changed any command, rather than being absent or in shadow mode."""


def find_flown(flight: Flight, settings: Settings) -> Flown:
    asked_s, asked = good_samples(flight.command, "thrust")
    time_s, thrust = good_samples(flight.filtered, "thrust")
    if len(asked):
        # An answer is recorded a moment after its command, but belongs to it.
        latest = np.searchsorted(asked_s, time_s, side="right") - 1
        is_answer = np.diff(latest, prepend=-1) > 0
        is_answer &= time_s - asked_s[latest] < settings.loop.period
        time_s = np.where(is_answer, asked_s[latest], time_s)
        # The next command can overtake an answer.
        is_copy = (thrust == asked[latest]) | (thrust == asked[np.maximum(latest - 1, 0)])
        if np.all(is_copy | (latest < 0)):
            return Flown(asked_s, asked, was_filtered=False)
    return Flown(time_s, thrust, was_filtered=len(thrust) > 0)
