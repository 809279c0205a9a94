"""The node over DDS at 500 Hz: its latency against a bare relay, and its endurance."""
