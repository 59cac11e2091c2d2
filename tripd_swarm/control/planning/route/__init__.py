"""Where the formation goes, and where it must break ranks."""
