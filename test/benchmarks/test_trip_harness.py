import math

import numpy as np
import pytest
from floors import write_map
from swarms import ROOT

from benchmarks import swaps
from benchmarks.trips.__main__ import main
from benchmarks.trips.draw import scenario_of, trip_of
from benchmarks.trips.floor import Floor
from benchmarks.trips.tables import report
from benchmarks.trips.track import Track, follow
from benchmarks.trips.trial import Outcome
from benchmarks.trips.ways import Ways, length


def test_the_shortest_way_round_a_wall_is_two_tangents_and_two_arcs(tmp_path):
    way = Ways(Floor(write_map(tmp_path)), 0.2).shortest(1 + 2j, 3.2 + 2j)
    side = math.sqrt(2 - 0.2**2) + 0.2 * (math.pi / 4 + math.asin(0.2 / math.sqrt(2)))
    assert length(way) == pytest.approx(2 * side + 0.2, rel=0.015)


def test_the_judge_measures_to_a_cells_corner_and_side(tmp_path):
    floor = Floor(write_map(tmp_path, origin=[1, 0, math.pi / 2]))
    found = [floor.distance(1 + 1j * np.array([z]), 0.4) for z in (1.97 + 0.96j, 2.33 + 2j, 2.1 + 2j, 1 + 1j)]
    assert found == pytest.approx([0.05, 0.13, 0, 0.4])


def test_shape_error_forgives_a_shift_and_a_turn_but_not_a_stretch():
    slots = np.array([1, 1j, -1, -1j])
    track = Track(np.array([3 + slots * np.exp(2j), 1.1 * slots]), np.zeros((2, 4)), 0)
    assert track.shape_errors(slots) == pytest.approx([0, 0.1])


@pytest.mark.parametrize(("end", "seconds"), [(1, 1.0), (9, math.inf)])
def test_passing_through_the_goal_is_no_arrival(end, seconds):
    places = iter(np.minimum(0.05 * np.arange(1000), end))
    track = follow(lambda: (np.array([next(places)]), np.zeros(1)), lambda: None, np.array([1.02]), 5)
    assert track.seconds == pytest.approx(seconds)


@pytest.mark.parametrize("seed", range(4))
def test_a_seed_gives_one_long_trip_that_sets_off_in_shape(seed):
    trip = trip_of(seed, ROOT / "config" / "maps")
    robots = trip.scenario.robots
    assert trip.scenario == scenario_of(seed, ROOT / "config" / "maps")
    assert trip.map_name == ("office", "generated offices")[seed % 2]
    assert 9 < length(trip.way) <= 30
    assert np.array([r.target for r in robots]) @ (1, 1j) == pytest.approx(trip.goals, abs=1e-5)
    assert np.ptp([np.subtract(r.start, r.slot) for r in robots], axis=0).max() < 1e-5


def test_the_report_names_each_miss_with_its_seed():
    fine = Outcome(1, "depot", 3, 20, 25, 0.1, 0.04, 0, "")
    misses = [fine._replace(seed=2, seconds=51), fine._replace(seed=3, seconds=math.inf)]
    lines = list(report([fine, *misses, fine._replace(seed=4, clearance=-0.01)], harsh=False))
    assert "| arrive | 99% | 3 of 4 | NO |" in lines
    assert [line.split(",")[0] for line in lines[-3:]] == [
        "late: seed 2",
        "no arrival: seed 3",
        "contact: seed 4",
    ]


def test_a_trip_that_is_cut_short_fails_the_benchmark_and_leaves_a_picture(tmp_path, capsys):
    assert main(["--runs", "1", "--jobs", "1", "--harsh", "--limit", "0.5", "--plot", str(tmp_path)]) == 1
    assert "no arrival: seed 0" in capsys.readouterr().out
    assert (tmp_path / "trip_0_harsh.png").stat().st_size
    assert main([str(tmp_path)]) == 2


def test_orca_swaps_eight_without_contact_and_no_faster_than_the_speed_limit():
    scenario = swaps.circle(8)
    track = swaps.orca(scenario, horizon=2, nudge=0.3, seed=0)
    assert 8 < track.seconds < 15
    assert swaps.clearance(scenario, track) > 0


@pytest.mark.parametrize("build", [swaps.corridor, swaps.door])
def test_driving_straight_to_the_goals_is_a_contact(build):
    scenario = build()
    starts = np.array([robot.start for robot in scenario.robots]) @ (1, 1j)
    positions = np.linspace(starts, swaps.goals(scenario), 100)
    assert swaps.clearance(scenario, Track(positions[:2], positions.real[:2], 0)) > 0
    assert swaps.clearance(scenario, Track(positions, positions.real, 0)) < 0
