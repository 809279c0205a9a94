"""Flights that could pass for sound, and what a verdict says that it did not check."""

import dataclasses

import numpy as np
import pytest
from identify.simulated import as_flight
from support.hovering import Hover
from support.reference import HOVER, indoor, steered

from rcbf_filter._errors import UserError
from rcbf_filter._logs.flight import HOVERING, MODE, UNKNOWN, signal
from rcbf_filter._replay import survey, wording
from rcbf_filter._replay.findings import findings
from rcbf_filter._replay.plot import draw
from rcbf_filter._replay.run import replay_flight
from rcbf_filter._supervisor import services
from replay.flights import ALTITUDE, THRUST, TIME, VELOCITY, broken, during, hovering, through

TAKEOFF = ((0, 0), (1, 0), (4, 1.5))
WHOLE_FLIGHT = (*TAKEOFF, (6, 1.5), (10, 0), (12, 0))


def judged(rows, *modes, changes=None, **fields):
    """Each mode is a time, and then armed, landed and offboard."""
    time_s, *flags = np.reshape(modes, (-1, 4)).T
    mode = signal(MODE, time_s, **dict(zip(("armed", "landed", "offboard"), flags, strict=True)))
    flight = dataclasses.replace(as_flight(rows), mode=mode, **fields)
    return findings(replay_flight(flight, indoor(changes)))


def slow(*waypoints):
    return through(*waypoints, step_s=0.02)


def walls(result):
    return {excursion["wall"] for excursion in result["excursions"]}


def omitted(result, what):
    return [(e["start_s"], e["end_s"]) for e in result["not_checked"] if e["what"] == what]


def test_sound_flight_is_fully_checked_but_for_its_ends():
    result = judged(slow(*WHOLE_FLIGHT))
    assert (result["ok"], result["fully_checked"]) == (True, True)
    assert [e["what"] for e in result["not_checked"]] == ["ground", "takeoff", "landing", "ground"]
    assert "Not checked" not in wording.verdict(result)


@pytest.mark.parametrize(("level_m", "wall"), [(3.1, "ceiling"), (0.35, "floor")])
@pytest.mark.parametrize("says", [(0, UNKNOWN), (1, 1)], ids=["disarmed", "landed"])
@pytest.mark.parametrize("left_s", [0.1, 3.0])
def test_long_hover_outside_is_no_ground_however_it_ends(level_m, wall, says, left_s):
    """The estimate of a vehicle that is caught, or whose log ends, stays where it was."""
    rows = slow(*TAKEOFF, (8, level_m), (22 + left_s, level_m))
    rows[during(rows, 22, 99), THRUST] = 0.0
    changes = {"band.lower": 0.6}
    assert walls(judged(rows, (0, 1, 0, 1), (22, *says, 1), changes=changes)) == {wall}


@pytest.mark.parametrize("modes", [[], [(0, 1, 0, 1), (6, 0, 0, 1)]], ids=["silent", "disarmed"])
def test_fall_after_the_motors_stop_goes_through_the_floor(modes):
    rows = slow(*TAKEOFF, (9, 1.5))
    after = during(rows, 6, 9)
    fall_s = rows[after, TIME] - 6
    rows[after, ALTITUDE] = np.maximum(1.5 - 4.905 * fall_s**2, 0.0)
    rows[after, VELOCITY] = -9.81 * fall_s * (rows[after, ALTITUDE] > 0)
    rows[after, THRUST] = 0.0
    assert walls(judged(rows, *modes)) == {"floor"}


@pytest.mark.parametrize(
    "modes",
    [[(0, 1, 1, 1)], [(0, 1, 1, 1), (1, 1, 0, 1), (6, 1, 1, 1), (12, 1, 0, 1)]],
    ids=["stuck", "in a hover"],
)
def test_false_landed_flag_hides_nothing(modes):
    result = judged(slow(*TAKEOFF, (7, 3.2), (11, 3.2), (15, 1.5)), *modes)
    assert (len(result["airborne"]), walls(result)) == (1, {"ceiling"})
    assert result["excursions"][0]["end_s"] > 11


def test_pilot_who_hovers_above_the_ceiling_is_judged_though_the_controller_sends_zero():
    rows = slow((0, 3.3), (6, 3.3))
    rows[:, THRUST] = 0.0
    result = judged(rows, (0, 1, UNKNOWN, 0), source="bag")
    assert (result["ok"], walls(result)) == (False, {"ceiling"})


def test_standing_above_the_ceiling_is_named():
    result = judged(slow((0, 3.3), (6, 3.3)), (0, 0, 1, 1))
    assert (result["fully_checked"], len(omitted(result, "stands_above"))) == (False, 1)


def test_hover_on_half_the_declared_thrust_is_flight():
    rows = slow((0, 2.0), (3, 0.3), (8, 0.3))
    rows[:, THRUST] *= 0.45
    assert walls(judged(rows)) == {"floor"}


def test_flight_is_judged_where_its_speed_is_missing():
    rows = slow(*TAKEOFF, (7, 3.2), (10, 1.5))
    rows[during(rows, 0.9, 99), VELOCITY] = np.nan
    result = judged(rows)
    assert (walls(result), len(omitted(result, "gap"))) == ({"ceiling"}, 1)


def test_second_flight_that_stays_below_the_floor_is_outside():
    result = judged(slow(*WHOLE_FLIGHT, (14, 0.35), (22, 0.35), (24, 0), (26, 0)))
    assert [e["start_s"] > 12 for e in result["excursions"]] == [True]


def test_long_stay_below_the_floor_before_the_climb_is_named():
    result = judged(slow((0, 0), (1, 0), (3, 0.35), (15, 0.35), (18, 1.5), (20, 1.5)))
    assert "Not checked: the floor, in a take-off of" in wording.verdict(result)


@pytest.mark.parametrize(("error_m_s", "is_broken"), [(0.04, False), (0.12, True), (-0.12, True)])
def test_small_error_of_the_speed_that_lasts_breaks_an_assumption(error_m_s, is_broken):
    rows = hovering(10.0, step_s=0.02)
    rows[:, 1:3] += np.random.default_rng(0).normal(0, 0.002, (len(rows), 2)) - (0, error_m_s)
    expected = {"state_inconsistent": pytest.approx(error_m_s, abs=0.005)} if is_broken else {}
    assert broken(judged(rows)) == expected


def test_gap_that_the_settings_allow_is_still_named():
    rows = hovering(step_s=0.02)
    wide = {"band.lower": None, "band.upper": 30.0, "loop.delay": 0.5, "loop.period": 0.5}
    result = judged(rows[~during(rows, 2.0, 2.4)], changes=wide)
    assert (result["ok"], result["fully_checked"]) == (True, False)
    assert omitted(result, "gap") == [(1.98, 2.4)]
    assert "Not checked: 0.4 s in gaps." in wording.verdict(result)


def test_gap_on_the_ground_that_could_hide_a_flight_is_named():
    rows = slow((0, 0), (2, 0), (5, 3.5), (8, 0), (10, 0))
    assert omitted(judged(rows[~during(rows, 1.5, 8.5)]), "gap") == [(1.48, 8.5)]


def test_calm_hover_at_a_negative_altitude_is_not_trusted_to_point_up():
    rows = hovering(step_s=0.02)
    rows[:, ALTITUDE] = -4.0
    result = judged(rows, changes={"band.lower": None})
    assert "Not checked: whether up is positive." in wording.verdict(result)


@pytest.mark.parametrize(("top_m", "outside"), [(2.5, set()), (3.5, {"ceiling"})])
def test_vtol_on_its_wing_is_judged_by_the_walls_alone(top_m, outside):
    rows = slow((0, 1.5), (3, 1.5), (6, top_m), (9, 1.5), (12, 1.5))
    rows[during(rows, 3, 9), THRUST] = 0.1 * HOVER
    states = signal(HOVERING, [0, 3, 9], is_hovering=[True, False, True])
    result = judged(rows, airframe="vtol", hovering=states)
    assert (walls(result), broken(result)) == (outside, {})
    assert omitted(result, "on_the_wing") == [pytest.approx((3, 9), abs=0.05)]


@pytest.mark.parametrize("duration_s", [6.0, 100.0], ids=["every sample", "thinned for drawing"])
@pytest.mark.parametrize("lose", ["rows", "values"])
def test_no_recorded_line_is_drawn_across_a_gap(duration_s, lose):
    rows = hovering(duration_s, step_s=0.02)
    lost = during(rows, 2.0, 2.6)
    rows[lost, 1:] = np.nan
    replay = replay_flight(as_flight(rows[~lost] if lose == "rows" else rows), indoor())
    figure = draw(replay, findings(replay))
    lines = {line.get_label(): line.get_xydata() for axes in figure.axes for line in axes.lines}
    for name in ("recorded altitude", "nominal", "change"):
        starts, ends = lines[name][:-1], lines[name][1:]
        drawn = np.isfinite(starts[:, 1] + ends[:, 1])
        covers = [(drawn & (starts[:, 0] <= t) & (ends[:, 0] >= t)).any() for t in (1.5, 2.3, 3.0)]
        assert covers == [True, False, True], name


def test_standing_before_the_first_command_is_no_silent_controller():
    rows = slow((0, 0), (4, 0), (6, 1.5), (12, 1.5))
    flight = as_flight(rows)
    late = dataclasses.replace(flight, command=flight.command[rows[:, TIME] >= 4])
    result = findings(replay_flight(late, indoor({"band.lower": None})))
    assert (result["ok"], result["airborne"][0]["start_s"]) == (True, pytest.approx(4.4, abs=0.1))


def test_log_that_begins_in_the_spool_up_begins_on_the_ground():
    rows = slow((0, 0), (4, 0), (6, 1.5), (12, 1.5))
    rows[during(rows, 0, 4), THRUST] = HOVER * (0.6 + 0.1 * rows[during(rows, 0, 4), TIME])
    result = judged(rows, changes={"band.lower": None})
    assert (result["ok"], result["airborne"][0]["start_s"]) == (True, pytest.approx(4.4, abs=0.1))


@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize("seed", range(20))
def test_no_spoilt_log_of_a_flight_above_the_ceiling_is_green(seed):
    """Flags and thrust lie at random. Only the altitude's peak is left alone."""
    rng = np.random.default_rng(seed)
    top_m = rng.choice([3.02, 3.3])
    ends = [(), ((16, 0), (18, 0))][rng.integers(2)]
    rows = through(*TAKEOFF, (7, top_m), (11, top_m), *ends, step_s=0.04)[rng.choice([0, 180]) :]
    rows[:, TIME] -= rows[0, TIME]
    for column in (THRUST, VELOCITY):
        start_s = rng.uniform(-5, 12)
        rows[during(rows, start_s, start_s + rng.uniform(0, 15)), column] *= rng.choice(
            [0, 0.3, 1, -1, np.nan]
        )
    modes = [(t, *rng.integers(-1, 2, 3)) for t in np.sort(rng.uniform(0, 10, rng.integers(4)))]
    try:
        result = judged(rows, *modes, changes={"loop.period": 0.04, "loop.delay": 0.04})
    except UserError:
        return
    assert not (result["ok"] and result["fully_checked"])
    assert result["left_band"] or omitted(result, "stands_above")


@pytest.mark.parametrize("kind", ["attitude", "rates"])
def test_steps_of_a_calibration_are_no_late_steering(kind):
    hover = Hover(steered({"loop.delay": 0.05, "vehicle.max_tilt_deg": 30.0}), kind).fly(1.5)
    services.calibrate(hover.supervisor)
    replay = replay_flight(hover.fly(30.1).log(), hover.supervisor.settings)
    result = findings(replay)
    assert broken(result) == {}
    assert any("as in a calibration" in note for note in wording.notes(replay, result))


def test_long_fast_log_is_surveyed_on_fewer_samples_to_the_same_end(monkeypatch):
    flight = as_flight(through(*WHOLE_FLIGHT, step_s=0.005))
    (whole,) = survey.survey(flight, flight, indoor()).hops
    monkeypatch.setattr(survey, "_MANY_SAMPLES", 100)
    (thinned,) = survey.survey(flight, flight, indoor()).hops
    assert thinned[:2] == pytest.approx(whole[:2], abs=0.05)
    assert thinned.floor_span_s == whole.floor_span_s


@pytest.mark.parametrize(
    ("waypoints", "outcome"),
    [
        ((*TAKEOFF, (6, 1.5), (10, 0.1), (14, 0.1)), "stayed in the band"),
        (((0, 0), (1, 0), (2, 0.13), (9, 0.13)), "never got clear of the ground"),
    ],
)
def test_hover_just_above_the_ground_is_named(waypoints, outcome):
    result = judged(slow(*waypoints))
    assert not result["fully_checked"]
    assert outcome in wording.verdict(result)
    assert "just above the ground, on a thrust that can fly" in wording.verdict(result)


def test_jump_through_the_ceiling_is_not_passed_over():
    rows = hovering(step_s=0.02)
    rows[150, ALTITUDE] = 3.4
    assert "which side of a jump of the estimate is true" in wording.verdict(judged(rows))


def test_tilt_is_named_where_the_vehicle_was_taken_to_be_level(replay):
    assert "Not checked: the tilt." in replay.text(hovering(), "--assume-level", code=0)
