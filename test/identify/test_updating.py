"""From a first log with guesses to a measured file, with nothing that the user typed lost."""

import os
import resource
import signal
from dataclasses import replace

import numpy as np
import pytest
from logs.writers import Messages, copter, write_ulog
from support.cli import rcbf, saved
from support.reference import STEERING, indoor
from support.settings_files import CLEAN, OTHER_NODE, WRONG

from identify.simulated import Truth, fly, write_csv
from rcbf_filter._cli import identify as command
from rcbf_filter._identify.known import read_recorded
from rcbf_filter._identify.steering import FoundSteering
from rcbf_filter._settings import load_settings

TRUTH = Truth(duration_s=24.0)
FIRST = "--lower 1 --upper 9 --thrust-min 0.1 --thrust-max 0.8 --max-tilt-deg 25 --sensor mocap"
TIMING = ["loop.period", "loop.delay", "loop.lag"]
MINE = """# My drone.
/**:
  ros__parameters:
    band: {lower: 1, upper: 9}  # the hall
    vehicle:
      hover_thrust: 0.45  # by feel
      thrust_min: 0.1
      thrust_max: 0.8
      max_tilt_deg: 25
    w_max: 3.0  # that windy Tuesday
    loop: {period: 0.04, delay: 0.2, lag: 0.1, position_error: 0.3, velocity_error: 0.4}
    topics.nominal: /my/thrust
    shadow: true
    record: ~/flights
"""


def identify(*arguments, code=0):
    run = rcbf("identify", *arguments, "--json")
    assert run.code == code, run.out
    return run.result


def write_bag(path, rows, nominal="/thrust_nominal", wait_s=0.0, link_s=0.0):
    """As the node records. `link_s` makes each state late, and `wait_s` then its command."""
    messages = Messages()
    link_s, wait_s = (np.broadcast_to(times, len(rows)) for times in (link_s, wait_s))
    timed = []
    for index, (t, topic, message) in enumerate(messages.generic(rows, nominal)):
        arrival_s = t + link_s[index // 4]
        if topic == nominal:
            timed += [
                (arrival_s + wait_s[index // 4], name, message) for name in (topic, "/thrust")
            ]
        else:
            timed.append((arrival_s, topic, message))
    return messages.write(path, sorted(timed, key=lambda entry: entry[0]))


@pytest.fixture(scope="module")
def rows():
    return fly(TRUTH)


@pytest.fixture(scope="module")
def hover_log(tmp_path_factory):
    rows = fly(replace(TRUTH, doublet=0.0, duration_s=15.0))
    return write_ulog(tmp_path_factory.mktemp("first") / "first.ulg", rows)


@pytest.fixture(scope="module")
def bag(tmp_path_factory, rows):
    return write_bag(tmp_path_factory.mktemp("calibration") / "bag", rows, "/my/thrust")


@pytest.fixture
def mine(tmp_path):
    (path := tmp_path / "my.yaml").write_text(MINE + OTHER_NODE)
    return path


def test_a_first_log_gives_a_certified_file_with_marked_guesses(hover_log, tmp_path):
    out = tmp_path / "my.yaml"
    result = identify(hover_log, "--out", out, *FIRST.split())
    assert (result["certified"], result["guessed"]) == (True, [*TIMING, *STEERING])
    assert out.read_text().count("GUESS") == 7
    assert rcbf("check", out, "--json").result["guessed"] == result["guessed"]
    assert "Still guessed: loop.period" in rcbf("identify", hover_log, "--out", out).out
    loop = load_settings(out).loop
    assert loop.delay > 0.036 + 0.042, "the worst round trip and gap seen on PX4"
    assert loop.lag > TRUTH.lag_s


def test_a_value_typed_over_a_guess_is_the_users(hover_log, tmp_path):
    out = tmp_path / "my.yaml"
    identify(hover_log, "--out", out, *FIRST.split())
    out.write_text(out.read_text().replace("response: 0.5 ", "response: 0.61 "))
    result = identify(hover_log, "--out", out, "--vehicle", "small")
    assert result["settings"]["steering.response"] == 0.61
    assert "steering.response" not in result["guessed"] == list(load_settings(out).guessed)


def test_a_controller_that_sends_only_thrust_ends_with_nothing_guessed(rows, bag, tmp_path):
    out, first = tmp_path / "my.yaml", write_csv(tmp_path / "first.csv", rows)
    identify(first, "--out", out, "--vehicle", "small", *FIRST.split())
    assert identify(bag, "--out", out, "--topic", "nominal=/my/thrust")["guessed"] == []


def test_only_a_flag_makes_a_guess_bolder(hover_log, tmp_path):
    def guessed(*flags):
        values = identify(hover_log, "--out", tmp_path / "my.yaml", *flags)["settings"]
        return np.array([values[key] for key in ("loop.delay", "loop.lag", "steering.response")])

    slow = guessed(*FIRST.split(), "--upper", 30, "--vehicle", "large", "--link", "wifi")
    assert (guessed() == slow).all()
    assert (guessed("--vehicle", "small", "--link", "wired") < slow).all()


def test_values_that_are_given_are_no_guesses(hover_log):
    flags = "--delay 0.01 --lag 0.05 --period 0.02 --state-period 0.02 --link-delay 0.02"
    result = identify(hover_log, *FIRST.split(), *flags.split())
    assert (result["guessed"], result["settings"]["loop.delay"]) == (list(STEERING), 0.05)


def test_a_calibration_replaces_the_guesses_and_drops_the_marks(rows, tmp_path):
    out, hover = tmp_path / "my.yaml", fly(replace(TRUTH, doublet=0.0, duration_s=15.0))
    first = identify(write_csv(tmp_path / "first.csv", hover), "--out", out, *FIRST.split())
    assert first["guessed"] == ["loop.delay", "loop.lag"]
    result = identify(write_bag(tmp_path / "bag", rows), "--out", out)
    assert (result["certified"], result["guessed"]) == (True, [])
    assert "guess" not in out.read_text().lower()

    # And no later log without timing brings a guess back, or shortens what was measured.
    measured = load_settings(out).loop
    for log in (tmp_path / "first.csv", write_ulog(tmp_path / "f.ulg", rows)):
        assert identify(log, "--out", out)["guessed"] == []
        loop = load_settings(out).loop
        assert (loop.delay, loop.period) == (measured.delay, measured.period)
        assert loop.lag >= measured.lag


def test_a_typed_delay_that_an_autopilots_log_disproves_does_not_stand(mine, tmp_path):
    mine.write_text(MINE.replace("delay: 0.2, lag: 0.1", "delay: 0.0, lag: 0.01"))
    log = write_ulog(tmp_path / "f.ulg", fly(replace(TRUTH, delay_s=0.06)))
    result = identify(log, "--out", mine, "--upper", 20)
    assert (result["settings"]["loop.delay"] > 0.06, result["guessed"]) == (True, ["loop.delay"])


def test_an_autopilots_smoothing_is_added_and_its_slew_limit_outlives_a_calibration(rows, tmp_path):
    flags, out = [*FIRST.split(), "--upper", 30, "--guid-options", 8], tmp_path / "my.yaml"
    log = copter(rows).define("PARM", "QNf", "TimeUS,Name,Value")
    plain = identify(log.write_binary(tmp_path / "plain.bin"), *flags)["settings"]
    log.add("PARM", 0, "PILOT_THR_FILT", 1.0).add("PARM", 0, "MOT_SLEW_UP_TIME", 0.2)
    result = identify(log.write_binary(tmp_path / "smooth.bin"), *flags, "--out", out)
    values = result["settings"]
    assert values["loop.lag"] == pytest.approx(1 / (2 * np.pi), abs=0.001)
    added_s = values["loop.delay"] - plain["loop.delay"]
    assert added_s == pytest.approx(0.1 + plain["loop.lag"], abs=0.002)
    assert any("PILOT_THR_FILT is 1 Hz" in note for note in result["notes"])
    bag = write_bag(tmp_path / "bag", rows)
    for _ in range(2):
        assert 0.13 <= identify(bag, "--out", out)["settings"]["loop.delay"] < 0.15


@pytest.mark.parametrize(("delay_s", "lag_s"), [(0.01, 0.03), (0.03, 0.05), (0.07, 0.09)])
def test_delay_plus_lag_covers_the_truth_within_25_ms(delay_s, lag_s, tmp_path):
    rows = fly(replace(TRUTH, delay_s=delay_s, lag_s=lag_s, duration_s=30.0))
    values = identify(write_bag(tmp_path / "bag", rows), *FIRST.split())["settings"]
    assert 0.0 <= values["loop.delay"] + values["loop.lag"] - (delay_s + lag_s) <= 0.025


def test_a_controller_on_its_own_timer_is_not_trusted_to_stay_in_step(rows, tmp_path):
    link_s = np.random.default_rng(0).uniform(0.0, 0.002, len(rows))
    prompt, lucky = (
        identify(write_bag(tmp_path / name, rows, wait_s=wait_s, link_s=link_s), *FIRST.split())
        for name, wait_s in (("prompt", 0.002), ("lucky", 0.003 - link_s))
    )
    assert prompt["settings"]["loop.delay"] - prompt["delay"] < 0.015
    assert any("answered each state" in note for note in prompt["notes"])
    assert lucky["settings"]["loop.delay"] - lucky["delay"] > TRUTH.period_s


def test_all_that_was_typed_is_kept_but_for_what_the_log_measures(bag, mine):
    old, before = mine.read_text(), load_settings(mine).given
    result = identify(bag, "--out", mine)
    after = load_settings(mine).given
    assert after.keys() == before.keys()
    changed = {key for key in before if after[key] != before[key]}
    assert changed == set(result["changed"]) == {"vehicle.hover_thrust", *TIMING}
    assert any("w_max 3 (this log:" in note for note in result["notes"])
    text = mine.read_text()
    assert all(line[line.index("#") :] in text for line in old.splitlines() if "#" in line)
    assert text.endswith(OTHER_NODE)


def test_a_bound_that_the_log_exceeds_is_raised(bag, mine):
    mine.write_text(MINE.replace("3.0", "0.2").replace("0.3,", "0.001,").replace("0.4}", "0.01}"))
    values = identify(bag, "--out", mine)["settings"]
    assert values["w_max"] > TRUTH.gust_m_s2
    assert values["loop.position_error"] > 3 * TRUTH.altitude_noise_m
    assert values["loop.velocity_error"] > 3 * TRUTH.velocity_noise_m_s


def test_kicks_come_on_top_of_a_typed_error_once(bag, mine, tmp_path):
    loop = "loop:\n      position_error: 0.3\n      velocity_error: 0.4"
    mine.write_text(MINE.replace(MINE.splitlines()[10].strip(), loop).replace("9}", "19}"))
    kicked = write_csv(tmp_path / "kicked.csv", fly(Truth(kick_m_s=0.6, gust_m_s2=0.5)))
    first, *later = (identify(log, "--out", mine) for log in (kicked, kicked, bag))
    error_m_s = first["settings"]["loop.velocity_error"]
    assert error_m_s == pytest.approx(0.4 + first["kick"], abs=0.01) != 0.4
    assert [result["settings"]["loop.velocity_error"] for result in later] == [error_m_s] * 2


@pytest.mark.parametrize("are_guesses", [False, True])
def test_gentle_steps_replace_guessed_steering_but_not_known(are_guesses, bag, mine, monkeypatch):
    gentle = FoundSteering(0.15, 0.08, 60.0, 2.5, 4, 4)
    monkeypatch.setattr(command, "identify_steering", lambda _: (gentle, ""))
    typed = STEERING | ({"guessed": " ".join(STEERING)} if are_guesses else {})
    mine.write_text(MINE + "".join(f"    {key}: {value}\n" for key, value in typed.items()))
    result = identify(bag, "--out", mine)
    expected = [0.15, 0.08, 60.0, 2.5] if are_guesses else [0.2, 0.08, 220.0, 4.0]
    assert ([result["settings"][key] for key in STEERING], result["guessed"]) == (expected, [])


def test_a_new_file_starts_from_the_settings_in_the_bag(tmp_path):
    flown = indoor({**STEERING, "guessed": "loop.delay steering.response", "record": "flights"})
    arguments = ["--config", saved(flown, tmp_path), "--record", tmp_path / "bag", "--duration", 20]
    assert rcbf("sim", "--fast", *arguments, "--plot", tmp_path / "sim.png").code == 0
    result = identify(tmp_path / "bag", "--out", tmp_path / "new.yaml")
    new = load_settings(tmp_path / "new.yaml")
    assert (new.band, new["record"], new.guessed) == (flown.band, "flights", ("steering.response",))
    assert not [key for key in new.given if key.startswith("sim.")]
    assert new.vehicle.mass == pytest.approx(1.0, rel=0.05)
    assert 0.08 <= new.loop.delay + new.loop.lag <= 0.105
    assert result["backup"] is None


def test_a_bag_of_another_stack_is_read_and_the_difference_is_named(rows, mine, tmp_path):
    mine.write_text(MINE.replace("topics.nominal: /my/thrust", "stack: px4"))
    result = identify(write_bag(tmp_path / "bag", rows), "--out", mine)
    assert result["settings"]["stack"] == "px4"
    assert any("from stack generic" in note for note in result["notes"])


def test_no_backup_is_ever_overwritten_and_a_link_stays_a_link(bag, mine, tmp_path):
    (link := tmp_path / "link.yaml").symlink_to(mine)
    (tmp_path / "my.yaml.bak2").write_text("someone else's")
    mine.chmod(0o640)
    texts = []
    for upper in (10, 11, 11):
        texts.append(mine.read_text())
        identify(bag, "--out", link, "--config", link, "--upper", upper)
    backups = {path.suffix: path.read_text() for path in tmp_path.glob("*.bak*")}
    assert backups == {".bak1": texts[0], ".bak2": "someone else's", ".bak3": texts[1]}
    assert (link.is_symlink(), mine.stat().st_mode & 0o777) == (True, 0o640)


@pytest.mark.parametrize("mistake", ["code page", "tab", "no header", "misspelt", "twice", "deep"])
def test_a_file_that_cannot_be_read_is_left_alone(mistake, bag, mine):
    mine.write_bytes(WRONG[mistake][0])
    assert "left as it is" in identify(bag, "--out", mine, *FIRST.split(), code=2)["error"]
    assert (mine.read_bytes(), os.listdir(mine.parent)) == (WRONG[mistake][0], ["my.yaml"])


def test_a_file_for_thrust_in_another_unit_is_left_alone(hover_log, mine):
    mine.write_text(CLEAN)
    assert "another unit" in identify(hover_log, "--out", mine, code=2)["error"]
    assert mine.read_text() == CLEAN


def test_a_write_that_fails_half_way_costs_nothing(bag, mine):
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    handler = signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
    resource.setrlimit(resource.RLIMIT_FSIZE, (len(MINE + OTHER_NODE) + 50, limits[1]))
    try:
        run = rcbf("identify", bag, "--out", mine)
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
        signal.signal(signal.SIGXFSZ, handler)
    assert (run.code, "left as it is: File too large" in run.err) == (2, True)
    assert (mine.read_text(), os.listdir(mine.parent)) == (MINE + OTHER_NODE, ["my.yaml"])


def test_an_edit_made_during_the_fit_is_not_lost(bag, mine, monkeypatch):
    def edit_meanwhile(_):
        mine.write_text(MINE + "# just typed\n")
        return None, ""

    monkeypatch.setattr(command, "identify_steering", edit_meanwhile)
    assert "changed while" in identify(bag, "--out", mine, code=2)["error"]
    assert mine.read_text().endswith("# just typed\n")


def test_a_simulated_start_in_the_air_does_not_go_into_a_new_file(tmp_path):
    recorded = indoor({"start_in_air": True})
    (tmp_path / "settings.yaml").write_text(recorded.to_yaml())
    values = read_recorded(tmp_path / "settings.yaml").values
    assert values == recorded.changed({"start_in_air": None}).given
