import math

from geometry_msgs.msg import Quaternion
from nav_msgs.msg import Odometry
from swarms import travellers


def test_a_node_stops_for_each_lie_names_it_and_arrives_when_they_are_over(bench):
    limits = {"velocity_bounds": [-0.5, 0.5], "input_bounds": [-1, 1], "drive": "differential"}
    bench.play(travellers(([5, 5], [8, 5]), radius=0.2, defaults=limits))
    bench.start("r1")
    first, unseen = {}, Odometry()
    unseen.pose.pose.orientation = Quaternion(w=0.0)
    lies = [
        (lambda truth: first.setdefault("pose", truth), "its pose is frozen"),
        (lambda _: unseen, "the tracker does not see it"),
        (lambda _: Odometry(), "its odometry went back to zero"),
    ]
    for lie, cause in lies:
        bench.wait(lambda: bench.bases.state[0, 2] > 0.35, "r1 to be under way")
        bench.lies["r1"], before = lie, bench.bases.state[0, :2].copy()
        bench.wait(lambda cause=cause: "r1" in bench.statuses and cause in bench.statuses["r1"].detail, cause)
        assert bench.statuses["r1"].state == "fault"
        bench.wait(lambda: abs(bench.bases.state[0, 2]) < 0.01, "r1 to stand")
        assert math.dist(bench.bases.state[0, :2], before) < 0.8
        bench.lies.clear()
    bench.wait_for_arrival()
