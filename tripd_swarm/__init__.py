"""Distributed formation MPC for robot swarms, solved with TriPD-Dist."""

from pkgutil import extend_path

# A Python started in a checkout finds this folder first, but the generated messages are in the install.
__path__ = extend_path(__path__, __name__)
__all__: list[str] = []
