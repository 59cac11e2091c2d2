"""From text to values: the YAML tree, the kinds of value, and other tools' words for them."""
