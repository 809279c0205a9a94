"""The supervisor with one protection taken out, which some day at the field must then expose."""

from contextlib import contextmanager
from typing import NamedTuple
from unittest import mock

from rcbf_filter._supervisor import evidence, services
from rcbf_filter._supervisor.autopilot import Autopilot, Claim
from rcbf_filter._supervisor.commands import Commands
from rcbf_filter._supervisor.continuity import Continuity
from rcbf_filter._supervisor.decider import Decider
from rcbf_filter._supervisor.doubts import Doubts
from rcbf_filter._supervisor.flight import Flight
from rcbf_filter._supervisor.voice import Voice
from rcbf_filter._supervisor.witness import Witness


class Removal(NamedTuple):
    rule: int
    stack: str
    patch: object


def replaced(owner, name, replacement):
    return lambda: mock.patch.object(owner, name, replacement)


def without_row(name):
    @contextmanager
    def patch():
        removed = getattr(evidence.Evidence, name)
        exits = {p: [e for e in rows if e[0] is not removed] for p, rows in evidence.EXITS.items()}
        with mock.patch.dict(evidence.EXITS, exits):
            yield

    return patch


def believes_motion(witness, flight, t, elapsed, watch=Witness.watch):
    watch(witness, flight, t, elapsed)
    if abs(flight.ground.height_m(flight.altitude)) > 0.6:
        flight.assume_flying(engage_floor=True)


def cuts_when_blind(decider, elapsed, sends, flight, *rest, own_thrust=Decider._own_thrust):
    return 0.0 if flight.blind_s else own_thrust(decider, elapsed, sends, flight, *rest)


def believes_one_report(claim, t, value, take=Claim.take):
    take(claim, t, value)
    claim.ends_flight = value is claim._ending_value


def resume(supervisor):
    supervisor.follow_table(evidence.Request.RESUME)
    return "resumed"


def follows_every_reset(_continuity, offset_m, delta_m):
    return offset_m + delta_m, "the band moves"


REMOVALS = {
    "motion alone counts as flight": Removal(
        1, "generic", replaced(Witness, "watch", believes_motion)
    ),
    "thrust is cut when the state is lost": Removal(
        2, "px4", replaced(Decider, "_own_thrust", cuts_when_blind)
    ),
    "commands outlast an arming": Removal(
        3, "aerostack2", replaced(Commands, "forget", lambda _: 0)
    ),
    "it speaks before any command": Removal(3, "generic", replaced(Flight, "has_a_say", True)),
    "other nodes go unheard": Removal(
        3, "crazyswarm2", replaced(Autopilot, "take_rival", lambda *_: None)
    ),
    "any heartbeat is passed on": Removal(
        3, "px4", replaced(Voice, "asks_for_control", lambda *_: True)
    ),
    "no stop": Removal(4, "mavros_px4", without_row("stop_is_asked")),
    "resume in the air": Removal(4, "generic", replaced(services, "resume", resume)),
    "no landing": Removal(4, "generic", without_row("landing_is_asked")),
    "thrust with no answer is kept up": Removal(4, "generic", without_row("thrust_gets_no_answer")),
    "blind flight has no end": Removal(4, "generic", without_row("is_blind_too_long")),
    "one report of a disarm is believed": Removal(
        5, "mavros_px4", replaced(Claim, "take", believes_one_report)
    ),
    "the band follows each reset": Removal(
        5, "px4", replaced(Continuity, "_after_reset", follows_every_reset)
    ),
    "a displaced band does not show": Removal(
        6, "generic", replaced(Doubts, "_report_band", lambda *_: None)
    ),
    "a flight outlasts its landing": Removal(
        7, "generic", replaced(Flight, "successor", lambda flight, _: flight)
    ),
}
