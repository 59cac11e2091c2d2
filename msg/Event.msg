# A fault or a notice, on swarm/events. It is logged too.

string robot
string level  # info, warning or error
string kind
string text
