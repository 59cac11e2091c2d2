import json

from diagnostic_msgs.msg import DiagnosticArray
from swarms import travellers

from tripd_swarm import msg
from tripd_swarm.ros import topics


def test_the_guards_count_reaches_its_topic_the_diagnostics_the_table_and_the_summary(bench, tmp_path):
    guard = bench.listen(msg.GuardStatus, topics.GUARD)
    diagnostics = bench.listen(DiagnosticArray, "/diagnostics")
    bench.play(travellers(([19.2, 5], [19.2, 19])))
    run = bench.run("--out", tmp_path / "run")
    bench.wait_for_motion("r1")

    def shove_at_the_wall():
        bench.bases.state[0, [0, 2]] = 19.5, 1.0
        return guard and guard[-1].actions

    bench.wait(shove_at_the_wall, "the guard to act")
    assert bench.cli("stop")[0] == 0
    header, row = (line.split() for line in bench.cli("status")[1].splitlines())
    count = guard[-1].actions
    assert (header[-1], row[-3:]) == ("guard", [str(count), "emergency", "stop"])
    assert {v.key: v.value for v in diagnostics[-1].status[0].values}["guard actions"] == str(count)
    run.terminate()
    bench.wait_for_exit(run)
    assert json.loads((tmp_path / "run" / "summary.json").read_text())["guard_actions"] == count
