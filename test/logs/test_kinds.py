"""Ordinary files through the command: those that are read, and those that are named."""

import bz2
import gzip
import io
import json
import lzma
import os
import pickle
import struct
import tarfile
import zipfile

import numpy as np
import pytest
from support.reference import CONFIG

from logs.writers import CASES, Telemetry, mavlink, wavy_rows
from rcbf_filter import testing
from rcbf_filter._cli.main import main
from rcbf_filter._errors import UserError
from rcbf_filter._logs import read_flight

NOISE = np.random.default_rng(0).bytes(3000)


@pytest.mark.parametrize(
    ("arguments", "hover"),
    [
        (["mavros_odom"], 0.42),
        (["old_copter.bin"], 0.40),
        (["other_format.tlog"], 0.40),
        (["other_format.log"], 0.40),
    ],
)
def test_ordinary_files_give_their_hover_thrust(capsys, arguments, hover):
    assert main(["identify", str(CASES / arguments[0]), *arguments[1:], "--json"]) == 0
    result = json.loads(capsys.readouterr().out)["result"]
    assert result["hover_thrust"] == pytest.approx(hover, abs=0.003)


def test_text_log_without_attitude_says_so_and_names_its_vehicle():
    flight = read_flight(CASES / "other_format.log")
    assert flight.airframe == "multicopter"
    assert any("no attitude, so the vehicle was taken to be level" in w for w in flight.warnings)
    assert not read_flight(CASES / "other_format.log", assume_level=True).warnings


def test_folder_of_bags_names_the_newest(tmp_path):
    for age_s, name in ((0, "first"), (60, "second"), (30, "third")):
        (tmp_path / name).mkdir()
        (tmp_path / name / "flight.mcap").touch()
        os.utime(tmp_path / name, (1e9 + age_s, 1e9 + age_s))
    with pytest.raises(UserError, match=r"folder of them.* newest: .*second$"):
        read_flight(tmp_path)


def test_bag_that_the_node_could_not_take_is_not_played():
    with pytest.raises(UserError, match="the node cannot take the messages"):
        testing.assert_node_matches_replay(CASES / "mavros_odom", CONFIG / "mavros_px4.yaml")


def written(write):
    write(file := io.BytesIO())
    return file.getvalue()


def zipped(name):
    def write(file):
        with zipfile.ZipFile(file, "w") as archive:
            archive.writestr(name, "x")

    return written(write)


def tarred(file):
    with tarfile.open(fileobj=file, mode="w") as archive:
        archive.addfile(tarfile.TarInfo("log.ulg"))


def raw_mavlink():
    link = Telemetry().link
    return mavlink.MAVLink_attitude_message(1, 0.1, 0.2, 0.3, 0, 0, 1).pack(link) * 20


FILES = {
    "Crazyflie's micro SD deck": b"\xbc" + struct.pack("<HHH", 2, 1, 0xFFFF) + b"fixedFrequency\0",
    "blackbox log": b"H Product:Blackbox flight data recorder by Nicholas Sherlock\n" + NOISE,
    "is a picture": b"\x89PNG\r\n\x1a\n" + NOISE,
    r"a picture\. Give": b"\xff\xd8\xff\xe0" + NOISE,
    "a video": b"\0\0\0\x18ftypmp42" + NOISE,
    "a PDF": b"%PDF-1.7\n1 0 obj, time, altitude\n",
    "a zip archive": zipped("log.ulg"),
    "a workbook": zipped("xl/workbook.xml"),
    "gzip": gzip.compress(NOISE),
    "bzip2": bz2.compress(NOISE),
    "with xz": lzma.compress(NOISE),
    "an archive": written(tarred),
    "a NumPy array": written(lambda file: np.save(file, wavy_rows())),
    "a NumPy archive": written(lambda file: np.savez(file, rows=wavy_rows())),
    "a Python pickle": pickle.dumps({"time": [0.0, 0.1]}),
    "an encrypted ULog": b"ULogEnc\x01" + NOISE,
    "raw MAVLink": raw_mavlink(),
    "a web page": b"\n\n<!DOCTYPE html>\n<html lang=en, dir=ltr>",
    "JSON": b'[\n {"time": 0, "altitude": 1}]',
    "a settings file": b"# Mine, for now\n/**:\n  ros__parameters:\n    stack: px4\n",
    "autopilot's parameters": b"ACRO_BAL_PITCH,1\r\n" * 20,
    "mavlogdump": b"2025-01-01 10:00:00.12: CTUN {TimeUS : 1, ThO : 0.3}\n",
    "Git LFS": b"version https://git-lfs.github.com/spec/v1\n",
    "is blank": bytes(5000),
    "binary file of no known kind": NOISE,
    "binary file of no": wavy_rows().tobytes(),
    "binary file of": np.arange(300, 9000, dtype="<i4").tobytes(),
    "binary file": b"time,altitude,speed\n" + NOISE,
    "text, but neither": b"Flew well today.\n",
}


@pytest.mark.parametrize("what", FILES)
def test_other_files_are_named_for_what_they_are(tmp_path, what):
    (path := tmp_path / "flight.csv").write_bytes(FILES[what])
    with pytest.raises(UserError, match=what) as caught:
        read_flight(path)
    assert str(caught.value).isascii()
    assert str(caught.value).isprintable()
