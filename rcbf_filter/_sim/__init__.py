"""A simulated vehicle, to fly and to attack the filter with."""
