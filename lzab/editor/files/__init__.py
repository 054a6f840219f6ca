"""Opening, saving and recovering the drawing, and running it in the simulator."""
