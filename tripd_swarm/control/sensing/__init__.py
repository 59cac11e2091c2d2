"""From scans, its own and other robots', to the world that a robot plans and is guarded in."""
