"""What a cab and its server agree on. docs/reference/cab-protocol.md states each of these."""

from lzab.protocol.limits import Rate

CAB = "cab"
"""The request's type."""
SILENCE_S = 3.0
"""A cab loses its train if it sends nothing for this long after an answer."""
MAX_CONTROLS = 50
"""In one request."""
MAX_UNANSWERED = 2
CONTROLS = Rate(400, 40)
TAKING_COST = 40
"""Taking a train is journalled, so it counts as this many controls."""
