"""Stand-ins for the message packages of PX4, MAVROS and Aerostack2; see build.py."""
