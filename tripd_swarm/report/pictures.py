"""A run as an animation, and its last frame as a still."""

from __future__ import annotations

import math
from collections.abc import Sequence
from pathlib import Path

import numpy as np
from PIL import Image, ImageChops, ImageDraw

from tripd_swarm.report.floor import blocked_pixels
from tripd_swarm.report.scene import (
    OBSTACLE_COLOUR,
    SENSED_COLOUR,
    UNMAPPED_COLOUR,
    WALKER_COLOUR,
    colours,
    view,
)
from tripd_swarm.report.tally import Frame, Tally
from tripd_swarm.sim.recorder import SENSED_CELL
from tripd_swarm.world.geometry import Box, Disc, pair
from tripd_swarm.world.occupancy import Map

_SIZE = 720, 440
_FINE = 2  # drawn this much larger and shrunk, since Pillow does not smooth lines
_FRAMES = 70
_STILL_BELOW = 0.02  # metres a second


def write_pictures(tally: Tally, animation: Path, still: Path) -> None:
    canvas, frames = _Canvas(tally), tally.frames
    moving = [k for k, frame in enumerate(frames) if frame.speed > _STILL_BELOW] or [0]
    shown = {*np.linspace(moving[0], moving[-1], _FRAMES).astype(int).tolist(), len(frames) - 1}
    images, times = [], []
    for k, frame in enumerate(frames):
        canvas.trace(frames[max(k - 1, 0)], frame)
        if k in shown:
            images.append(canvas.picture(frame))
            times.append(frame.t)
    images[-1].save(still)
    swatch = images[-1].copy()
    for k, colour in enumerate((SENSED_COLOUR, WALKER_COLOUR)):  # either may have gone by the last frame
        swatch.paste(colour, (40 * k, 0, 40 * k + 40, 40))
    palette = swatch.quantize(96)
    first, *rest = (image.quantize(palette=palette, dither=0) for image in images)  # type: ignore[arg-type]
    pause = min(max(1000 * (times[-2] - times[0]) / len(rest), 40), 150) if rest else 0
    first.save(
        animation, save_all=True, append_images=rest, loop=0, duration=[*[round(pause)] * len(rest), 2000]
    )


class _Canvas:
    def __init__(self, tally: Tally) -> None:
        self._tally, self._colours = tally, colours(len(tally.scenario.robots))
        shown = view(tally)
        self._size = _SIZE[0] * _FINE, _SIZE[1] * _FINE
        self._center, self._scale = shown.center, min(np.divide(self._size, shown.size))
        self._background = Image.new("RGB", self._size, "#e2e8f0")
        self._pen = pen = ImageDraw.Draw(self._background)
        pen.rectangle(self._box(tally.scenario.arena), fill="white")
        self._grid = 10.0 ** math.ceil(math.log10(30 * _FINE / self._scale) - 0.3)
        reach = math.ceil(self._size[0] / self._scale / self._grid)
        for k in range(-reach, reach + 1):
            x, y = self._pixel([self._grid * (round(c / self._grid) + k) for c in self._center])
            pen.line([(x, 0), (x, self._size[1])], fill="#eef2f6", width=_FINE)
            pen.line([(0, y), (self._size[0], y)], fill="#eef2f6", width=_FINE)
        if tally.scenario.map:
            self._draw_map(tally.scenario.map)
        for items, colour in (
            (tally.scenario.obstacles, OBSTACLE_COLOUR),
            (tally.scenario.unmapped, UNMAPPED_COLOUR),
        ):
            for item in items:
                if isinstance(item, Disc):
                    pen.ellipse(self._disc(item.center, item.radius), fill=colour)
                else:
                    pen.rectangle(self._box(item), fill=colour)
        for pose, colour, robot in zip(
            tally.frames[0].poses, self._colours, tally.scenario.robots, strict=True
        ):
            pen.ellipse(self._disc(pose, robot.radius / 3), fill=colour)

    def trace(self, before: Frame, frame: Frame) -> None:
        for a, b, colour in zip(before.poses.tolist(), frame.poses.tolist(), self._colours, strict=True):
            self._pen.line([self._pixel(a), self._pixel(b)], fill=colour, width=_FINE + 1)

    def picture(self, frame: Frame) -> Image.Image:
        image = self._background.copy()
        pen, poses = ImageDraw.Draw(image), frame.poses.tolist()
        for walker in self._tally.scenario.walkers:
            pen.ellipse(self._disc(pair(walker.position(frame.t)), walker.radius), fill=WALKER_COLOUR)
        half = max(SENSED_CELL * self._scale / 2, _FINE)
        for x, y in map(self._pixel, ((self._tally.sensed.at(frame.t) + 0.5) * SENSED_CELL).tolist()):
            pen.rectangle((x - half, y - half, x + half, y + half), fill=SENSED_COLOUR)
        for i, j in self._tally.ends.tolist():
            pen.line([self._pixel(poses[i]), self._pixel(poses[j])], fill="#334155", width=2 * _FINE)
        for robot, pose, place, colour in zip(
            self._tally.scenario.robots, poses, frame.places.tolist(), self._colours, strict=True
        ):
            pen.ellipse(self._disc(place, 1.25 * robot.radius), outline=colour, width=_FINE)
            pen.ellipse(self._disc(pose, robot.radius), fill=colour)
            if robot.drive == "differential":
                nose = pose[0] + robot.radius * math.cos(pose[2]), pose[1] + robot.radius * math.sin(pose[2])
                pen.line([self._pixel(pose), self._pixel(nose)], fill="white", width=2 * _FINE)
        image = image.reduce(_FINE)
        ImageDraw.Draw(image).text(
            (10, _SIZE[1] - 20), f"{frame.t:.1f} s    grid {self._grid:g} m", fill="#334155"
        )
        return image

    def _draw_map(self, floor: Map) -> None:
        (x, y), (width, height) = self._center, np.divide(self._size, 2 * self._scale).tolist()
        blocked = blocked_pixels(floor, Box((x - width, y - height), (x + width, y + height)), self._size)
        in_arena = Image.new("1", self._size)
        ImageDraw.Draw(in_arena).rectangle(self._box(self._tally.scenario.arena), fill=1)
        self._background.paste(OBSTACLE_COLOUR, mask=ImageChops.logical_and(blocked, in_arena))

    def _pixel(self, point: Sequence[float]) -> tuple[float, float]:
        """Far-off points are drawn nearer, since Pillow's coordinates are 32-bit."""
        x = self._size[0] / 2 + self._scale * (point[0] - self._center[0])
        y = self._size[1] / 2 - self._scale * (point[1] - self._center[1])
        return min(max(x, -1e5), 1e5), min(max(y, -1e5), 1e5)

    def _disc(self, center: Sequence[float], radius: float) -> tuple[float, float, float, float]:
        (x, y), r = self._pixel(center), min(max(radius * self._scale, 3 * _FINE), 1e4)
        return x - r, y - r, x + r, y + r

    def _box(self, box: Box) -> tuple[float, float, float, float]:
        (left, bottom), (right, top) = self._pixel(box.min), self._pixel(box.max)
        return left, top, right, bottom
