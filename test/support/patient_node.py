"""filter_node with nothing left to the scheduler, for tests that fly on simulated time."""

from unittest.mock import patch

from rcbf_filter._ros import entry, filter_node, recording
from rcbf_filter._ros.topics import one_round_later, subscribe

PATIENCE_S = 60.0


def subscribe_in_order(node, message_class, name, callback, depth, as_bytes):
    """A command, which alone is queued, must not overtake the clock and state sent before it."""
    callback = one_round_later(node, callback) if depth > 1 else callback
    return subscribe(node, message_class, name, callback, depth, as_bytes)


def main():
    with (
        patch.multiple(filter_node, subscribe=subscribe_in_order, _CLOCK_STOPPED_S=PATIENCE_S),
        # The test's clock has stopped by then, so no vehicle would ever become calm.
        patch.multiple(filter_node, _LONGEST_LEVELLING_S=0.0, _LONGEST_SHUTDOWN_S=0.0),
        patch.multiple(recording, _CLOSING_S=PATIENCE_S),
    ):
        return entry.filter_node()
