"""The advice on a missing extra. .ci/colcon-check follows it on a real system Python."""

import shlex
import sys
from pathlib import Path

import numpy
import pytest

from rcbf_filter._errors import UserError, require


@pytest.fixture
def after_colcon(monkeypatch, tmp_path):
    monkeypatch.setattr(sys, "prefix", sys.base_prefix)
    monkeypatch.setattr(sys, "path", list(sys.path))
    monkeypatch.setenv("COLCON_PREFIX_PATH", "install")
    monkeypatch.setenv("XDG_DATA_HOME", str(tmp_path / "my data"))


def advice():
    with pytest.raises(UserError, match="needs the Python package absent_reader") as error:
        require("absent_reader", "logs")
    return str(error.value)


def test_a_virtual_environment_is_told_to_use_pip(monkeypatch):
    monkeypatch.setattr(sys, "prefix", "/some/venv")
    monkeypatch.setenv("COLCON_PREFIX_PATH", "install")
    assert advice().endswith("pip install '.[logs]'")


def test_the_system_python_finds_what_its_advice_installs(after_colcon):
    make, install = map(shlex.split, advice().splitlines()[1:])
    folder = Path(make[-1])
    assert install[:2] == [str(folder / "bin/pip"), "install"]
    assert f"numpy=={numpy.__version__}" in install
    packages = folder / "lib/python{}.{}/site-packages".format(*sys.version_info)
    packages.mkdir(parents=True)
    (packages / "absent_reader.py").write_text("value = 1")
    try:
        assert require("absent_reader", "logs").value == 1
    finally:
        sys.modules.pop("absent_reader", None)
    assert next(path for path in sys.path if path.endswith("-packages")) == str(packages)
