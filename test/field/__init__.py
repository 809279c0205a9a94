"""A field with ground, tables, hands and autopilots, and the days that are flown on it."""
