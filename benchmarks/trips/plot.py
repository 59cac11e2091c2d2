"""One picture of a run: the paths, and the speeds, headings and an error against time."""

from __future__ import annotations

from collections.abc import Callable
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.transforms import Affine2D

from benchmarks.trips.floor import Floor, Numbers, Points
from benchmarks.trips.track import PERIOD, Track

_BORDER = 2.0  # metres shown round the paths
_SNAPSHOTS = 5.0  # seconds between the dots on a path


def plot(
    path: Path,
    title: str,
    track: Track,
    goals: Points,
    error: tuple[str, Numbers],
    background: Callable[[Axes], None],
) -> None:
    figure = Figure(figsize=(16, 8), layout="constrained")
    panels = figure.subplot_mosaic("AAB;AAC;AAD")
    above, every = panels["A"], round(_SNAPSHOTS / PERIOD)
    background(above)
    for way, goal in zip(track.positions.T, goals, strict=True):
        (line,) = above.plot(way.real, way.imag, "o-", linewidth=1, markersize=3, markevery=every)
        above.plot(goal.real, goal.imag, "x", color=line.get_color())
    seen = np.concatenate(
        [track.positions.ravel(), goals, *(ln.get_xydata() @ (1, 1j) for ln in above.lines)]
    )
    x, y = ((part.min() - _BORDER, part.max() + _BORDER) for part in (seen.real, seen.imag))
    above.set(xlim=x, ylim=y, aspect="equal", title=title)
    curves = ("speed (m/s)", track.speeds), ("heading (rad)", np.unwrap(track.yaws, axis=0)), error
    for name, (label, values) in zip("BCD", curves, strict=True):
        panels[name].plot(track.times, values, linewidth=1)
        panels[name].set(ylabel=label)
        panels[name].grid(alpha=0.3)
    panels["D"].set(xlabel="time (s)")
    path.parent.mkdir(parents=True, exist_ok=True)
    figure.savefig(path, dpi=90)


def draw_floor(floor: Floor, way: Points, axes: Axes) -> None:
    corner, along = floor.place(np.array([0, 0]), np.array([0, 1]))
    to_frame = Affine2D().scale(floor.resolution).rotate(np.angle(along - corner))
    axes.imshow(
        floor.blocked,
        cmap="Greys",
        vmin=0,
        vmax=1.5,
        origin="lower",
        extent=(0, floor.blocked.shape[1], 0, floor.blocked.shape[0]),
        transform=to_frame.translate(corner.real, corner.imag) + axes.transData,
    )
    axes.plot(way.real, way.imag, "k:", linewidth=1)
