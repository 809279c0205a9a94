"""The front door: what a flight's signals say, once they have been held against each other."""

from dataclasses import dataclass

from rcbf_filter._logs.flight import Flight
from rcbf_filter._reading.agreement import Agreement
from rcbf_filter._reading.airframe import check_airframe
from rcbf_filter._reading.faults import Faults
from rcbf_filter._reading.phases import Phases, find_phases
from rcbf_filter._reading.rest import Yardstick
from rcbf_filter._reading.track import Track, make_track
from rcbf_filter._settings import Settings

_CLOCK_KNOWN_WITHIN = 0.2


@dataclass(frozen=True)
class Reading:
    track: Track
    phases: Phases
    agreement: Agreement
    conflict: str | None
    """Altitude and speed disagree for no reason that the log shows: the estimator, perhaps."""
    shows_up: bool
    """The format, a take-off or the answer to thrust shows that up is positive."""
    shows_clock: bool
    """There is enough motion to hold the clock and the units against each other."""


def judge(
    flight: Flight, settings: Settings | None = None, thrust_exponent: float = 1.0
) -> Reading:
    """Raises UserError, naming the fault, for a log that cannot be believed.

    Settings give the thrust's unit and exponent, and what counts as standing.
    """
    check_airframe(flight)
    track = make_track(flight)
    phases = find_phases(track, Yardstick.of_settings(settings) if settings else None)
    agreement = Agreement(track, phases)
    faults = Faults(flight, track, phases, agreement)
    faults.check(settings.vehicle.thrust_exponent if settings else thrust_exponent, settings)
    climb = agreement.climb_ratio
    has_answered = agreement.thrust_gain.correlation > 0.5
    return Reading(
        track,
        phases,
        agreement,
        faults.conflict,
        shows_up=flight.is_onboard or faults.first_departure_m > 0 or has_answered,
        shows_clock=abs(climb.value - 1) + 3 * climb.error < _CLOCK_KNOWN_WITHIN,
    )
