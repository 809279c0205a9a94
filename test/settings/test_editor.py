import pytest
from support.reference import CONFIG, INDOOR
from support.settings_files import CLEAN, OTHER_NODE, SAME

from rcbf_filter._errors import UserError
from rcbf_filter._settings import load_settings
from rcbf_filter._settings.editor import Editor
from rcbf_filter._settings.ros_yaml import read_text

LINES = {
    "w_max": (2.5, "windy"),
    "loop.lag": (1e-05, "quick"),
    "band.relative_to": ("takeoff", ""),
    "timeouts.command": (0.3, "s"),
    "timeouts.state": (0.4, ""),
    "record": ('flüge: "a" # b\n', ""),
}
WANTED = {key: value for key, (value, _) in LINES.items()}


def saved(tmp_path, text):
    (path := tmp_path / "edited.yaml").write_bytes(text.encode())
    return path


@pytest.mark.parametrize("form", [*SAME, "no last newline", "all in braces"])
def test_every_form_of_a_file_can_be_edited_again_and_again(form, tmp_path):
    braces = "{'/**': {ros__parameters: {" + ", ".join(f"{k}: {v}" for k, v in INDOOR.items())
    forms = {"no last newline": CLEAN.strip().encode(), "all in braces": (braces + "}}}").encode()}
    (tmp_path / "s.yaml").write_bytes((SAME | forms)[form])
    old = read_text(tmp_path / "s.yaml")
    text = Editor(old).edited(LINES, ["band.lower"], ["a note"])
    expected = {key: value for key, value in (INDOOR | WANTED).items() if key != "band.lower"}
    assert load_settings(saved(tmp_path, text)).given == expected
    assert Editor(text).edited(LINES, [], ["a note"]) == text
    assert text.count("\r") == (text.count("\n") if "\r" in old else 0)


@pytest.mark.parametrize("path", sorted(CONFIG.glob("*.yaml")), ids=lambda path: path.stem)
def test_only_the_lines_of_the_changed_values_change(path):
    old = read_text(path) + OTHER_NODE
    new = Editor(old).edited({"loop.delay": (0.123, "fitted")}, [], [])
    pairs = list(zip(old.splitlines(), new.splitlines(), strict=False))
    if "delay:" in old:
        ((before, after),) = [pair for pair in pairs if pair[0] != pair[1]]
        assert before.partition("#")[2] in after
    assert new.endswith(OTHER_NODE)
    assert Editor(new).values["loop.delay"] == 0.123


def test_our_comment_is_replaced_and_the_users_are_kept_even_on_a_removed_line():
    old = CLEAN.replace("w_max: 2.0", "w_max: 2.0 # mine  # identify: [old]  # also mine")
    old += "    alpha: 3  # why\n"
    new = Editor("# top\n# identify: old\n" + old).edited({"w_max": (3.0, "new")}, ["alpha"], [])
    assert all(words in new for words in ("# top", "# mine", "# also mine", "# why"))
    assert ("old" in new, "alpha" in new, Editor(new).comment("w_max")) == (False, False, "new")


def test_what_is_typed_straight_after_our_comment_is_kept():
    text = CLEAN.replace("w_max: 2.0", "w_max: 2.0  # identify: [old]. More on windy days")
    for value in (3.0, 4.0):
        text = Editor(text).edited({"w_max": (value, "new [1]")}, [], [])
        assert text.count("# . More on windy days") == text.count("identify: [") == 1


def test_a_value_that_several_vehicles_share_changes_for_one_only(tmp_path):
    fleet = CLEAN + "".join(
        f"/{name}/rcbf_filter:\n  ros__parameters:\n    band.upper: 4\n" for name in "ab"
    )
    text = Editor(fleet, "a/rcbf_filter").edited(LINES, ["loop.delay"], [])
    ours, other = (load_settings(saved(tmp_path, text), f"{n}/rcbf_filter") for n in "ab")
    assert (ours["w_max"], ours["loop.delay"]) == (2.5, 0.0)
    assert other.given == INDOOR | {"band.upper": 4.0}


def test_a_file_of_other_nodes_gets_a_section(tmp_path):
    text = Editor("# mine\n" + OTHER_NODE).edited({k: (v, "") for k, v in INDOOR.items()}, [], [])
    assert text.startswith("# mine\n" + OTHER_NODE)
    assert load_settings(saved(tmp_path, text)).given == INDOOR


def test_an_edit_that_would_change_anything_else_is_refused():
    """What looks like one of our comments is part of a value here."""
    old = CLEAN + 'camera:\n  ros__parameters:\n    title: "a\n# identify: b\n      c"\n'
    with pytest.raises(UserError, match="cannot be edited safely"):
        Editor(old).edited(LINES, [], [])
