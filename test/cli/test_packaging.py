import json
import os
import platform
import subprocess
import sys

import pytest
from swarms import ROOT

# Runs setup.py up to its call of setup(), and prints what that would install.
PROBE = """
import json, platform, runpy, sys, setuptools
platform.machine = lambda: sys.argv[1]
setuptools.setup = lambda **o: print(json.dumps(o["install_requires"] + o.get("setup_requires", [])))
runpy.run_path("setup.py")
"""


@pytest.mark.parametrize(
    ("machine", "environment", "has_wheels"),
    [
        ("x86_64", {}, platform.system() == "Linux"),
        ("aarch64", {}, False),
        ("x86_64", {"ROS_DISTRO": "humble"}, False),
        ("x86_64", {"AMENT_PREFIX_PATH": "/opt/ros/jazzy"}, False),
    ],
)
def test_pip_brings_the_ros_wheels_only_where_they_fit_and_no_ros_is_sourced(
    machine, environment, has_wheels
):
    clean = {
        key: value for key, value in os.environ.items() if key not in ("ROS_DISTRO", "AMENT_PREFIX_PATH")
    }
    output = subprocess.check_output(
        [sys.executable, "-c", PROBE, machine], cwd=ROOT, env=clean | environment
    )
    requirements = json.loads(output)
    assert any(name.startswith("ros-") for name in requirements) == has_wheels
    assert any(name.startswith("scipy") for name in requirements)


@pytest.mark.parametrize(
    ("environment", "remedy"),
    [({"PYTHON": "false"}, "Python 3.10 or newer"), ({"CXX": "no-such-compiler"}, "build-essential")],
)
def test_the_demo_gives_a_one_line_remedy(tmp_path, environment, remedy):
    for name in ("scripts", "config", "launch", "msg", "srv", "setup.py", "pyproject.toml", "CMakeLists.txt"):
        (tmp_path / name).symlink_to(ROOT / name)
    result = subprocess.run(
        [tmp_path / "scripts" / "demo"], env=os.environ | environment, capture_output=True, text=True
    )
    assert result.returncode == 1
    assert remedy in result.stderr
    assert result.stderr.count("\n") == 1
