"""Tells what moves from what stands: it is where there was nothing, or has gone from where it was."""

from __future__ import annotations

from collections import deque
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from tripd_swarm.arrays import Points
from tripd_swarm.world.geometry import shorten
from tripd_swarm.world.occupancy import Mask
from tripd_swarm.world.sensed.view import NOISE, View

WALKING = 1.4  # m/s, the fastest that anything is taken to come
_VEERING = 0.3  # m/s by which a walker may come off the course that has been measured
_BASELINE = 0.35  # seconds between the scans that are compared; a slow walk shows in that time
_LINGERING = 0.8  # seconds for which a sign of motion counts, and a walker out of sight is still there
_COVERED = 2.0  # the same for one on a steady course, whose place no ray has gone through
_BODY = 0.5  # metres within which points belong to the same walker
_FADING = 0.95  # of a width that is remembered, with each scan
_MOST_SIGNS, MOST_MOVERS = 24, 8  # from one scan, which bounds the work


class Mover(NamedTuple):
    """A disc that goes on at its velocity, and grows at `spread` m/s."""

    center: complex
    radius: float
    velocity: complex
    spread: float

    def after(self, seconds: float) -> Mover:
        center, radius, velocity, spread = self
        return Mover(center + velocity * seconds, radius + spread * seconds, velocity, spread)

    def turned_round(self, ago: float) -> Mover:
        """Had they gone back the way that they came, since they were seen so many seconds ago."""
        center, radius, velocity, spread = self
        return Mover(center - 2 * ago * velocity, max(radius - spread * ago, 0.0), -velocity, 0.0)


class _Track(NamedTuple):
    mover: Mover  # as last seen
    past: tuple[tuple[float, complex], ...]
    extent: float  # half of their width, when seen whole


class Movers:
    def __init__(self) -> None:
        self._past: deque[tuple[float, View, Points]] = deque()
        self._signs: deque[tuple[float, Points]] = deque()
        self._is_sign: Mask = np.zeros(0, bool)
        self._tracks: list[_Track] = []

    def at(self, t: float) -> list[Mover]:
        return [_doubted(mover).after(max(t - past[-1][0], 0.0)) for mover, past, _ in self._tracks]

    def find(self, t: float, view: View, hits: Points) -> Mask:
        """Which hits are near a sign of motion. They come in the order of their rays."""
        while len(self._past) > 1 and t - self._past[1][0] >= _BASELINE:
            self._past.popleft()
        self._is_sign = np.zeros(len(hits), bool)
        if self._past:
            _, before, old_hits = self._past[0]
            self._is_sign = _has_company(hits, view, before)
            signs = np.concatenate([hits[self._is_sign], old_hits[_has_company(old_hits, before, view)]])
            if len(signs):
                self._signs.append((t, signs[:: 1 + len(signs) // _MOST_SIGNS]))
        self._past.append((t, view, hits))
        while self._signs and t - self._signs[0][0] > _LINGERING:
            self._signs.popleft()
        if not self._signs:
            return self._is_sign
        signs = np.concatenate([signs for _, signs in self._signs])
        is_near: Mask = np.abs(hits[:, None] - signs).min(axis=1) < _BODY
        return is_near

    def follow(self, t: float, view: View, hits: Points, is_unsettled: Mask) -> None:
        """Of those that `find` gave: what has settled stands, whoever walks past it.

        A hit goes to the walker who is expected nearest, so two who pass each other stay two.
        """
        points, old, found = hits[is_unsettled | self._is_sign], self._tracks, list[_Track]()
        expected = [track.mover.after(t - track.past[-1][0]) for track in old]
        owners = _owners(points, expected)
        for k, (track, mover) in enumerate(zip(old, expected, strict=True)):
            if len(part := points[owners == k]):
                found.append(_track(t, part, track))
            elif _lingers(mover, t - track.past[-1][0], view):
                found.append(track)
        points = points[owners < 0]
        while len(points) and len(found) < 2 * MOST_MOVERS:
            is_part = np.abs(points - points[np.abs(points - view.origin).argmin()]) < _BODY
            found.append(_track(t, points[is_part], None))
            points = points[~is_part]
        self._tracks = []
        for track in sorted(found, key=lambda track: (-track.past[-1][0], -track.extent)):
            if not any(_is_same(track, other) for other in self._tracks):
                self._tracks.append(track)
        self._tracks.sort(key=lambda track: abs(track.mover.center - view.origin))
        del self._tracks[MOST_MOVERS:]


def distinct(movers: Iterable[Mover], known: Sequence[Mover]) -> list[Mover]:
    """Those that are known, and each of the others that adds to them, the surest first."""
    found = list(known)
    for mover in sorted(movers, key=lambda mover: mover.radius + mover.spread):
        if not any(_is_alike(mover, other, _BODY / 2) for other in found):
            found.append(mover)
    return found


def _is_alike(one: Mover, other: Mover, within: float) -> bool:
    return abs(one.center - other.center) < within and abs(one.velocity - other.velocity) < 2 * _VEERING


def _doubted(mover: Mover) -> Mover:
    """The more it may stray, the less its course counts: one that was going away may have turned round."""
    return mover._replace(velocity=mover.velocity * (WALKING - mover.spread) / (WALKING - _VEERING))


def _owners(points: Points, expected: Sequence[Mover]) -> np.ndarray:
    """For each point the number of its walker, or -1."""
    if not expected:
        return np.full(len(points), -1)
    misses = np.abs(points[:, None] - [mover.center for mover in expected])
    reach = np.array([_BODY + mover.spread * _BASELINE / 2 for mover in expected])
    nearest = misses.argmin(axis=1)
    return np.where(misses.min(axis=1) < reach[nearest], nearest, -1)


def _lingers(mover: Mover, unseen_for: float, view: View) -> bool:
    """One that was only glimpsed has no course to go on with."""
    if not mover.velocity or unseen_for >= (_COVERED if mover.spread < 2 * _VEERING else _LINGERING):
        return False
    return unseen_for < _BASELINE or not view.is_free(np.array([mover.center]))[0]


def _is_same(track: _Track, newer: _Track) -> bool:
    return _is_alike(track.mover.after(newer.past[-1][0] - track.past[-1][0]), newer.mover, _BODY)


def _track(t: float, part: Points, before: _Track | None) -> _Track:
    """Until its velocity has been measured, and while that changes, it may come any way."""
    past, old_velocity = (before.past, before.mover.velocity) if before else ((), 0j)
    center = complex(part.mean())
    extent = radius = float(np.abs(part - center).max())
    if before and old_velocity:
        # A part of someone, past a team-mate or a corner, corrects their course no more than it must.
        hidden = max(min(_FADING * before.extent, _BODY / 2) - extent, 0.0)
        center += shorten(before.mover.after(t - past[-1][0]).center - center, 2 * hidden)
        extent, radius = extent + hidden, extent + 2 * hidden
    while len(past) > 1 and t - past[1][0] >= _BASELINE:
        past = past[1:]
    then, there = past[0] if past else (t, center)
    is_measured = t - then >= _BASELINE / 2
    velocity = shorten((center - there) / (t - then), 2 * WALKING) if is_measured else 0j
    change = 2 * abs(velocity - old_velocity) if old_velocity else 0.0  # a mean over the baseline shows half
    spread = min(max(change, _VEERING), WALKING) if is_measured else WALKING
    return _Track(
        Mover(center, max(radius, _BODY / 2) + NOISE, velocity, spread), (*past, (t, center)), extent
    )


def _has_company(hits: Points, own: View, other: View) -> Mask:
    """Hits that the other view has as free, beside another such. One alone is a stray, or a thin leg."""
    if len(hits) < 2:
        return np.zeros(len(hits), bool)
    is_free = other.is_free(hits, NOISE)
    pairs = is_free[1:] & is_free[:-1] & own.are_joined(hits)
    is_free[:-1], is_free[-1] = pairs, False
    is_free[1:] |= pairs
    return is_free
