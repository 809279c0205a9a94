"""The rules of docs/flight.md, held against the plant's truth after every answer."""

import math

from field.plant import G

NOTICE_S = 6.0
"""The time that the filter has to notice a touchdown, a crash or a disarm."""
STATUS_LATE_S = 1.3
EPSILON = 1e-6


class Rules:
    def __init__(self, field):
        self.field, field.observer = field, self.check
        self.is_calm = True
        """No fault has happened to this flight, so the band is promised."""
        self.may_cut = False
        self.true_offset_m = 0.0
        self._has_flown, self._down_s, self._blind_s, self._pinned_s = False, 0.0, 0.0, 0.0
        self._disarmed_s = self._rival_s = self._offset_s = self._last_seen_z = self._lost_s = 0.0
        self.node_restarted()

    def node_restarted(self):
        self.is_stopped = self.is_landing = False
        self._asked, self._asked_at = 0.0, -math.inf
        self._has_flown, self._disarmed_at = False, -math.inf
        autopilot = self.field.autopilot
        if autopilot.has_modes and self.field.plant.z > self.field.floor:
            # The autopilot's word is evidence, even of a vehicle that it wrongly takes for flying.
            self._has_flown, self._down_s = autopilot.has_flown or not autopilot.landed, 0.0

    def check(self):
        self._keep_track()
        field = self.field
        if field.sent is not None:
            assert math.isfinite(field.sent)
            assert 0.0 <= field.sent <= field.most + EPSILON
            self._never_starts_a_flight()
            self._never_cuts_on_a_guess()
        self._says_nothing_unasked()
        self._can_always_be_stopped()
        self._band_stays_and_doubt_shows()

    def _keep_track(self):
        field, plant, autopilot = self.field, self.field.plant, self.field.autopilot
        step_s, is_blind = field.step_s, field.tamper is not None
        if field.asked is not None:
            self._asked, self._asked_at = field.asked, plant.t
        if not is_blind:
            self._last_seen_z = plant.z
        self._blind_s = self._blind_s + step_s if is_blind else 0.0
        self._disarmed_s = 0.0 if autopilot.armed else self._disarmed_s + step_s
        self._rival_s = self._rival_s + step_s if autopilot.goal else 0.0
        if self._disarmed_s > 2.2:
            self._disarmed_at, self._has_flown = plant.t, False
        if self._disarmed_s:
            self.is_stopped = False  # The filter may or may not have heard of it yet.
        is_idle = field.asked is None or field.asked < 0.5
        is_down = not plant.is_free and abs(plant.v) < 0.01 and is_idle and not is_blind
        # Held inside the band on what could be a hover, it cannot be told from one.
        is_down &= (
            plant.z < field.floor or (field.sent or 0.0) < 1.0 - field.settings["w_max"] / G - 0.1
        )
        self._down_s = self._down_s + step_s if is_down and autopilot.obeys else 0.0
        if plant.is_free and autopilot.armed:
            self._has_flown = True
        elif self._down_s > NOTICE_S:
            self._has_flown = False
        is_pinned = not plant.is_free and plant.lift > 0.99 * G * field.most and not is_blind
        self._pinned_s = self._pinned_s + step_s if is_pinned and autopilot.obeys else 0.0

    def _never_starts_a_flight(self):
        if self.field.sent > self._asked + EPSILON and self.field.autopilot.armed:
            assert self._has_flown, "rule 1: thrust was raised without a flight"

    def _never_cuts_on_a_guess(self):
        field, plant = self.field, self.field.plant
        is_wanted = self._asked >= field.least or field.phase == "flying"
        if plant.is_free and plant.height > 0.5 and field.autopilot.obeys and is_wanted:
            is_excused = self.is_stopped or self.may_cut or self._blind_s > 1.5
            assert field.sent >= field.least - EPSILON or is_excused, "rule 2: cut in the air"

    def _says_nothing_unasked(self):
        field = self.field
        has_command = self._asked_at > max(-1e9, self._disarmed_at - 0.5)
        if not (has_command or self.is_stopped or self.is_landing or field.phase == "stopped"):
            assert field.sent is None, "rule 3: a setpoint before any command"
            is_high = field.plant.is_free and field.plant.height > 3.0
            assert not (field.beats and is_high), "rule 3: a heartbeat on a frozen thrust"
        if field.stack == "crazyswarm2" and self._rival_s and field.phase != "stopped":
            assert field.sent is None, "rule 3: a setpoint against another node"

    def _can_always_be_stopped(self):
        field = self.field
        if self.is_stopped:
            assert field.sent == 0.0, "rule 4: thrust after ~/stop"
        assert self._pinned_s < NOTICE_S, "rule 4: full thrust with no answer"
        # A frozen state that happens to stay true is no different from a perfect hover.
        is_noticed = self._blind_s > 1.1 and field.shows("state_stale")  # Not of an earlier gap.
        has_strayed = abs(field.plant.z - self._last_seen_z) > 0.2 or is_noticed
        is_lost = self._blind_s and (has_strayed or self._lost_s)
        self._lost_s = self._lost_s + field.step_s if is_lost else 0.0
        # By rule 3, a node that has had no command leaves a killed one's last thrust alone.
        has_a_say = self._asked_at > -math.inf or field.sent is not None
        if self._lost_s > 16.0 and field.autopilot.obeys and has_a_say:
            assert field.plant.lift < 0.5 * G, "rule 4: blind flight goes on"

    def _band_stays_and_doubt_shows(self):
        field, step = self.field, self.field.node.step
        self._offset_s = self._offset_s + field.step_s if self.true_offset_m else 0.0
        if field.phase != "flying":
            return
        if self._offset_s > 0.3 and not field.shows("state_stale"):
            assert field.shows("band_displaced"), "rule 6: a displaced band does not show"
        if field.tamper is None and not field.shows("band_displaced"):
            error_m = field.settings.loop.position_error + 0.05
            assert abs(step.band_upper - field.ceiling) <= error_m, "rule 5: the band has moved"
        if self.is_calm and field.autopilot.obeys:
            assert field.floor <= field.plant.z <= field.ceiling, "the band was left"
