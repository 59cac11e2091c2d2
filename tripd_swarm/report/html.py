"""The page, for playback or live: one file, with its data, style and script inside."""

from __future__ import annotations

import base64
import io
import json
import math
from collections.abc import Sequence
from dataclasses import asdict
from pathlib import Path
from string import Template
from typing import Any

import numpy as np

from tripd_swarm.arrays import Array
from tripd_swarm.formation.model import Scenario
from tripd_swarm.formation.shapes import SHAPES
from tripd_swarm.report import scene
from tripd_swarm.report.tally import Frame, Tally, finite
from tripd_swarm.sim.recorder import SENSED_CELL, rows_of
from tripd_swarm.world.geometry import Box
from tripd_swarm.world.occupancy import Map

_PARTS = Path(__file__).parent / "page"
_MAP_PIXELS = 1400  # a side, at one bit each: at most a third of a megabyte of the page
_MAP_REACH = 1.5  # sizes of the view, since the canvas has another shape and shows more
_LIVE_MAP_PIXELS = 3000  # a live view can be zoomed


def page(title: str, tally: Tally, summary: dict[str, Any]) -> str:
    scenario, shown = tally.scenario, scene.view(tally)
    data = {
        "summary": summary,
        "view": asdict(shown),
        "map": scenario.map and _map_around(shown, scenario.map, _MAP_REACH, _MAP_PIXELS),
        "edges": tally.ends.tolist(),
        "events": sorted(tally.events + tally.contact_events(), key=lambda event: event["t"]),
        "sensed": [[t, cells.ravel().tolist()] for t, cells in tally.sensed.flips],
    }
    return _fill("report", title, scenario, data | columns(scenario, tally.frames))


def live_page(title: str, scenario: Scenario, session: str, most_frames: int) -> str:
    whole = scene.whole_floor(scenario)
    data = {
        "session": session,
        "most_frames": most_frames,
        "shapes": SHAPES,
        "whole": asdict(whole),
        "view": asdict(scene.first_view(scenario)),
        "map": scenario.map and _map_around(whole, scenario.map, 1.0, _LIVE_MAP_PIXELS),
    }
    return _fill("live", title, scenario, data | columns(scenario, []))


def columns(scenario: Scenario, frames: Sequence[Frame]) -> dict[str, list[Any]]:
    """Frames as the page has them: a list for each thing, with an entry for each frame."""
    return {
        "t": [round(frame.t, 3) for frame in frames],
        "poses": [rounded(frame.poses) for frame in frames],
        "places": [rounded(frame.places) for frame in frames],
        "walkers": [rounded(rows_of([w.position(frame.t) for w in scenario.walkers])) for frame in frames],
        "messages": [frame.edge_messages for frame in frames],
        **{
            key: [finite(getattr(frame, key)) for frame in frames]
            for key in ("shape_error", "formation_error", "clearance", "speed")
        },
    }


def rounded(rows: Array) -> Any:
    """To the millimetre. JSON has no NaN, and a page can draw nothing of rows that hold one."""
    return np.round(rows, 3).tolist() if math.isfinite(rows.sum()) else []


def _fill(name: str, title: str, scenario: Scenario, data: dict[str, Any]) -> str:
    shared = {
        "title": title,
        "arena": asdict(scenario.arena),
        "obstacles": [asdict(item) for item in scenario.obstacles],
        "unmapped": [asdict(item) for item in scenario.unmapped],
        "walker_radii": [walker.radius for walker in scenario.walkers],
        "has_lidar": scenario.fleet.has_lidar,
        "cell": SENSED_CELL,
        "colours": {
            "obstacle": scene.OBSTACLE_COLOUR,
            "unmapped": scene.UNMAPPED_COLOUR,
            "walker": scene.WALKER_COLOUR,
            "sensed": scene.SENSED_COLOUR,
        },
        "robots": [
            {"name": robot.name, "radius": robot.radius, "wheeled": robot.has_wheels, "colour": colour}
            for robot, colour in zip(scenario.robots, scene.colours(len(scenario.robots)), strict=True)
        ],
    }
    # With no "<" left in it, no text of a user's can end the script element.
    embedded = json.dumps(shared | data, separators=(",", ":")).replace("<", "\\u003c")
    skeleton, style, drawing, body, script = (
        (_PARTS / part).read_text(encoding="utf-8")
        for part in ("page.html", "page.css", "draw.js", f"{name}.html", f"{name}.js")
    )
    return Template(skeleton).substitute(
        name=name, body=body, data=embedded, style=style, script=drawing + script
    )


def _map_around(shown: Box, floor: Map, reach: float, pixels: int) -> dict[str, Any]:
    """A square in the shared frame, and its picture, which is clear where the floor is free."""
    from tripd_swarm.report.floor import blocked_pixels  # Pillow is slow to import

    (x, y), half = shown.center, reach * max(shown.size) / 2
    square, png = Box((x - half, y - half), (x + half, y + half)), io.BytesIO()
    picture = blocked_pixels(floor, square, (pixels, pixels)).convert("L").point([0] + [1] * 255)
    picture.putpalette(2 * bytes.fromhex(scene.OBSTACLE_COLOUR[1:]))
    picture.save(png, "PNG", bits=1, transparency=0)
    return asdict(square) | {"image": f"data:image/png;base64,{base64.b64encode(png.getvalue()).decode()}"}
