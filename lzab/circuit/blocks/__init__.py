"""The guard: a block for each element, joined as the layout is."""
