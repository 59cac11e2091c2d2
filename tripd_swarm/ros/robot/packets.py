"""Edge messages and beacons as the bytes of their ROS messages. The controller screens their content."""

from __future__ import annotations

from typing import Any

import numpy as np

from tripd_swarm import msg
from tripd_swarm.control.messages import Beacon, Cell, EdgeMessage, Intent
from tripd_swarm.ros.convert import read_corners, write_corners
from tripd_swarm.ros.wire import Wire

_EDGE, _BEACON, _INTENT_BEACON = Wire(msg.EdgeState), Wire(msg.Beacon), Wire(msg.IntentBeacon)
_INTENT_KINDS = [type(default) for default in Intent()]


def write_edge(m: EdgeMessage) -> bytes:
    header = m.sender, m.receiver, m.fingerprint, m.session, m.sequence, m.stamp, m.echo
    trailer = *m.velocity, m.order_version, m.stop_epoch, m.pulses
    return _EDGE.write((*header, m.ax.tolist(), m.w.tolist(), *trailer))


def read_edge(data: bytes) -> EdgeMessage:
    v = _EDGE.read(data)
    v[7:11] = np.array(v[7]), np.array(v[8]), (v[9], v[10])
    return EdgeMessage(*v)


def write_beacon(beacon: Beacon) -> bytes:
    return _BEACON.write(_beacon_values(beacon))


def write_intent_beacon(beacon: Beacon, intent: Intent) -> bytes:
    values = _beacon_values(beacon)
    for value, kind in zip(intent, _INTENT_KINDS, strict=True):
        if kind is complex:
            values += value.real, value.imag  # type: ignore[attr-defined]
        else:
            values.append(write_corners(intent.way) if kind is tuple else value)
    return _INTENT_BEACON.write(values)


def read_beacon(data: bytes, cell: Cell) -> Beacon:
    return _beacon(_BEACON.read(data), cell, None)


def read_intent_beacon(data: bytes, cell: Cell) -> Beacon:
    values = _INTENT_BEACON.read(data)
    v, c = values[15:], complex
    pace = c(v[3], v[4]), v[5], v[6], c(v[7], v[8]), v[9], c(v[10], v[11]), v[12]
    shape = v[13], c(v[14], v[15]), c(v[16], v[17]), v[18], c(v[19], v[20]), v[21]
    return _beacon(
        values, cell, Intent._make((*v[:3], *pace, *shape, v[22] and read_corners(v[22]), *v[23:]))
    )


def _beacon_values(b: Beacon) -> list[Any]:
    header = b.sender, b.fingerprint, b.session, b.sequence, b.stamp
    return [*header, *b.position, *b.stop, *b.drift, b.leeway, b.stop_epoch, b.pulses, b.relayed]


def _beacon(v: list[Any], cell: Cell, intent: Intent | None) -> Beacon:
    promise = (v[5], v[6]), (v[7], v[8]), (v[9], v[10]), v[11]
    return Beacon(v[0], cell, v[1], v[2], v[3], v[4], *promise, v[12], v[13], v[14], intent)
