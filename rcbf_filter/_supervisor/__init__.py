"""Time, faults and the phases of a flight. Driven by timed events; never reads a clock."""
