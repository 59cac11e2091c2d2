"""From values to a scenario: shorthands are spelled out, and the whole is checked."""
