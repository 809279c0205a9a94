import importlib.util
import os

import pytest

from rcbf_filter._ros.process import private_domain


class _NeedsRos(pytest.Module):
    def collect(self):
        pytest.skip("ROS 2 is not installed")


def pytest_pycollect_makemodule(module_path, parent):
    if module_path.parent.name in ("ros", "stacks") and not importlib.util.find_spec("rclpy"):
        return _NeedsRos.from_parent(parent, path=module_path)
    return None


@pytest.fixture(scope="session", autouse=True)
def dds_domain():
    """No test can reach a real vehicle: discovery is local, and each worker has its own domain."""
    with private_domain() as environment, pytest.MonkeyPatch.context() as patch:
        for name in set(os.environ) - set(environment):
            patch.delenv(name)
        for name in set(environment) - {"PYTEST_CURRENT_TEST"}:
            patch.setenv(name, environment[name])
        yield
