"""What users stored with a release opens, whole, today. Each folder is that release's own work."""

import json
from pathlib import Path

import pytest
import yaml

from rcbf_filter._cli.main import main
from rcbf_filter._settings import load_settings

RELEASES = sorted(path.parent for path in Path(__file__).parent.glob("*/settings"))
COMMANDS = {
    "check": "check settings/px4.yaml",
    "replay": "replay bag --config bag/settings.yaml",
    "sim": "sim --fast --config settings/indoor.yaml --duration 3 --plot {folder}/flight.png",
    "stress": "stress settings/indoor.yaml --flights 2",
}


def leaves(value, path=""):
    """By dotted path. Of a list, the first entry stands for all."""
    if isinstance(value, dict):
        return {k: v for key in value for k, v in leaves(value[key], f"{path}.{key}").items()}
    return leaves(value[0], path) if isinstance(value, list) and value else {path[1:]: value}


@pytest.mark.parametrize(
    "file",
    [file for release in RELEASES for file in sorted(release.glob("settings/*"))],
    ids=lambda file: file.name,
)
def test_settings_keep_every_value_and_stay_certified(file):
    (node,) = yaml.safe_load(file.read_text()).values()
    settings = load_settings(file)
    assert settings.given == leaves(node["ros__parameters"])
    assert settings.fault() is None


@pytest.mark.parametrize("release", RELEASES, ids=lambda path: path.name)
@pytest.mark.parametrize("name", COMMANDS)
def test_a_report_keeps_its_format_and_its_keys(release, name, monkeypatch, capsys, tmp_path):
    monkeypatch.chdir(release)
    assert main([*COMMANDS[name].format(folder=tmp_path).split(), "--json"]) == 0
    then = leaves(json.loads(Path(f"reports/{name}.json").read_text()))
    now = leaves(json.loads(capsys.readouterr().out))
    assert set(then) <= set(now)
    assert now["format"] == then["format"]
    if name == "replay":
        assert now["result.recorded_output.largest_difference"] == 0.0
