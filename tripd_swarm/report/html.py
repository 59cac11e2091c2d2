"""report.html: one file, with its data, style and script inside."""

from __future__ import annotations

import json
from dataclasses import asdict
from pathlib import Path
from string import Template
from typing import Any

import numpy as np

from tripd_swarm.report.scene import colours, view
from tripd_swarm.report.tally import Tally, finite

_PARTS = Path(__file__).parent / "page"


def page(title: str, tally: Tally, summary: dict[str, Any]) -> str:
    scenario, frames = tally.scenario, tally.frames
    contacts = [
        {"t": c["t"], "level": "error", "text": f"{c['robot']} touched {c['with']}"}
        for c in summary["contacts"]
    ]
    data: dict[str, Any] = {
        "title": title,
        "summary": summary,
        "arena": asdict(scenario.arena),
        "view": asdict(view(tally)),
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
