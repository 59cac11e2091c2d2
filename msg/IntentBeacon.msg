# A beacon and its intent, on intents/x<i>_y<j>. In one message, neither can be lost or late without the other.

Beacon beacon
Intent intent
