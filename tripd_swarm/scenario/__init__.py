"""Reading, checking and writing scenario files."""

from tripd_swarm.formation.model import Scenario
from tripd_swarm.scenario.demo import arrow
from tripd_swarm.scenario.extensions import with_extensions
from tripd_swarm.scenario.problems import ScenarioError
from tripd_swarm.scenario.reader import from_dict, load
from tripd_swarm.scenario.writer import dump, save

__all__ = ["Scenario", "ScenarioError", "arrow", "dump", "from_dict", "load", "save", "with_extensions"]
