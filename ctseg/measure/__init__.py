"""The size and shape of each flaw, from a box around it."""
