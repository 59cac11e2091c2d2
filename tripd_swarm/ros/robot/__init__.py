"""What runs on a robot: its node, that node's ports, and the watchdog."""
