"""The framings of a character on a serial line: data bits, parity and stop bits."""

FRAMINGS = ("8N1", "8E1", "8O1", "8N2", "8E2", "8O2", "7E1", "7O1", "7N2", "7E2", "7O2")


def character_bits(framing: str) -> int:
    """With the start bit."""
    data, parity, stop = tuple(framing)
    return 1 + int(data) + (parity != "N") + int(stop)
