# Sourced by demo and test: sets up .venv if need be, and activates it. $1 holds pip's extras.

fail() { echo "$1" >&2; exit 1; }

python=${PYTHON:-python3}
"$python" -c 'import sys; sys.exit(sys.version_info < (3, 10))' 2>/dev/null ||
  fail "tripd_swarm needs Python 3.10 or newer: install it, or name one with PYTHON=/path/to/python3"

# With a sourced ROS, the venv sees its packages, pip leaves out the ROS wheels and colcon builds the messages.
ros=${ROS_DISTRO:-wheels}
[ "$ros" != wheels ] || [ "${TRIPD_SWARM_WHEELS:-jazzy}" = jazzy ] || ros="wheels of $TRIPD_SWARM_WHEELS"
wanted=$({ echo "$ros $PWD"; ls config launch scripts; cat setup.py pyproject.toml CMakeLists.txt action/* msg/* srv/*; } | cksum)
if [ "$(cat .venv/installed 2>/dev/null)" != "$wanted" ] || { [ -n "$1" ] && [ ! -e .venv/extras ]; }; then
  command -v "${CXX:-c++}" >/dev/null ||
    fail "tripd_swarm needs a C++ compiler for its ROS messages: sudo apt install build-essential"
  [ "$(cat .venv/ros 2>/dev/null || echo "$ros")" = "$ros" ] ||
    fail ".venv was set up for another ROS ($(cat .venv/ros)): remove it, and run this again"
  echo "Setting up .venv. This takes a few minutes, once." >&2
  [ -x .venv/bin/pip ] || "$python" -m venv ${ROS_DISTRO:+--system-site-packages} .venv ||
    fail "tripd_swarm needs Python's venv module: sudo apt install python3-venv"
  touch .venv/COLCON_IGNORE
  echo "$ros" > .venv/ros
  rm -f .venv/extras
  # ROS's messages are compiled against its own numpy, so pip must keep to that major version.
  numpy=${ROS_DISTRO:+$("$python" -c 'import numpy; print(f"=={numpy.__version__[0]}.*")')}
  # In a venv that sees the system, Ubuntu 22.04's pip builds with the system's setuptools, which is too old.
  if ! { .venv/bin/pip install "pip>=23.0.1" && .venv/bin/pip install -e ".$1" "numpy$numpy"; } > .venv/install.log 2>&1; then
    tail -n 30 .venv/install.log >&2
    fail "pip failed; its whole output is in .venv/install.log"
  fi
  [ -z "$1" ] || touch .venv/extras
  echo "$wanted" > .venv/installed
fi

if [ -n "${ROS_DISTRO:-}" ]; then
  colcon --log-base .venv/colcon/log build --paths . --build-base .venv/colcon/build \
    --install-base .venv/colcon/install --cmake-args -DBUILD_TESTING=OFF >&2
  source .venv/colcon/install/local_setup.bash
fi
source .venv/bin/activate
