"""SHA-256 from Python's own module. hashlib loads OpenSSL, which is a twentieth of a node's memory."""

from __future__ import annotations

from contextlib import suppress
from importlib import import_module


def sha256(data: bytes) -> bytes:
    for name in ("_sha2", "_sha256"):
        with suppress(ImportError):
            return bytes(import_module(name).sha256(data).digest())
    return bytes(import_module("hashlib").sha256(data).digest())
