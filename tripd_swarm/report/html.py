"""report.html: one file, with its data, style and script inside."""

from __future__ import annotations

import base64
import io
import json
from dataclasses import asdict
from pathlib import Path
from string import Template
from typing import Any

import numpy as np

from tripd_swarm.report.scene import OBSTACLE_COLOUR, colours, view
from tripd_swarm.report.tally import Tally, finite
from tripd_swarm.world.geometry import Box
from tripd_swarm.world.occupancy import Map

_PARTS = Path(__file__).parent / "page"
_MAP_PIXELS = 1400  # a side, at one bit each: at most a third of a megabyte of the page
_MAP_REACH = 1.5  # sizes of the view, since the canvas has another shape and shows more


def page(title: str, tally: Tally, summary: dict[str, Any]) -> str:
    scenario, frames, shown = tally.scenario, tally.frames, view(tally)
    contacts = [
        {"t": c["t"], "level": "error", "text": f"{c['robot']} touched {c['with']}"}
        for c in summary["contacts"]
    ]
    data: dict[str, Any] = {
        "title": title,
        "summary": summary,
        "arena": asdict(scenario.arena),
        "view": asdict(shown),
        "map": _map_around(shown, scenario.map) if scenario.map else None,
        "obstacles": [asdict(item) for item in scenario.obstacles],
        "robots": [
            {
                "name": robot.name,
                "radius": robot.radius,
                "wheeled": robot.drive == "differential",
                "colour": colour,
            }
            for robot, colour in zip(scenario.robots, colours(len(scenario.robots)), strict=True)
        ],
        "edges": tally.ends.tolist(),
        "events": sorted(tally.events + contacts, key=lambda event: event["t"]),
        "t": [round(frame.t, 3) for frame in frames],
        "poses": [np.round(frame.poses, 3).tolist() for frame in frames],
        "places": [np.round(frame.places, 3).tolist() for frame in frames],
        "messages": [frame.edge_messages for frame in frames],
        **{
            key: [finite(getattr(frame, key)) for frame in frames]
            for key in ("shape_error", "formation_error", "clearance", "speed")
        },
    }
    # With no "<" left in it, no text of a user's can end the script element.
    embedded = json.dumps(data, separators=(",", ":")).replace("<", "\\u003c")
    skeleton, style, script = (
        (_PARTS / f"report.{kind}").read_text(encoding="utf-8") for kind in ("html", "css", "js")
    )
    return Template(skeleton).substitute(data=embedded, style=style, script=script)


def _map_around(shown: Box, floor: Map) -> dict[str, Any]:
    """A square in the shared frame, and its picture, which is clear where the floor is free."""
    from tripd_swarm.report.floor import blocked_pixels  # Pillow is slow to import

    (x, y), half = shown.center, _MAP_REACH * max(shown.size) / 2
    square, png = Box((x - half, y - half), (x + half, y + half)), io.BytesIO()
    picture = blocked_pixels(floor, square, (_MAP_PIXELS, _MAP_PIXELS)).convert("L").point([0] + [1] * 255)
    picture.putpalette(2 * bytes.fromhex(OBSTACLE_COLOUR[1:]))
    picture.save(png, "PNG", bits=1, transparency=0)
    return asdict(square) | {"image": f"data:image/png;base64,{base64.b64encode(png.getvalue()).decode()}"}
