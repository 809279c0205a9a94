"""What a replay says of flights whose truth is known."""

import numpy as np
import pytest
from logs.writers import FLOAT64, Messages, write_dataflash, write_ulog
from support.flight import NORMALISED
from support.reference import indoor

from rcbf_filter._replay.episodes import Episodes
from rcbf_filter._replay.hops import Hop
from rcbf_filter._sim.fast import fly_fast
from rcbf_filter._sim.record import record_flight
from rcbf_filter._supervisor.conditions import Condition
from replay.flights import (
    ALTITUDE,
    ROLL,
    THRUST,
    TIME,
    VELOCITY,
    broken,
    during,
    hovering,
    through,
)

PX4 = {**NORMALISED, "stack": "px4"}
WHOLE_FLIGHT = ((0, 0), (1, 0), (4, 1.5), (6, 1.5), (10, 0), (12, 0))


def test_calm_flight_is_left_alone(replay):
    result = replay(through((0, 1.5), (4, 2.2), (8, 1.5)), code=0)
    assert result["least_margin"] == {
        "wall": "ceiling",
        "metres": pytest.approx(0.8),
        "time_s": 4.0,
    }
    assert (result["changes"], result["broken_assumptions"], result["notices"]) == ([], [], [])


@pytest.mark.parametrize(("wall", "peak_m", "sign"), [("ceiling", 3.4, -1), ("floor", 0.1, 1)])
def test_excursion_is_measured_and_the_filter_brakes_before_it(replay, wall, peak_m, sign):
    result = replay(through((0, 1.75), (3, peak_m), (6, 1.75)), code=1)
    (excursion,) = result["excursions"]
    assert (excursion["wall"], excursion["by_m"]) == (wall, pytest.approx(0.4))
    assert result["least_margin"]["metres"] == pytest.approx(-0.4)
    first = result["changes"][0]
    assert first["cause"] == wall
    assert first["start_s"] < excursion["start_s"]
    assert sign * first["largest"] > 1.0
    assert not broken(result)


def test_gap_is_reported_with_its_length_and_place(replay):
    rows = hovering()
    result = replay(rows[~during(rows, 2.0, 2.6)], code=1)
    assert broken(result)["state_stale"] == pytest.approx(0.6, abs=0.03)
    assert all(2.0 <= e["start_s"] <= e["end_s"] <= 2.61 for e in result["broken_assumptions"])


@pytest.mark.parametrize("blind_s", [(5.0, 99.0), (5.0, 11.0), (0.9, 3.0)])
def test_estimator_that_fails_at_either_end_of_a_flight_is_reported(replay, blind_s):
    rows = through(*WHOLE_FLIGHT)
    rows[during(rows, *blind_s), ALTITUDE] = np.nan
    assert broken(replay(rows, code=1))["state_stale"] > 2.0


def test_times_after_a_jump_of_the_clock_are_still_the_logs(replay):
    rows = hovering()
    rows[during(rows, 4.0, 4.2), ROLL] = 0.5
    rows[during(rows, 2.0, 9.0), TIME] += 100.0
    episodes = {e["condition"]: e for e in replay(rows, code=1)["broken_assumptions"]}
    assert episodes["time_jump"]["worst"] == pytest.approx(100.0, abs=0.02)
    assert episodes["tilt_exceeded"]["start_s"] == pytest.approx(104.0)


def test_every_tilt_is_an_episode_with_its_own_worst(replay):
    rows = hovering()
    for start_s, degrees in ((1.0, 30), (1.1, 34), (1.2, 28), (4.0, 40)):
        rows[during(rows, start_s, start_s + 0.1), ROLL] = np.radians(degrees)
    episodes = replay(rows, code=1)["broken_assumptions"]
    assert [(e["condition"], e["start_s"], e["worst"], e["unit"]) for e in episodes] == [
        ("tilt_exceeded", 1.0, 34.0, "deg"),
        ("tilt_exceeded", 4.0, 40.0, "deg"),
    ]


@pytest.mark.parametrize(("silent_s", "worst"), [(0.12345, 0.123), (np.inf, None)])
def test_the_worst_value_is_the_one_measured_if_it_is_finite(silent_s, worst):
    episodes = Episodes([Hop(0.0, 9.0, None, None)])
    episodes.add(1.0, Condition.CONTROLLER_SILENT, "words that hold 7.5", silent_s)
    assert [episode.worst for episode in episodes.all] == [worst]


def test_wrong_mass_shows_as_a_disturbance(replay):
    result = replay(hovering(), code=1, changes={"vehicle.mass": 1.5})
    assert broken(result) == {"disturbance_exceeded": pytest.approx(9.81 / 3, abs=0.3)}


def test_thrust_far_below_hover_high_up_is_no_landing(replay):
    rows = through((0, 1.0), (2, 2.5), (6, 2.5), (8, 1.0))
    rows[during(rows, 3.0, 5.0), THRUST] = 3.0
    assert "disturbance_exceeded" in broken(replay(rows, code=1))


@pytest.mark.parametrize(("step_s", "flags"), [(0.01, []), (0.1, ["--interpolate"])])
def test_estimator_jump_is_found_even_between_thinned_samples(replay, step_s, flags):
    rows = hovering(step_s=step_s)
    rows[during(rows, 3.0, 9.0), ALTITUDE] += 0.6
    assert broken(replay(rows, *flags, code=1)) == {"estimator_jump": pytest.approx(0.6, abs=0.01)}


@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize("bad", [np.nan, -np.inf])
@pytest.mark.parametrize(("step_s", "flags"), [(0.01, []), (0.025, ["--interpolate"])])
def test_bad_sample_is_reported_and_does_not_spread(replay, bad, step_s, flags):
    rows = hovering(step_s=step_s)
    rows[50, THRUST] = rows[100, ALTITUDE] = rows[150, VELOCITY] = bad
    result = replay(rows, *flags, code=1)
    assert set(broken(result)) - {"state_age_exceeded"} == {"command_invalid", "state_invalid"}
    assert result["least_margin"]["metres"] == pytest.approx(1.0)


@pytest.mark.parametrize("changes", [{}, {"band.relative_to": "takeoff"}, {"band.lower": None}])
def test_ground_takeoff_and_landing_are_not_outside_the_band(replay, changes):
    result = replay(through(*WHOLE_FLIGHT), code=0, changes=changes)
    (hop,) = result["airborne"]
    assert 1.0 < hop["start_s"] < 2.0
    assert 6.0 <= hop["floor_released_s"] <= hop["end_s"] < 10.0
    assert result["least_margin"]["metres"] == pytest.approx(
        1.5 if "band.lower" in changes else 1, 0.01
    )


def test_log_from_liftoff_to_touchdown_is_a_whole_flight(replay):
    assert replay(through((0, 0), (3, 1.5), (7, 0)), code=0)["airborne"][0]["floor_released_s"]


def test_floor_counts_again_in_a_second_flight(replay):
    second = ((15, 1.5), (18, 0.3), (21, 1.5), (25, 0), (26, 0))
    result = replay(through(*WHOLE_FLIGHT, *second), code=1)
    assert len(result["airborne"]) == 2
    assert [(e["wall"], e["by_m"]) for e in result["excursions"]] == [("floor", pytest.approx(0.2))]
    assert any(c["cause"] == "floor" and 15 < c["start_s"] < 18 for c in result["changes"])


@pytest.mark.parametrize(
    "waypoints",
    [
        pytest.param(((0, 2.5), (2, 2.5), (3.2, 0), (5, 0)), id="too fast"),
        pytest.param(
            ((0, 2.5), (4, 0.7), (6, 0.7), (8, 0.3), (20, 0.3), (22, 0), (23, 0)), id="low"
        ),
        pytest.param(((0, 2.5), (5, 0.2)), id="no ground"),
        pytest.param(((0, 0), (1, 0), (3, 0.4), (5, 0), (6, 0)), id="never in the band"),
    ],
)
def test_other_ways_below_the_floor_are_no_landing(replay, waypoints):
    result = replay(through(*waypoints), code=1, changes={"band.lower": 1.0, "band.upper": 4.0})
    assert {excursion["wall"] for excursion in result["excursions"]} == {"floor"}


def test_log_on_the_ground_says_that_it_tests_nothing(replay):
    assert "never left the ground" in replay.text(through((0, 0), (3, 0)), code=0)


@pytest.mark.parametrize("write", [write_ulog, write_dataflash])
def test_thinning_of_an_autopilot_log_is_no_fault_but_a_gap_is(replay, tmp_path, write):
    rows = through((0, 1.5), (3, 2.2), (6, 1.5), step_s=0.1, hover=0.4)
    log = write(tmp_path / "whole", rows)
    assert replay(log, code=0, changes=PX4)["interpolated_s"]["altitude"] == pytest.approx(0.1)
    assert "interpolated" in replay.text(log, code=0, changes=PX4)
    assert "state_age_exceeded" in broken(replay(log, "--no-interpolate", code=1, changes=PX4))
    result = replay(write(tmp_path / "gap", rows[~during(rows, 2.05, 2.45)]), code=1, changes=PX4)
    assert broken(result)["state_age_exceeded"] == pytest.approx(0.5, abs=0.02)


def test_slow_state_in_a_csv_is_a_fault_unless_declared_thinned(replay):
    assert "--interpolate" in replay.text(hovering(step_s=0.1), code=1)
    replay(hovering(step_s=0.1), "--interpolate", code=0)


def test_angle_boost_in_a_dataflash_log_is_not_counted_twice(replay, tmp_path):
    rows = hovering(step_s=0.1, hover=0.4)
    rows[:, ROLL], rows[:, THRUST] = 0.7, 0.4 / np.cos(0.7)
    stack = {"stack": "mavros_ardupilot", "ardupilot.guid_options": 8}
    changes = {**NORMALISED, **stack, "vehicle.max_tilt_deg": 45.0, "w_max": 1.0}
    assert not replay(write_dataflash(tmp_path / "log", rows), code=0, changes=changes)["changes"]


def test_replay_goes_on_after_a_handover_and_says_so(replay):
    rows = through((0, 1.5), (7, 1.5), (10, 2.99), (13, 1.5), hover=0.4)
    rows = rows[~during(rows, 1.0, 5.0)]
    result = replay(rows, code=1, changes=PX4)
    (notice,) = (e for e in result["notices"] if e["condition"] == "handed_over")
    assert notice["end_s"] == pytest.approx(5.0, abs=0.05)
    assert any(c["cause"] == "ceiling" and c["start_s"] > 7 for c in result["changes"])
    assert "The replay resumed" in replay.text(rows, code=1, changes=PX4)


def test_takeover_in_a_bag_is_named_and_its_altitude_still_judged(replay, tmp_path):
    messages = Messages()
    stream = list(messages.px4(through((0, 1.5), (2, 1.5), (5, 3.5), (8, 1.5), hover=0.4)))
    for time_s, nav_state in ((2.0, 2), (7.5, 14)):
        status = messages.new("px4_msgs/msg/VehicleStatus", arming_state=2, nav_state=nav_state)
        stream.append((time_s, "/fmu/out/vehicle_status", status))
    bag = messages.write(tmp_path / "bag", sorted(stream, key=lambda entry: entry[0]))
    result = replay(bag, code=1, changes=PX4)
    assert result["not_in_control"] == [{"start_s": 2.0, "end_s": pytest.approx(7.5, abs=0.02)}]
    assert result["excursions"][0]["by_m"] == pytest.approx(0.5)
    assert "Not checked: 5.5 s outside offboard control" in replay.text(bag, code=1, changes=PX4)


@pytest.mark.parametrize(
    "changes",
    [
        {"start_in_air": True},
        {"sim.ground": 0.3, "sim.start_altitude": 0.3, "band.relative_to": "takeoff"},
    ],
)
def test_recorded_simulation_replays_to_its_own_output(replay, tmp_path, changes):
    settings = indoor({**changes, "sim.duration": 6.0})
    record_flight(list(fly_fast(settings)), settings, tmp_path / "bag")
    result = replay(tmp_path / "bag", code=0, changes=changes)
    assert result["share_changed"] > 0.5
    assert result["recorded_output"]["largest_difference"] == 0.0
    other = replay(tmp_path / "bag", code=0, changes={**changes, "band.upper": 4.0})
    assert other["recorded_output"]["largest_difference"] > 1.0


def test_output_recorded_a_moment_after_its_command_is_paired_with_it(replay, tmp_path):
    changes, messages = {"start_in_air": True, "sim.duration": 3.0}, Messages()
    rows = list(fly_fast(indoor(changes)))
    stream = list(messages.generic(np.array([(*r[:3], r.thrust_nominal, *r[4:6]) for r in rows])))
    stream += [(r.time + 0.002, "/thrust", messages.new(FLOAT64, data=r.thrust)) for r in rows]
    bag = messages.write(tmp_path / "bag", sorted(stream, key=lambda entry: entry[0]))
    assert replay(bag, code=0, changes=changes)["recorded_output"]["largest_difference"] == 0.0


def test_result_is_the_same_for_a_csv_and_any_bag(replay, tmp_path):
    rows, messages = through(*WHOLE_FLIGHT[:3], (6, 3.2), (12, 0), (13, 0), step_s=0.02), Messages()
    rows[:, ROLL] = (0.5 * np.sin(rows[:, TIME])).round(6)
    expected = replay(rows, code=1)
    assert all(expected[key] for key in ("changes", "excursions", "broken_assumptions"))
    shadowed = [*messages.generic(rows), *list(messages.generic(rows, "/thrust"))[3::4]]
    for name, storage, stream in (
        ("nominal", "mcap", messages.generic(rows)),
        ("no filter", "sqlite3", messages.generic(rows, "/thrust", prefix="/uav")),
        ("shadow", "mcap", sorted(shadowed, key=lambda entry: entry[0])),
    ):
        assert replay(messages.write(tmp_path / name, stream, storage), code=1) == expected
