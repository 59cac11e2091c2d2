"""What a robot knows of itself: its time, its pose, and how its base answers commands."""
