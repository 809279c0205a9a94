import re

import numpy as np
import pytest

from logs.writers import assert_holds, wavy_rows, with_quaternions
from rcbf_filter._errors import UserError
from rcbf_filter._logs import CsvMapping, read_flight
from rcbf_filter._supervisor.events import Altitude, Attitude, Command, Velocity

HEADER = "time,altitude,vertical_velocity,thrust,roll,pitch"
ROWS = wavy_rows(60)


def text_of(rows=ROWS, header=HEADER):
    return "\n".join([header, *(",".join(f"{x:.9f}" for x in row) for row in rows)]) + "\n"


CLEAN = text_of()
GERMAN = CLEAN.replace(",", ";").replace(".", ",")


@pytest.fixture
def read(tmp_path):
    def read_text(text, encoding="utf-8", assume_level=False, **mapping):
        path = tmp_path / "flight.csv"
        path.write_bytes(text.encode(encoding))
        return read_flight(path, csv=CsvMapping(**mapping), assume_level=assume_level)

    return read_text


def test_clean_file_gives_its_rows_with_state_before_the_command(read):
    flight = read(CLEAN)
    assert_holds(flight, ROWS, 1e-12)
    kinds = [type(event) for _, event in flight.events()]
    assert kinds == [Altitude, Velocity, Attitude, Command] * len(ROWS)


SAVED_FORMS = {
    "byte-order mark": (CLEAN, "utf-8-sig"),
    "utf-16": (CLEAN, "utf-16"),
    "utf-16 without a mark": (CLEAN, "utf-16-be"),
    "utf-32": (CLEAN, "utf-32"),
    "code page": ("Flug über München\n" + CLEAN, "cp1252"),
    "windows line ends": (CLEAN.replace("\n", "\r\n"),),
    "old mac line ends": (CLEAN.replace("\n", "\r"),),
    "no last line end": (CLEAN.rstrip(),),
    "tabs": (CLEAN.replace(",", "\t"),),
    "spaces": (CLEAN.replace(",", "  "),),
    "decimal commas": (GERMAN,),
    "quoted decimal commas": (re.sub(r"(-?\d+)\.(\d+)", r'"\1,\2"', CLEAN),),
    "separator hint": ("sep=;\n" + GERMAN,),
    "letter case": (text_of(header="Time, ALTITUDE ,Vertical Velocity,Thrust,Roll,Pitch"),),
    "units": (
        text_of(header="time (s),altitude [m],vertical_velocity (m/s),thrust (N),roll,pitch"),
    ),
    "unit row": (text_of(header=HEADER + "\ns,m,m/s,N,rad,rad"),),
    "title": ("Flight 3, altitude and thrust over time\n\n" + CLEAN,),
    "title that is JSON": ('{"flight": 3}\n' + CLEAN,),
    "commented header": ("# " + CLEAN,),
    "empty rows": (CLEAN.replace("\n", "\n\n,,,,,\n"),),
    "trailing separators": (CLEAN.replace("\n", ",\n"),),
    "repeated header": (CLEAN.replace("\n0.5000", f"\n{HEADER}\n0.5000"),),
    "typographic minus": (CLEAN.replace("-", "−"),),
    "accountant's minus": (re.sub(r"-([\d.]+)", r"(\1)", CLEAN),),
    "newest first": (text_of(ROWS[::-1]),),
}


@pytest.mark.parametrize("form", SAVED_FORMS)
def test_saved_forms_read_like_the_clean_file(read, form):
    flight = read(*SAVED_FORMS[form])
    assert list(flight.events()) == list(read(CLEAN).events())
    assert flight.warnings == ()


def test_names_units_signs_and_means_are_mapped(read):
    t, z, v, thrust, roll, pitch = ROWS.T
    columns = (t * 1e6, -z * 100, v, thrust * 900, thrust * 1100, *np.degrees([roll, pitch]))
    flight = read(
        text_of(np.column_stack(columns), "us,down,vz,m1,m2,roll,pitch (°)"),
        "cp1252",
        columns={"time": "us", "altitude": "-down", "vertical_velocity": "VZ", "thrust": "m1,m2"},
        units={"time": "us", "altitude": "cm", "roll": "deg"},
        scales={"thrust": 0.001},
    )
    assert_holds(flight, ROWS)


def test_quaternion_is_read_by_name_not_by_position(read):
    rows = [(*row[:4], *row[4][1:], row[4][0]) for row in with_quaternions(ROWS)]
    assert_holds(read(text_of(rows, HEADER.replace("roll,pitch", "qx,qy,qz,qw"))), ROWS)


@pytest.mark.parametrize("prefix", ["177242179", "2026-03-02T03:23:1"])
def test_absolute_times_keep_their_nanoseconds(read, prefix):
    flight = read(f"{HEADER}\n{prefix}8.000000001,1,0,1,0,0\n{prefix}8.010000002,1,0,1,0,0\n")
    assert flight.start_ns == 1772421798_000000001
    assert flight.altitude["time_s"].tolist() == [0.0, 0.010000001]


def test_empty_cell_is_no_sample_and_nan_is_one(read):
    flight = read(f"{HEADER}\n0,1,0,,0,0\n0.1,,0,nan,0,0\n0.2,3,0,0.5,0,0\n")
    assert flight.altitude["time_s"].tolist() == [0.0, 0.2]
    np.testing.assert_array_equal(flight.command["thrust"], [np.nan, 0.5])


def test_thousands_follow_the_files_decimal_mark(read):
    flight = read(HEADER.replace(",", ";") + "\n0,00;1,25;0;45.000;0;0\n0,02;1,250;0;46.500;0;0\n")
    assert flight.command["thrust"].tolist() == [45000, 46500]
    assert flight.altitude["metres"].tolist() == [1.25, 1.25]


def test_nominal_and_filtered_thrust_are_both_kept(read):
    flight = read(f"{HEADER},thrust_nominal\n0,1,0,0.4,0,0,0.9\n")
    assert (flight.command["thrust"][0], flight.flown["thrust"][0]) == (0.9, 0.4)


def test_file_without_attitude_can_be_taken_as_level(read):
    text = text_of(ROWS[:, :4], HEADER.removesuffix(",roll,pitch"))
    assert_holds(read(text, assume_level=True), ROWS * [1, 1, 1, 1, 0, 0])


@pytest.mark.parametrize("padding", ["", "\0" * 4096])
def test_cut_file_gives_its_whole_rows_and_a_warning(read, padding):
    flight = read(CLEAN[:-30] + padding)
    assert_holds(flight, ROWS[:-1])
    assert "cut short" in flight.warnings[0]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "is empty"),
        (HEADER, "no rows"),
        ("\x01\x02\x03", "binary file of no known kind"),
        (CLEAN.replace("thrust", "gas"), r"no column 'thrust'(.|\n)*Its columns: .*gas"),
        (text_of(header=HEADER + ",Thrust,THRUST").replace(",thrust", ",x"), "both called"),
        (CLEAN.replace("altitude", "altitude (yd)"), "'yd' is not a unit of altitude"),
        (CLEAN.replace("\n0.020000000,", "\n0.020000000,x"), "line 3: 'x2.0"),
        (CLEAN.replace("\n0.000000000,", "\nn/a,"), "line 2: 'n/a' in column 'time'"),
        (CLEAN.replace("\n0.020000000,", "\n#DIV/0!,"), "line 3: '#DIV/0!' in column 'time'"),
        (CLEAN.replace("\n0.02", "\n0.01,7\n0.02"), "line 3, '0.01, 7', has only 2 of"),
        (CLEAN.replace("\n0.040", ",oops\n0.040"), "line 3 has 7 cells.*'oops'"),
        (re.sub(r"\n\d", "\nt", CLEAN), "line 2: 't.000000000' in column 'time'"),
        (CLEAN.replace("\n0.020000000,", "\n0.020000000,\x1b[2J"), r"'\\x1b\[2J2.0"),
        (CLEAN.replace(".", ","), "semicolons"),
        (text_of(ROWS * [1000, 1, 1, 1, 1, 1]), "--unit time=ms"),
        (text_of(ROWS * [1, 1, 1, 1, 57.3, 57.3]), "--unit roll=deg"),
        (text_of(np.vstack([ROWS, ROWS])), "line 62: time goes back"),
        (CLEAN + "1e6,1,0,1,0,0\n", "over the limit of 24"),
    ],
    ids=lambda value: re.sub(r"\W", " ", value[-24:]),
)
def test_bad_file_is_refused_with_its_cause(read, text, message):
    with pytest.raises(UserError, match=message):
        read(text)


def test_file_over_the_limit_is_refused_unread(tmp_path):
    with (tmp_path / "huge.csv").open("wb") as file:
        file.write(CLEAN.encode())
        file.truncate(9 * 2**30)
    with pytest.raises(UserError, match="8 GiB"):
        read_flight(tmp_path / "huge.csv")


def test_origin_shows_a_flipped_sign(read):
    flight = read(CLEAN, columns={"altitude": "-altitude"}, scales={"vertical_velocity": -1})
    assert (flight.origins["altitude"], flight.origins["velocity"]) == (
        "-altitude",
        "-vertical_velocity",
    )
