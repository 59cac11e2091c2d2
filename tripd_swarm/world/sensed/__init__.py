"""What lidars add to the world: a scan, the view that it gives, and the memory of many."""
