"""The start window, from which all that a club member needs opens with no terminal."""
