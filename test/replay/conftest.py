import pytest

from replay.flights import Replayer


@pytest.fixture
def replay(tmp_path, capsys):
    return Replayer(tmp_path, capsys)
