"""Why a desk cannot use its server, as messages that the desk can translate."""

from enum import Enum


class Problem(Enum):
    """Each value is an English template."""

    LOGGING_IN = "logging in"
    CONNECTION_LOST = "the connection to the server is lost"
    CONNECTION_CLOSED = "the server has closed the connection"
    NO_CONTACT = "there is no contact with the server"
    NO_ANSWER = "the server did not answer"
    AREA_CHANGED = "the server's area has changed: start the desk again"
    NO_SERVER_ON_FOLDER = "no server is running on {folder}: start `lzab serve` or `lzab simulate`"
    NO_SERVER_AT_URL = (
        "no server answers at {url} ({cause}): is `lzab serve` or `lzab simulate` running?"
    )
    TRAFFIC_UNREADABLE = "the server's timetable cannot be read: {cause}"

    # A server sends these. The protocol has no other id for them, so never reword them.
    WRONG_PASSWORD = "the user or the password is wrong"
    LOGIN_NEEDED = "a user and a password are needed"
    USER_CHANGED = "the user is gone, or has a new password"
    TOO_MANY_LOGINS = "too many logins have failed: wait 10 s"
    EMPTY_PERIOD = (
        "the journal has nothing to replay from {start} to {end}; it reaches from {first} to {last}"
    )

    def text(self, **values: object) -> "ProblemText":
        text = ProblemText(self.value.format(**values))
        text.problem, text.values = self, values
        return text


class ProblemText(str):
    """English text that still knows its problem and values, from which it can be translated."""

    problem: Problem
    values: dict[str, object]

    def __str__(self) -> str:
        """So that `str(error)` of an exception made with this text keeps them too."""
        return self
