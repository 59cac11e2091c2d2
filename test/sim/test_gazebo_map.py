import cmath
from xml.etree import ElementTree

import numpy as np
import pybullet
from floors import BLOCKED, on_map, write_map

from tripd_swarm.ros.simulators import gazebo
from tripd_swarm.scenario import from_dict


def walls(scenario):
    return ElementTree.fromstring(gazebo.world(scenario, gazebo.HARMONIC)).find(".//model[@name='swarm-map']")


def test_a_physics_engine_finds_walls_on_just_the_blocked_cells_of_a_turned_map(tmp_path, monkeypatch):
    monkeypatch.setattr(gazebo, "_TILE", 16)
    scenario = on_map(write_map(tmp_path, origin=[1, 2, 0.7]), start=(1, 2.7))
    (tmp_path / "walls.sdf").write_text(gazebo.document(walls(scenario)))
    rows, columns = np.indices(BLOCKED.shape) + 0.5
    centres = (1 + 2j + cmath.rect(0.1, 0.7) * (columns + 1j * rows)).ravel()
    pybullet.connect(pybullet.DIRECT)
    try:
        pybullet.loadSDF(str(tmp_path / "walls.sdf"))
        pybullet.performCollisionDetection()
        hits = pybullet.rayTestBatch(*([(z.real, z.imag, height) for z in centres] for height in (1, 0.1)))
    finally:
        pybullet.disconnect()
    assert [hit[0] >= 0 for hit in hits] == BLOCKED.ravel().tolist()


def test_a_speckled_map_keeps_the_walls_near_the_trip_and_says_so(tmp_path, caplog):
    grey = np.full((1000, 1000), 254, dtype=np.uint8)
    grey[::10, ::10] = 0
    model = walls(on_map(write_map(tmp_path, grey), start=(90.5, 10.5)))
    places = np.array([pose.text.split()[:2] for pose in model.findall(".//collision/pose")], dtype=float)
    assert len(places) == 2500
    assert (np.abs(places - (90.5, 10.5)).max(axis=1) < 8).sum() == 16 * 16
    assert "nearest the trip" in caplog.text


def test_a_robot_with_a_scan_topic_gets_a_lidar_where_it_says_and_a_bridge_for_it():
    wheels = {"radius": 0.2, "drive": "differential", "wheel_separation": 0.25}
    seeing = {"start": [1, 1], "scan_topic": "scan", "scan_pose": [0.05, 0, 1.5]}
    scenario = from_dict({"defaults": wheels, "robots": {"a": seeing, "b": {"start": [2, 1]}}})
    root = ElementTree.fromstring(gazebo.world(scenario, gazebo.HARMONIC))
    (sensor,) = root.findall(".//sensor")
    assert root.find(".//model[@name='a']//sensor") is sensor
    x, y, _, _, _, yaw = map(float, sensor.findtext("pose").split())
    assert (x, y, yaw, sensor.findtext("topic")) == (0.05, 0, 1.5, "/a/scan")
    assert any(plugin.get("name").endswith("Sensors") for plugin in root.iter("plugin"))
    bridged = {row["ros_topic_name"]: row["gz_type_name"] for row in gazebo.bridge(scenario, gazebo.HARMONIC)}
    assert bridged["a/scan"] == "gz.msgs.LaserScan"
    assert "b/scan" not in bridged
