"""Keeps a run with the built-in plant on loopback, in a DDS domain of its own."""

from __future__ import annotations

import os
import re
import socket
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from tripd_swarm.errors import BadInput
from tripd_swarm.resources import share_path

MOST_ROBOTS = 115  # a DDS domain has ports for 120 nodes on one address; the rest are for the plant and tools
_DOMAINS = range(100, 29, -1)  # their ports lie below Linux's ephemeral ones
_OLD_PROFILE = "FASTRTPS_DEFAULT_PROFILES_FILE"
OVERRIDES = (
    "ROS_LOCALHOST_ONLY",
    "ROS_STATIC_PEERS",
    "ROS_DISCOVERY_SERVER",
    "ROS_SUPER_CLIENT",
    "ROS2_EASY_MODE",
    "FASTDDS_BUILTIN_TRANSPORTS",
    "FASTDDS_ENVIRONMENT_FILE",
    _OLD_PROFILE,
)


def loopback_settings(domain: int) -> dict[str, str]:
    profile = str(share_path("config", "loopback.xml"))
    return {
        "ROS_DOMAIN_ID": str(domain),
        "RMW_IMPLEMENTATION": "rmw_fastrtps_cpp",
        "ROS_AUTOMATIC_DISCOVERY_RANGE": "SYSTEM_DEFAULT",
        "FASTDDS_DEFAULT_PROFILES_FILE": profile,
    } | ({} if _has_fast_dds_3() else {_OLD_PROFILE: profile})


def _has_fast_dds_3() -> bool:
    """Kilted's warns of the profile's old variable. In doubt it is set, or a run could leave loopback."""
    for prefix in filter(None, (*os.environ.get("AMENT_PREFIX_PATH", "").split(os.pathsep), sys.prefix)):
        with suppress(OSError):
            manifest = Path(prefix, "share", "rmw_fastrtps_cpp", "package.xml").read_bytes()
            version = re.search(rb"<version>(\d+)\.(\d+)", manifest)
            return version is not None and tuple(map(int, version.groups())) >= (9, 3)
    return False


def enter(domain: int) -> None:
    """Make this process, and those that it starts, use a domain on loopback."""
    for name in OVERRIDES:
        os.environ.pop(name, None)
    os.environ.update(loopback_settings(domain))


@contextmanager
def visiting(domain: int) -> Iterator[None]:
    """Enter a domain for as long as it takes to make a node there, and leave the environment as it was."""
    before = {name: os.environ.get(name) for name in (*OVERRIDES, *loopback_settings(domain))}
    enter(domain)
    try:
        yield
    finally:
        for name, value in before.items():
            if value is None:
                os.environ.pop(name, None)
            else:
                os.environ[name] = value


def enter_own_domain() -> int:
    """Enter a domain that nothing here uses. An open socket holds it, so a killed run frees it too."""
    for domain in _DOMAINS:
        claim = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
        first_port = 7400 + 250 * domain
        with suppress(OSError), socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as probe:
            claim.bind(("127.0.0.1", first_port + 9))  # a port of the domain that DDS leaves unused
            probe.bind(("127.0.0.1", first_port + 10))  # the first node's
            claim.detach()
            break
        claim.close()
    else:
        raise BadInput(f"all {len(_DOMAINS)} DDS domains for local runs are in use; end a run first")
    enter(domain)
    return domain
