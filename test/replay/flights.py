"""Flights whose thrust explains their motion exactly, and a way to replay them."""

import json
from pathlib import Path

import numpy as np
from support.reference import HOVER, indoor

from rcbf_filter._cli.main import main

BAGS = Path(__file__).parent / "bags"
TIME, ALTITUDE, VELOCITY, THRUST, ROLL, PITCH = range(6)
HEADER = "time,altitude,vertical_velocity,thrust,roll,pitch"


def through(*waypoints, step_s=0.01, hover=HOVER):
    """Rows that come to rest at each (time, altitude). At altitude 0 the motors are off."""
    times, altitudes = np.array(waypoints, float).T
    t = np.arange(round(times[-1] / step_s)) * step_s
    leg = np.searchsorted(times, t, side="right") - 1
    rate, half = np.pi / np.diff(times)[leg], np.diff(altitudes)[leg] / 2
    angle = rate * (t - times[leg])
    altitude = altitudes[leg] + half * (1 - np.cos(angle))
    thrust = hover * (1 + half * rate**2 * np.cos(angle) / 9.81)
    thrust[(half == 0) & (altitude == 0)] = 0
    columns = t, altitude, half * rate * np.sin(angle), thrust, 0 * t, 0 * t
    return np.column_stack(columns).round(6)


def hovering(duration_s=6.0, **options):
    return through((0, 1.5), (duration_s, 1.5), **options)


def during(rows, start_s, end_s):
    return (rows[:, TIME] >= start_s) & (rows[:, TIME] < end_s)


def write_csv(path, rows):
    np.savetxt(path, rows, "%.6f", ",", header=HEADER, comments="")
    return path


def write_settings(path, changes=None):
    path.write_text(indoor(changes).to_yaml())
    return path


class Replayer:
    """Runs the command on rows or a log, with the indoor settings and any changes to them."""

    def __init__(self, folder, capsys):
        self._folder, self._capsys = folder, capsys

    def __call__(self, log, *flags, code, changes=None):
        return json.loads(self.text(log, "--json", *flags, code=code, changes=changes))["result"]

    def text(self, log, *flags, code, changes=None):
        """On one line, whatever the wrapping."""
        if isinstance(log, np.ndarray):
            log = write_csv(self._folder / "flight.csv", log)
        config = write_settings(self._folder / "settings.yaml", changes)
        self._capsys.readouterr()
        exit_code = main(["replay", str(log), "--config", str(config), *map(str, flags)])
        output = self._capsys.readouterr()
        assert exit_code == code, output
        return output.out if "--json" in flags else " ".join(output.out.split())


def broken(result):
    """The worst value of each broken assumption."""
    episodes = sorted(result["broken_assumptions"], key=lambda e: abs(e["worst"] or 0))
    return {episode["condition"]: episode["worst"] for episode in episodes}
