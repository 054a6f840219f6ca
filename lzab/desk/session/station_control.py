"""Which desk works a station, and what this one can do about that."""

from dataclasses import dataclass
from enum import StrEnum

from lzab.api.session import StationControl, UserRole
from lzab.ui.i18n import tr


class ControlStep(StrEnum):
    """The values are the menu's codes."""

    TAKE = "OBSL>"
    GIVE_UP = "OBSL<"
    ASK = "ZO>"
    WITHDRAW = "ZO<"
    HAND_OVER = "PO"
    KEEP = "NO"


@dataclass(frozen=True)
class ChangeHold:
    station: str
    step: ControlStep


@dataclass(frozen=True)
class ChangeHolds:
    """One step for several stations."""

    stations: tuple[str, ...]
    step: ControlStep


@dataclass(frozen=True)
class TakeFree:
    """Take every station that no desk holds."""


def next_steps(hold: StationControl | None) -> tuple[ControlStep, ...]:
    if hold is None:
        return (ControlStep.TAKE,)
    if hold.mine:
        return (
            (ControlStep.HAND_OVER, ControlStep.KEEP) if hold.asked_by else (ControlStep.GIVE_UP,)
        )
    return (ControlStep.WITHDRAW if hold.asked_by_me else ControlStep.ASK,)


def step_text(step: ControlStep) -> str:
    return {
        ControlStep.TAKE: tr("Take the station"),
        ControlStep.GIVE_UP: tr("Give up the station"),
        ControlStep.ASK: tr("Ask for the station"),
        ControlStep.WITHDRAW: tr("Withdraw the request"),
        ControlStep.HAND_OVER: tr("Hand the station over"),
        ControlStep.KEEP: tr("Keep the station"),
    }[step]


def hold_facts(hold: StationControl | None) -> list[str]:
    if hold is None:
        return [tr("held by no desk")]
    facts = [tr("held by this desk") if hold.mine else tr("held by {user}", user=hold.user)]
    if hold.asked_by_me:
        facts.append(tr("this desk asks for it"))
    elif hold.asked_by:
        facts.append(tr("{user} asks for it", user=hold.asked_by))
    return facts


def role_text(role: UserRole) -> str:
    return {
        UserRole.VIEWER: tr("viewer"),
        UserRole.DISPATCHER: tr("dispatcher"),
        UserRole.MAINTAINER: tr("maintainer"),
    }[role]
