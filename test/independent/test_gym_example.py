import pytest

for module in ("rotorpy", "stable_baselines3", "torchdiffeq", "roma"):
    pytest.importorskip(module, reason="needs PyTorch: pip install 'rotorpy[batched,learning]'")

from examples import rotorpy_gym as example  # noqa: E402


def test_random_policy_leaves_the_band_only_without_the_filter():
    lowest, highest, _ = example.explore(example.OneCrazyflie(), episodes=1)
    assert lowest < example.LOWER_M or highest > example.UPPER_M
    lowest, highest, changed = example.explore(example.with_filter(example.OneCrazyflie()), 1)
    assert example.LOWER_M < lowest < highest < example.UPPER_M
    assert 0.0 < changed < 1.0
