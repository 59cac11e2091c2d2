"""Finds the files that ship beside the code."""

from __future__ import annotations

from pathlib import Path


def share_path(*parts: str) -> Path:
    """A file under config/ or launch/, in a checkout or in the share folder of a pip or colcon install."""
    package = Path(__file__).absolute().parent
    for folder in (package.parent, *(prefix / "share" / "tripd_swarm" for prefix in package.parents)):
        if (folder / "package.xml").is_file() and folder.joinpath(*parts).exists():
            return folder.joinpath(*parts)
    raise FileNotFoundError(
        f"{'/'.join(parts)} is missing from this install of tripd_swarm; install it again"
    )
