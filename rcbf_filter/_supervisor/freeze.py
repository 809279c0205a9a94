"""Tell a frozen state from a perfect hover: frozen means that it should have changed."""

from enum import Enum

from rcbf_filter._settings import Settings

_NO_SPEED_M_S, _CREEP_M_S, _ROUNDED_M_S = 1e-3, 1.5e-3, 0.05
_MISSED_SPEED_M_S, _MISSED_CLIMB_M = 0.4, 0.15
_TRIM_M_S2 = 0.3  # A simulator without noise may hover on a thrust that is this far off.
_LONGEST_NOISY_REPEAT_S, _CREEPING_SAMPLES = 1.0, 4
_SPOOL_UP_S, _GENTLE_LIFT_OFF_S = 0.3, 2.0


class Footing(Enum):
    """What else could explain a state that stays exactly still."""

    AIR = "nothing"
    TOUCHDOWN = "a landing or a crash, which has an answer of its own"
    GROUND = "motors that have not lifted it yet"


class Freeze:
    """Adds up the motion that repeated samples should have shown."""

    def __init__(self, settings: Settings) -> None:
        self._loop, self._w_max = settings.loop, settings["w_max"]
        self._shortest_s = self._loop.period + self._loop.delay
        self._spool_up_s = _SPOOL_UP_S + settings.profile.spool_up_s + self._shortest_s
        self.velocity_repeats = False
        self._came_to_rest = False
        """The speed was creeping before its last change, as no noisy one does."""
        self._rounding_m_s, self._small_changes = 0.0, 0
        self.acceleration_before = 0.0
        """What the thrust should have been doing when the state last changed."""
        self.altitude_has_changed()

    def take_velocity_change(self, change_m_s: float) -> None:
        if change_m_s:
            # Noise makes one small change now and then, but not several in a row.
            self._small_changes = self._small_changes + 1 if change_m_s < _CREEP_M_S else 0
            self._came_to_rest = self.velocity_repeats or self._small_changes >= _CREEPING_SAMPLES
            is_rounded = self.velocity_repeats and change_m_s <= 2.0 * self._loop.velocity_error
            self._rounding_m_s = change_m_s if is_rounded else 0.0
        self.velocity_repeats = not change_m_s

    def altitude_has_changed(self) -> None:
        self.altitude_repeats = self.is_frozen = False
        self.climb_m = self.speed_gain = 0.0
        """What the samples have missed."""
        self._span_s = self._missed_m_s = self._pushed_s = self._pushed_hard_s = 0.0

    def watch(self, elapsed: float, velocity: float, acceleration: float, footing: Footing) -> None:
        """Call while the altitude repeats."""
        if not self.velocity_repeats:
            self.speed_gain = self._missed_m_s = self._pushed_s = self._pushed_hard_s = 0.0
            self._watch_altitude_alone(elapsed, velocity)
        elif footing is not Footing.AIR and abs(velocity) < _NO_SPEED_M_S:
            self._watch_lift_off(elapsed, acceleration, footing is Footing.GROUND)
        else:
            self._watch_both(elapsed, velocity, acceleration, footing is not Footing.GROUND)

    def _watch_altitude_alone(self, elapsed: float, velocity: float) -> None:
        loop = self._loop
        self._span_s += elapsed
        self.climb_m += velocity * elapsed
        unseen_m = 2.0 * loop.position_error + loop.velocity_error * self._span_s
        late_m = abs(velocity) * self._shortest_s
        self.is_frozen = abs(self.climb_m) > _MISSED_CLIMB_M + unseen_m + late_m

    def _watch_lift_off(self, elapsed: float, acceleration: float, is_first: bool) -> None:
        if acceleration > _TRIM_M_S2:
            self._pushed_s += elapsed
            self._pushed_hard_s += elapsed if acceleration > self._w_max + _TRIM_M_S2 else 0.0
            self._carry_on(elapsed, 0.0, acceleration)
        else:
            self.climb_m = self.speed_gain = self._pushed_s = self._pushed_hard_s = 0.0
        is_overdue = is_first and self._pushed_hard_s > self._spool_up_s
        self.is_frozen = is_overdue or self._pushed_s > _GENTLE_LIFT_OFF_S

    def _watch_both(
        self, elapsed: float, velocity: float, acceleration: float, is_flying: bool
    ) -> None:
        # A noisy speed would not repeat in any hover, however well trimmed. A rounded one may.
        is_exact = abs(velocity) < (
            _ROUNDED_M_S + self._rounding_m_s if self._came_to_rest else _NO_SPEED_M_S
        )
        if is_exact and self._came_to_rest and abs(self.acceleration_before) <= self._w_max:
            acceleration -= self.acceleration_before  # It settled on its true hover thrust.
        self._span_s += elapsed
        self._carry_on(elapsed, velocity, acceleration)
        missed = self._missed_m_s + acceleration * elapsed
        excused = _TRIM_M_S2 * elapsed if is_exact else 0.0
        self._missed_m_s = max(0.0, abs(missed) - excused) * (1.0 if missed > 0.0 else -1.0)
        if is_exact and not self._missed_m_s:
            self.climb_m = self.speed_gain = 0.0
        self.is_frozen = self._span_s > self._shortest_s and (
            abs(self._missed_m_s) > _MISSED_SPEED_M_S + 2.0 * self._rounding_m_s
            or (not is_exact and abs(self.climb_m) > _MISSED_CLIMB_M + abs(velocity) * elapsed)
            or (not is_exact and is_flying and self._span_s > _LONGEST_NOISY_REPEAT_S)
        )

    def _carry_on(self, elapsed: float, velocity: float, acceleration: float) -> None:
        self.speed_gain += acceleration * elapsed
        self.climb_m += (velocity + self.speed_gain) * elapsed
