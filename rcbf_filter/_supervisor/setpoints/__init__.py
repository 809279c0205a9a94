"""What differs when the controller sends position or velocity setpoints, and not thrust."""
