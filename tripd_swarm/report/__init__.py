"""A run's files, pictures and page."""

from tripd_swarm.report.folder import RunFolderError
from tripd_swarm.report.redraw import redraw
from tripd_swarm.report.writer import RunWriter

__all__ = ["RunFolderError", "RunWriter", "redraw"]
