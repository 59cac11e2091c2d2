"""The names that only those who watch or steer a swarm use. All are relative."""

PLANS = "swarm/plans"
SENSED = "swarm/sensed"
GO_TO = "swarm/go_to"


def scenario(robot: str) -> str:
    return f"{robot}/scenario"
