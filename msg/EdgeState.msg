# One end's whole state on one edge, on edges/<sender>/<receiver>. Only the newest matters.

string sender
string receiver
uint64 fingerprint    # of the sender's scenario
uint32 session        # drawn at random when the sender starts
uint32 sequence       # rises within a session
float64 stamp         # seconds on the sender's own clock
float64 echo          # the receiver's last stamp plus the time it was held; NaN before the first

float64[] ax          # A_ij x_i: x and y for each stage
float64[] w           # w_(i,j),i, likewise
float64 vx            # the sender's velocity in the shared frame
float64 vy

uint64 order_version  # see Order
uint64 stop_epoch     # odd while the emergency stop is latched; the highest wins
uint32[] pulses       # the highest count heard from each of up to 24 witnesses
