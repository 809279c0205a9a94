import os

import pytest
from stack_messages.build import CannotBuild, activate, build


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
