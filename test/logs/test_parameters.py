import math

import pytest

from rcbf_filter._logs.parameters import effects_of

SOUND = {"GUID_OPTIONS": 9, "GUID_TIMEOUT": 0.3, "PILOT_THR_FILT": 0, "MOT_SLEW_UP_TIME": 0}


@pytest.mark.parametrize(
    ("parameters", "delay_s", "lag_s", "note"),
    [
        ({"PILOT_THR_FILT": 2}, 0, 0.0796, "adds 0.080 s of lag"),
        ({"MOT_SLEW_UP_TIME": 0.1, "MOT_SLEW_DN_TIME": 0.3}, 0.15, 0, "MOT_SLEW_DN_TIME"),
        ({"MOT_SLEW_UP_TIME": 2}, 0.25, 0, "take 0.5 s"),
        ({"CA_R11_SLEW": 2}, 1.0, 0, "CA_R11_SLEW"),
        ({"GUID_TIMEOUT": 3}, 0, 0, "GUID_TIMEOUT is 3 s"),
        ({"COM_OF_LOSS_T": 1}, 0, 0, "COM_OF_LOSS_T is 1 s"),
        ({"GUID_OPTIONS": 1}, 0, 0, "Set it to 9"),
    ],
)
def test_each_parameter_has_its_effect_and_one_note(parameters, delay_s, lag_s, note):
    effects = effects_of(SOUND | parameters)
    assert effects[:2] == pytest.approx((delay_s, lag_s), abs=1e-4)
    assert [note in text for text in effects.notes] == [True]


@pytest.mark.parametrize("parameters", [SOUND, {}, dict.fromkeys(SOUND, math.nan)])
def test_sound_missing_or_damaged_parameters_say_nothing(parameters):
    assert effects_of(parameters) == (0, 0, [])
