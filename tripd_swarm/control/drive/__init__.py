"""From a planned input to a command that the base can follow."""
