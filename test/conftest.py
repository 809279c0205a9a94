"""These hooks also run under Humble's pytest 6.2, and without any extra."""

import gc
import importlib.util
import os
import sys
from pathlib import Path

import pytest

from rcbf_filter import _extras
from rcbf_filter._ros.process import private_domain

sys.path.insert(0, str(Path(__file__).parent))  # pytest 6 has no `pythonpath` setting.
_extras.use_own_environment()

# A test that needs one of these is skipped without it, wherever it comes upon the need.
OPTIONAL = {
    "the plot extra": ["matplotlib"],
    "the logs extra": ["rosbags", "pyulog", "pymavlink", "scipy", "lz4", "backports"],
    "the dev extra": ["hypothesis", "gymnasium", "z3"],
    "ROS 2": [
        "rclpy",
        "diagnostic_msgs",
        "geometry_msgs",
        "nav_msgs",
        "rcl_interfaces",
        "rosgraph_msgs",
        "sensor_msgs",
        "std_msgs",
        "std_srvs",
        "visualization_msgs",
    ],
}
REASONS = {
    package: f"needs {package}, which comes with {source}"
    for source, packages in OPTIONAL.items()
    for package in packages
    if importlib.util.find_spec(package) is None
}


def _skip_if_optional(report, error):
    while error is not None and report.failed:
        name = error.name if isinstance(error, ModuleNotFoundError) else None
        if reason := REASONS.get((name or "").partition(".")[0]):
            report.outcome, report.longrepr = "skipped", (report.fspath, 1, f"Skipped: {reason}")
        error = error.__cause__


@pytest.hookimpl(hookwrapper=True)
def pytest_make_collect_report():
    report = (yield).get_result()
    if report.failed:
        _skip_if_optional(report, report.call.excinfo.value)


@pytest.hookimpl(hookwrapper=True)
def pytest_runtest_makereport(call):
    _skip_if_optional((yield).get_result(), call.excinfo and call.excinfo.value)


def pytest_collection_finish():
    gc.freeze()  # Sweeping all that was imported pauses the clock of a ROS test, and takes time.


@pytest.fixture(scope="session", autouse=True)
def skip_commands_that_lack_an_extra():
    """A command turns the failed import into exit code 2, which the hooks above cannot see."""
    advise = _extras.how_to_install

    def skip_or_advise(package, extra):
        if package in REASONS:
            pytest.skip(REASONS[package])
        return advise(package, extra)

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("rcbf_filter._errors.how_to_install", skip_or_advise)
        yield


@pytest.fixture(scope="session", autouse=True)
def dds_domain():
    """No test can reach a real vehicle: discovery is local, and each worker has its own domain."""
    with private_domain() as environment, pytest.MonkeyPatch.context() as patch:
        for name in set(os.environ) - set(environment):
            patch.delenv(name)
        for name in set(environment) - {"PYTEST_CURRENT_TEST"}:
            patch.setenv(name, environment[name])
        yield
