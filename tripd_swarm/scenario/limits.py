"""How large a scenario may be."""

FILE_BYTES = 2_000_000
VALUES = 200_000  # with aliases expanded
NESTING = 20
ROBOTS = 2_000
EDGES = 10_000
OBSTACLES = 1_000
WALKERS = 100
CONSTRAINTS = 100  # for one robot
EXTENSIONS = 20  # for one robot
HORIZON = 200
LOCAL_STAGES = 4_000  # the horizon times one more than a robot's neighbours
MAP_CELLS = 50_000_000  # 350 m square at 5 cm
DISTANCE = 1e7  # metres from the origin
