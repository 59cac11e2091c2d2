"""How fast it goes, as a smooth reference."""
