"""The words that signals and ways pass to one another."""

TRAIN, CALL_ON, SHUNT = ROUTES = ("train", "call_on", "shunt")
"""The movements that a signal sends. An order to pass it claims as calling-on does."""
RUN_ON = "run_on"
"""Of the way on which a shunting movement may run on past its destination (rule 27)."""
CLAIMS = (*ROUTES, RUN_ON)
STARTS = (TRAIN, SHUNT)
"""The movements that may start from the way behind their signal (rule 33)."""
SPEEDS = (40, 60, 80, 100)
