"""The mark of commands that need a confirmation."""

from dataclasses import dataclass


@dataclass(frozen=True, kw_only=True)
class Risky:
    """A command that sets a safety condition aside, at the operator's own responsibility."""

    confirmed: bool = False
