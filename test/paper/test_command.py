"""rcbf paper gives the independently computed figures of the paper's example."""

import json
import math
import signal
import sys
from pathlib import Path

import numpy as np
import pytest

from rcbf_filter import BoxFilter
from rcbf_filter._cli.main import main
from rcbf_filter._paper import example
from rcbf_filter._paper.flight import fly, midpoint
from rcbf_filter._paper.region import survey


@pytest.fixture
def paper(capsys):
    def run(*arguments):
        code = main(["paper", *map(str, arguments)])
        return code, *capsys.readouterr()

    handler = signal.getsignal(signal.SIGTERM)
    yield run
    signal.signal(signal.SIGTERM, handler)


def test_figures_match_the_reference(paper):
    code, out, _ = paper("--json")
    result = json.loads(out)["result"]
    assert code == 0
    assert (result["u_min"], result["u_max"]) == pytest.approx((-5.133, 24.753), abs=5e-4)
    assert result["a_max"] == pytest.approx(0.13292, abs=5e-6)
    assert result["alpha_min"] == pytest.approx(8.6737, abs=5e-5)
    assert [tuple(flight.values()) for flight in result["flights"]] == [
        (8.7, None, pytest.approx(2.51, abs=0.005)),
        (4.0, pytest.approx(6.68, abs=0.005), pytest.approx(-14.6, abs=0.05)),
        (2.0, pytest.approx(4.05, abs=0.005), pytest.approx(-74.7, abs=0.05)),
    ]


def test_the_manual_shows_what_is_printed(paper):
    figures = paper()[1].rpartition("\nAdd --out")[0]
    page = (Path(__file__).parents[2] / "docs" / "paper.md").read_text(encoding="utf-8")
    assert f"```text\n{figures}```" in page


def test_phi_is_that_of_the_public_filter():
    box = BoxFilter(example.BAND, example.U_MIN, example.U_MAX, example.W_MAX, loop=None, alpha=8.7)
    region = survey(8.7, speeds_each_way=6, positions=5)
    for x, v, lower, upper in zip(*(part.ravel() for part in region[1:]), strict=True):
        assert box.phi(0.0, x, v) == pytest.approx((lower, upper))


@pytest.mark.parametrize("alpha", [2.0, 4.0, 8.0, 8.6])
def test_infeasible_share_matches_its_closed_form(alpha):
    """The bounds cross above a speed, and the set's width falls with the square of the speed."""
    ratio = alpha / example.CERTIFICATE.alpha_min
    assert survey(alpha).infeasible_share == pytest.approx(
        1 - 1.5 * ratio + 0.5 * ratio**3, abs=1e-3
    )


def test_feasibility_starts_at_the_least_alpha():
    least = example.CERTIFICATE.alpha_min
    assert survey(least).room.min() >= 0.0 > survey(0.999 * least).room.min()


def test_thrust_keeps_its_limits_and_explains_the_motion():
    flight = fly(8.7, 0.01)
    assert np.abs(flight.thrust).max() == pytest.approx(15.0)
    acceleration = 9.81 - flight.thrust * math.cos(math.radians(5.0)) + 5.0
    expected = 0.5 * (acceleration[:-2] + acceleration[1:-1])
    assert np.diff(flight.x, 2) / 0.01**2 == pytest.approx(expected, abs=1e-6)


def test_at_rest_the_midpoint_law_heads_for_the_middle():
    assert (midpoint(5.0, 0.0, 8.7), midpoint(15.0, 0.0, 8.7)) == (example.U_MAX, example.U_MIN)


def test_leaving_the_band_with_a_certified_alpha_fails(paper, monkeypatch):
    monkeypatch.setattr(example, "START_X", 0.01)  # Outside the safe set.
    code, out, _ = paper("--alpha", 8.7, "--step", 0.01)
    assert code == 1
    assert "A certified α left the band" in out


def test_pictures_are_drawn_into_a_new_folder(paper, tmp_path):
    image = pytest.importorskip("matplotlib.image")
    folder = tmp_path / "new folder" / "α"
    code, out, _ = paper("--out", folder, "--step", 0.01, "--json")
    pictures = sorted(map(Path, json.loads(out)["result"]["pictures"]))
    assert code == 0
    assert pictures == sorted(folder.iterdir())
    assert len(pictures) == 4
    for path in pictures:
        coloured = np.ptp(image.imread(path)[..., :3], axis=-1) > 0.3
        assert coloured.mean() > 0.003, f"{path.name} shows no data"


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["--alpha", "nan"], "--alpha"),
        (["--alpha", "0"], "--alpha"),
        (["--alpha", *"1234567"], "at most 6"),
        (["--step", "0"], "--step"),
        (["--out"], "--out"),
    ],
)
def test_bad_options_are_named(paper, arguments, words):
    code, out, err = paper(*arguments)
    assert (code, out) == (2, "")
    assert words in err


def test_a_file_in_place_of_the_folder_is_left_alone(paper, tmp_path):
    pytest.importorskip("matplotlib")
    (taken := tmp_path / "taken").write_text("mine")
    code, _, err = paper("--out", taken)
    assert (code, taken.read_text()) == (2, "mine")
    assert "--out needs a folder" in err


def test_only_the_pictures_need_matplotlib(paper, tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    assert paper("--step", 0.01)[0] == 0
    code, _, err = paper("--out", tmp_path)
    assert code == 2
    assert "[plot]" in err
