import re

import pytest
from support.cli import rcbf
from support.flight import NORMALISED
from support.reference import CONFIG, INDOOR, indoor
from support.settings_files import CLEAN, SAME, WRONG

from rcbf_filter._errors import UserError
from rcbf_filter._settings import load_settings
from rcbf_filter._settings.verdict import certify


@pytest.mark.parametrize("form", SAME)
def test_every_form_of_a_file_means_the_same(form, tmp_path):
    (tmp_path / "s.yaml").write_bytes(SAME[form])
    assert load_settings(tmp_path / "s.yaml").given == INDOOR


@pytest.mark.parametrize("command", [["check"], ["stress"], ["sim", "--fast", "--config"]])
@pytest.mark.parametrize("mistake", WRONG)
def test_a_wrong_file_exits_2_and_names_the_cause(command, mistake, tmp_path):
    content, message = WRONG[mistake]
    (tmp_path / "s.yaml").write_bytes(content)
    run = rcbf(*command, tmp_path / "s.yaml", "--json")
    assert run.code == 2
    assert re.search(message, run.err), run.err
    assert "s.yaml" in run.result["error"]


def test_a_file_for_several_vehicles_needs_a_choice(tmp_path):
    path = tmp_path / "s.yaml"
    sections = (
        f"/{n}/rcbf_filter:\n  ros__parameters:\n    band.upper: {u}\n" for n, u in ("a4", "b5")
    )
    path.write_text(CLEAN + "".join(sections), encoding="utf-8")
    with pytest.raises(UserError, match="choose one with --node"):
        load_settings(path)
    assert load_settings(path, "b/rcbf_filter").band.upper == 5.0
    with pytest.raises(UserError, match="but the node is /c/rcbf_filter"):
        load_settings(path, "c/rcbf_filter")


def test_check_says_when_only_a_node_of_another_name_would_get_the_settings(tmp_path):
    (tmp_path / "s.yaml").write_text(CLEAN.replace("/**", "safety"), encoding="utf-8")
    run = rcbf("check", tmp_path / "s.yaml")
    assert run.code == 0
    assert "Read as node /safety. ROS 2 gives" in run.out


def test_text_from_a_file_cannot_drive_the_terminal(tmp_path):
    (tmp_path / "s.yaml").write_text(CLEAN + '    "\\e[2J": [1]\n', encoding="utf-8")
    assert "\\x1b[2J" in rcbf("check", tmp_path / "s.yaml").err


def test_ardupilot_needs_thrust_to_be_thrust():
    for options in (None, 4):
        with pytest.raises(UserError, match="GUID_OPTIONS"):
            indoor({**NORMALISED, "stack": "mavros_ardupilot", "ardupilot.guid_options": options})


@pytest.mark.parametrize("path", sorted(CONFIG.glob("*.yaml")), ids=lambda path: path.stem)
def test_every_shipped_file_is_certified_and_safe_to_copy(path):
    settings = load_settings(path)
    assert certify(settings).a_max > 0.0
    assert not settings["start_in_air"]
    assert path.read_bytes().isascii(), "an editor's code page would make ROS 2 refuse it"


def test_recording_is_off_unless_a_folder_is_named():
    assert indoor({})["record"] == indoor({"record": ""})["record"] == ""
    assert indoor({"record": "~/my flights"})["record"] == "~/my flights"
    for wrong in ({"record": True}, {"marker_frame": ""}):
        with pytest.raises(UserError, match="must be a name"):
            indoor(wrong)
