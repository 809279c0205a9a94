import itertools

import pytest

from logs.writers import CASES, Messages, real_log, wavy_rows
from rcbf_filter._logs import airframes, read_flight

ROWS = wavy_rows(30)
MESSAGES = Messages()


def test_ulog_of_an_aeroplane_says_so():
    flight = read_flight(CASES / "aeroplane.ulg")
    assert (flight.airframe, len(flight.hovering)) == ("fixed wing", 0)


@pytest.mark.parametrize(
    "name",
    ["px4/real_v1.9_outdoor.ulg", "px4_sih/doublets_bag", "ardupilot/real_copter.bin"],
)
def test_real_multicopters_say_so(name):
    assert read_flight(real_log(name)).airframe == "multicopter"


@pytest.mark.parametrize(
    ("texts", "parameters", "airframe"),
    [
        (["Arming motors", "ArduCopter V4.6.2 (1ebd4d99)"], {"FRAME_CLASS": 1}, "multicopter"),
        (["ArduCopter V4.6.2"], {"FRAME_CLASS": 6}, "helicopter"),
        (["ArduPlane V4.5.7"], {"Q_ENABLE": 0}, "fixed wing"),
        (["ArduPlane V4.5.7"], {"Q_ENABLE": 1}, "vtol"),
        (["ArduRover V4.5.7"], {"FRAME_CLASS": 1}, "rover"),
        ([], {"FRAME_CLASS": 1}, None),
    ],
)
def test_ardupilot_is_told_from_its_banner_and_parameters(texts, parameters, airframe):
    assert airframes.of_ardupilot(texts, parameters) == airframe


def test_px4_vtol_hovers_only_outside_transitions(tmp_path):
    def status(time_s, **fields):
        message = MESSAGES.new("px4_msgs/msg/VehicleStatus", is_vtol=True, **fields)
        return time_s, "/fmu/out/vehicle_status", message

    states = [
        status(0.0, vehicle_type=1),
        status(0.2, vehicle_type=1, in_transition_mode=True),
        status(0.4, vehicle_type=2),
    ]
    stream = itertools.chain(states, itertools.islice(MESSAGES.px4(ROWS), 1, None))
    flight = read_flight(MESSAGES.write(tmp_path / "bag", stream))
    assert flight.airframe == "vtol"
    assert flight.hovering.tolist() == [(0.0, True), (0.2, False), (0.4, False)]


@pytest.mark.parametrize(
    ("mode", "states", "airframe", "hovers"),
    [
        ("OFFBOARD", [0, 0], None, []),
        ("OFFBOARD", [3, 3], "vtol", [True, True]),
        ("GUIDED", [3, 3], None, []),
        ("GUIDED", [3, 4], "vtol", [True, False]),
        ("FBWA", [0, 0], "fixed wing", []),
    ],
)
def test_mavros_says_it_by_its_vtol_state_and_modes(tmp_path, mode, states, airframe, hovers):
    kind, topic = "mavros_msgs/msg/ExtendedState", "/mavros/extended_state"
    told = [(0.1 * n, topic, MESSAGES.new(kind, vtol_state=s)) for n, s in enumerate(states)]
    flight = read_flight(MESSAGES.write(tmp_path / "bag", [*told, *MESSAGES.mavros(ROWS, mode)]))
    assert (flight.airframe, flight.hovering["is_hovering"].tolist()) == (airframe, hovers)
