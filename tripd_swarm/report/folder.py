"""The files of a run folder. The summary, the page and the pictures are drawn from the rest, the record."""

from __future__ import annotations

import json
from pathlib import Path
from typing import Any

from tripd_swarm.errors import BadInput
from tripd_swarm.scenario.writer import MAP_FILE, MAP_IMAGE

FORMAT = 1
RUN, SCENARIO, TRAJECTORY, EVENTS = "run.json", "scenario.yaml", "trajectory.csv", "events.jsonl"
GUARD = "guard.csv"  # absent if no robot told its count
SENSED = "sensed.jsonl"  # absent if nothing was sensed
SUMMARY, PAGE, ANIMATION, PICTURE = "summary.json", "report.html", "animation.gif", "paths.png"
COLUMNS = "t,robot,x,y,vx,vy,yaw,slot_x,slot_y,target_x,target_y,edge_messages"
GUARD_COLUMNS = "t,robot,guard_actions"


class RunFolderError(BadInput):
    """A folder cannot take a run, or does not hold one."""


def claim(folder: Path, *, with_map: bool) -> None:
    """Make the folder ours, even against a run that starts at the same instant."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        map_files = (MAP_FILE, MAP_IMAGE) if with_map else ()
        record = SCENARIO, *map_files, TRAJECTORY, EVENTS, GUARD, SENSED
        for name in (*record, SUMMARY, PAGE, ANIMATION, PICTURE):
            if (folder / name).exists():
                raise FileExistsError(None, None, folder / name)
        (folder / RUN).touch(exist_ok=False)
    except OSError as error:
        if isinstance(error, FileExistsError) and folder.is_dir():
            cause = f"already holds {Path(error.filename).name}, which a new run would overwrite"
        else:
            cause = f"cannot be written as a folder: {error.strerror}"
        raise RunFolderError(f"{folder} {cause}; choose another --out") from None


def write_json(path: Path, data: dict[str, Any]) -> None:
    """In one step, so that a kill leaves the old file or the new."""
    draft = path.with_name(f".{path.name}.new")
    draft.write_text(json.dumps(data, indent=2, allow_nan=False) + "\n", encoding="utf-8")
    draft.replace(path)
