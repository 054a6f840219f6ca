"""Sensors, turnouts, lights and signals of JMRI, through its JSON WebSocket."""
