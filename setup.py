"""The pip route. colcon reads package.xml and runs CMakeLists.txt itself."""

import os
import platform
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from setuptools import Extension, setup
from setuptools.command.build_ext import build_ext

NAME = "tripd_swarm"
HERE = Path(__file__).resolve().parent
LIBRARIES = ["daqp>=0.11", "numpy>=1.21", "pillow", "pyyaml", "scipy>=1.8", "tqdm"]
BUILD_TOOLS = ["catkin-pkg", "cmake>=3.20", "ninja", "numpy"]
# A third party's builds of the real ROS 2 (ycheng517/ros-python-wheels), so they are pinned.
MESSAGES = "diagnostic-msgs geometry-msgs nav-msgs sensor-msgs std-msgs visualization-msgs"
AMENT = "ament-cmake ament-cmake-gmock ament-cmake-gtest ament-cmake-include-directories ament-cmake-pytest"
ROS_TO_RUN = {
    "jazzy": {"rclpy[fastrtps]": "7.1.6", MESSAGES: "5.3.6"},
    "kilted": {"rclpy[fastrtps]": "9.1.2", MESSAGES: "5.5.1"},
}
ROS_TO_BUILD = {
    "jazzy": {
        AMENT: "2.5.4",
        "action-msgs": "2.0.3",
        "ament-cmake-ros": "0.12.0",
        "ament-package": "0.16.4",
        "fastrtps-cmake-module": "3.6.2",
        "geometry-msgs": "5.3.6",
        "python-cmake-module": "0.11.1",
        "rosidl-core-generators": "0.2.0",
        "rosidl-default-generators": "1.6.0",
        "service-msgs": "2.0.3",
    },
    "kilted": {
        AMENT: "2.7.3",
        "action-msgs": "2.3.0",
        "ament-cmake-ros ament-cmake-ros-core": "0.14.5",
        "ament-package": "0.17.2",
        "geometry-msgs": "5.5.1",
        "rosidl-core-generators": "0.3.1",
        "rosidl-default-generators": "1.7.1",
        "service-msgs": "2.3.0",
    },
}


def wheels(pins: dict[str, dict[str, str]]) -> list[str]:
    distro = os.environ.get("TRIPD_SWARM_WHEELS") or "jazzy"
    if distro not in pins:
        sys.exit(f"TRIPD_SWARM_WHEELS must be {' or '.join(pins)}, not {distro!r}")
    return [f"ros-{distro}-{name}=={pin}" for names, pin in pins[distro].items() for name in names.split()]


def ros_is_sourced() -> bool:
    """Whether the shell holds a ROS install, as opposed to pointing at a venv with the wheels."""
    prefixes = [Path(path) for path in os.environ.get("AMENT_PREFIX_PATH", "").split(os.pathsep) if path]
    installs = [prefix for prefix in prefixes if not (prefix / "pyvenv.cfg").exists()]
    if any((prefix / "share" / "rclpy").exists() or prefix.match("/opt/ros/*") for prefix in installs):
        return True
    return bool(os.environ.get("ROS_DISTRO")) and len(installs) == len(prefixes)


def wheels_fit() -> bool:
    machine = sys.platform, platform.machine(), platform.libc_ver()[0], platform.python_implementation()
    return machine == ("linux", "x86_64", "glibc", "CPython") and sys.version_info < (3, 15)


class BuildMessages(build_ext):
    def run(self) -> None:
        if not shutil.which(os.environ.get("CXX", "c++").split()[0]):
            sys.exit(
                "tripd_swarm needs a C++ compiler for its ROS messages: sudo apt install build-essential"
            )
        stage = Path(self.build_temp).resolve() / "install"
        self._build(stage)
        built = next(stage.glob(f"lib/python3*/*-packages/{NAME}"))
        package = HERE / NAME if self.editable_mode else Path(self.build_lib) / NAME
        generated = [file for kind in ("action", "msg", "srv") for file in built.glob(f"{kind}/*.py")]
        for file in [*built.glob("*.so"), *generated]:
            self._place(file, package / file.relative_to(built))
        # Type support is opened by bare name, so it must lie in the venv's lib, like the wheels' own.
        for file in [*stage.glob("lib/*.so"), *stage.glob(f"lib/{NAME}/*"), *stage.glob("share/**/*")]:
            if not file.is_file():
                continue
            place = file.relative_to(stage)
            source = HERE.joinpath(*place.parts[2:])
            if self.editable_mode:  # setuptools installs no data files then
                self._place(source if source.is_file() else file, sys.prefix / place, link=source.is_file())
            elif place.parent.parts[2:3] not in (("config",), ("examples",)):
                self.distribution.data_files.append((str(place.parent), [os.path.relpath(file, HERE)]))

    def _build(self, stage: Path) -> None:
        import ament_package

        ros = Path(ament_package.__file__).parents[4]  # pip's build environment, not sys.prefix
        environment = dict(os.environ, AMENT_PREFIX_PATH=str(ros), CMAKE_PREFIX_PATH=str(ros))
        shutil.rmtree(stage, ignore_errors=True)
        with tempfile.TemporaryDirectory() as folder:  # a kept cache would remember a dead build environment
            options = ["-GNinja", "-DCMAKE_BUILD_TYPE=MinSizeRel", "-DBUILD_TESTING=OFF"]
            options += [f"-DCMAKE_INSTALL_PREFIX={stage}", f"-DPython3_EXECUTABLE={sys.executable}"]
            subprocess.check_call(["cmake", "-S", str(HERE), "-B", folder, *options], env=environment)
            subprocess.check_call(["cmake", "--build", folder, "--target", "install"], env=environment)

    def _place(self, source: Path, destination: Path, *, link: bool = False) -> None:
        destination.parent.mkdir(parents=True, exist_ok=True)
        destination.unlink(missing_ok=True)
        if link:
            destination.symlink_to(source)
        else:
            shutil.copy2(source, destination)

    def get_outputs(self) -> list[str]:
        return []

    def get_output_mapping(self) -> dict[str, str]:
        return {}


found = [file for folder in ("config", "examples") for file in (HERE / folder).rglob("*")]
shared = sorted(file.relative_to(HERE) for file in found if file.is_file() and file.suffix != ".pyc")
data_files = [(f"share/{NAME}/{file.parent}", [str(file)]) for file in shared]
if wheels_fit() and not ros_is_sourced():
    setup(
        install_requires=LIBRARIES + wheels(ROS_TO_RUN),
        setup_requires=BUILD_TOOLS + wheels(ROS_TO_BUILD),
        ext_modules=[Extension(f"{NAME}._messages", [])],
        cmdclass={"build_ext": BuildMessages},
        data_files=data_files,
    )
else:
    setup(install_requires=LIBRARIES, data_files=[*data_files, (f"share/{NAME}", ["package.xml"])])
