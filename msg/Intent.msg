# What a body means to do. Each pair is an x and a y in the shared frame, and robots are named by their index.

uint64 order_version
uint64 route              # the key of the route that it follows
uint8 role                # 0 in formation, 1 on its own way, 2 there, 3 stuck, 4 immobile, 5 adrift
float64[2] velocity
float64 pace              # the most that it lets any robot of the formation drive at
bool is_held              # it cannot move just now
float64[2] center         # where the formation's centre is, going by this robot
uint32 hops               # edges between it and a robot that knows the goal
float64[2] wish           # the velocity that such a robot wants for the formation
float64 to_go             # and how far off the goal is
uint32 shape              # a checksum of the slots and heading that it is changing to
float64[2] change         # the metres of turning and of reshaping that are left
float64[2] change_rate
uint32 meeting            # odd while the robots are apart; the highest wins
float64[2] meeting_place
uint32 all_there          # for how many radio hops around it everybody is there
float64[] way             # a pair for each corner of its own way, when it is by itself
float64 rank              # above 0, it claims that way; the highest has right of way
int32 waits_for           # -1 for nobody
int32 yields_to
