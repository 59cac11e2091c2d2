import sys

from tripd_swarm.cli.main import main

sys.exit(main())
