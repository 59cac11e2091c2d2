"""What keeps bodies apart whatever the plan says. It imports nothing from planning."""
