"""What simulated drivers say in their own words. A call carries the English."""

from enum import Enum


class DriverRemark(Enum):
    RADIO_BLOCK = "Radio block has stopped us: we have no permission for {}."
    NO_WAY_IN = "We stand at the board, and our way in is not free."
    DARK_INDICATOR = "The indicator of {} is dark. We have inspected and secured it."
    TOO_LONG = "We are too long for {}, and still stand on the line."
    WRONG_WAY = "A permission to {} is not for our way."
    CANNOT_SHUNT = "We cannot get to {} with this permission."

    def about(self, name: str = "") -> str:
        return self.value.format(name)

    def name_in(self, text: str) -> str | None:
        """None if the text is not this remark."""
        head, _, tail = self.value.partition("{}")
        name = text.removeprefix(head).removesuffix(tail)
        return name if self.about(name) == text else None
