import os
from contextlib import contextmanager

import pytest
from stack_messages.build import CannotBuild, activate, build
from support.reference import CONFIG

from rcbf_filter._settings import load_settings


@pytest.fixture(scope="session")
def stack_environment():
    """Makes the stacks' messages importable here, and gives what a child process needs.

    RCBF_TEST_MESSAGES names another set of layouts, since a process can hold only one.
    """
    name = os.environ.get("RCBF_TEST_MESSAGES", "current")
    try:
        environment = build(name)
    except CannotBuild as reason:
        pytest.skip(str(reason))
    activate(name)
    return environment


@pytest.fixture
def shipped():
    return lambda stack, changes=None: load_settings(CONFIG / f"{stack}.yaml").changed(
        changes or {}
    )


@pytest.fixture
def vehicle_of(stack_environment, shipped):
    """Starts a node beside a vehicle that hovers in mid-band."""
    from support.ros import Rig
    from support.vehicles import VEHICLES

    @contextmanager
    def start(stack, changes=None, kinds=VEHICLES):
        in_air = {"band.relative_to": "origin", "sim.wind": "adversarial", **(changes or {})}
        settings = shipped(stack, in_air)
        with Rig(settings, environment=stack_environment) as rig:
            vehicle = kinds[stack](rig, settings)
            vehicle.fly(0.1, settings.thrust_map.hover)
            yield vehicle

    return start
