"""A bag as the stream of events that the node would make of it, for flights on setpoints."""

from collections.abc import Callable, Iterator, Mapping
from typing import Any

from rcbf_filter._errors import UserError
from rcbf_filter._logs.bags.bag import Bag
from rcbf_filter._logs.bags.decoding import decoder_for
from rcbf_filter._logs.bags.topics import find_wiring
from rcbf_filter._supervisor.events import Event


class BagEvents:
    """Iterating gives nanoseconds from the first message, and an event. It may be done again."""

    def __init__(self, bag: Bag, options: Mapping[str, Any], namespace: str | None) -> None:
        self._bag = bag
        self.wiring, warnings = find_wiring(bag, options, False, namespace, False)
        self.warnings = bag.warnings + warnings
        self.was_filtered = "output" in self.wiring.topics

    def __iter__(self) -> Iterator[tuple[int, Event]]:
        bag, topics, inputs = self._bag, self.wiring.topics, self.wiring.adapter(True).inputs
        translators = {topics[role]: inputs[role].decode for role in topics if role in inputs}
        decoders: dict[str, Callable[[bytes], Any]] = {}
        start_ns = None
        for batch in bag.batches(translators.keys(), last=[topics["nominal"]]):
            for time_ns, topic, data in batch:
                start_ns = time_ns if start_ns is None else start_ns
                if topic not in decoders:
                    decoders[topic] = decoder_for(bag.topics[topic], data)
                try:
                    events = translators[topic](decoders[topic](data))
                except AttributeError as error:
                    raise UserError(
                        f"the {bag.topics[topic].type} on {topic} is from a release that is not "
                        f"supported ({error}). See docs/logs.md for those that are."
                    ) from error
                yield from ((time_ns - start_ns, event) for event in events)
