"""The one line that tells a newcomer what to do next."""

from enum import Enum

from lzab.api.cab_view import BOARD_M, CabView, HaltAhead, LsView, PzbView, SignalAhead
from lzab.cab.texts import trip_text
from lzab.model.aspects import Meaning
from lzab.onboard.ls90 import ModeSwitch, StartLamp
from lzab.ui.i18n import tr

_NEAR_M = 300
_WARNING_M = 1000
_MARGIN_KMH = 5
"""Under the limit of PZB 90, which brakes without a warning."""
_BRAKING_MPS2 = 0.5
"""Gentle enough to leave time for the brake to build up."""


class Urgency(Enum):
    """With the ground on which it is shown."""

    CALM = "#1f3550"
    SOON = "#8a6400"
    NOW = "#a81818"


def advice(view: CabView, *, may_skip: bool = True) -> tuple[str, Urgency]:
    if view.wrecked:
        return tr("The train has crashed. Take over another one."), Urgency.NOW
    if view.radio_brake:
        return tr("Radio block is braking: you have no permission for this line."), Urgency.NOW
    return _about_the_device(view) or _about_the_line(view, may_skip)


def _about_the_device(view: CabView) -> tuple[str, Urgency] | None:
    device = view.device
    if view.trip:
        how = (
            tr("At a standstill, press R.")
            if isinstance(device, PzbView)
            else tr("Press X. At a standstill, switch to Start (←), then Run (→).")
        )
        return f"{tr('Forced stop: {why}.', why=trip_text(view.trip))} {how}", Urgency.NOW
    match device:
        case LsView(switch=ModeSwitch.OFF):
            return tr("LS-90 is not supervising: switch to Start (→)."), Urgency.SOON
        case LsView(start_lamp=StartLamp.RED):
            return tr("The start lamp is red: stand with the brake fully on (X)."), Urgency.SOON
        case LsView(start_lamp=StartLamp.GREEN):
            return tr("The start lamp is green: switch to Run (→)."), Urgency.SOON
        case LsView(blue=False) if view.horn:
            return tr("Vigilance: hold Space for half a second, and let go."), Urgency.NOW
        case PzbView(awaits_acknowledgement=True):
            return tr("1000 Hz magnet: press Space within 4 seconds."), Urgency.NOW
        case PzbView() if view.now.speed_kmh > view.falls_to_kmh - 2:
            return tr("Brake (↓) to under {kmh:.0f} km/h.", kmh=view.falls_to_kmh), Urgency.SOON
    if view.rolls_back:
        return tr("The train is rolling back: brake (↓), or give power (↑)."), Urgency.NOW
    if view.needs_zero:
        return tr("Put the lever to 0 (N) before you drive on."), Urgency.SOON
    return None


def _deciding_signal(view: CabView) -> SignalAhead | None:
    """The next main signal, or the one beyond it of which it only repeats the warning."""
    main = None
    for main in (sighted for sighted in view.signals if sighted.is_main):
        aspect = main.aspect
        binds = view.waits or main.failed & aspect.lamps or view.now.speed_kmh > aspect.speed
        if binds or not aspect.repeated:
            break
    return main


def _means_stop(sighted: SignalAhead) -> bool:
    return sighted.aspect.meaning is Meaning.STOP or bool(sighted.failed & sighted.aspect.lamps)


def _wait_text(view: CabView) -> str:
    """What a standing train waits for: its signal, the right route, or only its time."""
    if (halt := view.next_call) and halt.reached:
        return tr("Wait at {name} for your departure time.", name=halt.name)
    main = _deciding_signal(view)
    if main is None:
        return tr("The track ends here. Wait for your next run.")
    if main.is_board:
        return tr("Wait while your crew deals with the dispatcher and the points.")
    if _means_stop(main):
        return tr("Wait for {name} to clear.", name=main.name)
    if view.wrong_route:
        return tr("The route from {name} leads the wrong way: tell the dispatcher.", name=main.name)
    return tr("Wait for your departure time, though {name} lets you pass.", name=main.name)


def _about_a_halt(view: CabView, halt: HaltAhead, braking_m: float) -> tuple[str, Urgency] | None:
    if view.now.speed_kmh and halt.distance_m < braking_m:
        return tr("Stop at the board of {name}: brake (↓).", name=halt.name), Urgency.SOON
    if halt.reached:
        return f"{_wait_text(view)} {tr('Keep the brake on (↓).')}", Urgency.CALM
    if not view.now.speed_kmh and halt.distance_m < _NEAR_M:
        text = tr(
            "Draw up (↑) {m:.0f} m, to the board of {name}.", m=halt.distance_m, name=halt.name
        )
        return text, Urgency.CALM
    return None


def _about_the_line(view: CabView, may_skip: bool) -> tuple[str, Urgency]:
    kmh, device = view.now.speed_kmh, view.device
    braking_m = (kmh / 3.6) ** 2 / (2 * _BRAKING_MPS2) + 30
    if view.overran:
        text = tr("Signal passed at danger: stop, or drive on sight. The line may stay blocked.")
        return text, Urgency.NOW if kmh else Urgency.SOON
    if view.is_held:
        text = _wait_text(view)
        return f"{text} {tr('F skips the wait.')}" if may_skip else text, Urgency.CALM
    if view.short_of_track and not kmh:
        return tr("Drive on (↑) to the station track."), Urgency.CALM
    main, halt = _deciding_signal(view), view.next_call
    if halt and main and main.distance_m < halt.distance_m and (_means_stop(main) or view.waits):
        halt = None  # the signal comes first
    if halt and (about := _about_a_halt(view, halt, braking_m)):
        return about
    if main is None and view.end_m is not None and view.end_m < braking_m:
        if not kmh:
            return tr("The track ends here. Wait with the brake on (↓)."), Urgency.CALM
        return tr("The track ends in {m:.0f} m: stop (↓).", m=view.end_m), Urgency.SOON
    if main:
        name, aspect = main.name, main.aspect
        stop = _means_stop(main)
        if (stop or view.waits) and kmh and main.distance_m < braking_m:
            if not stop and view.wrong_route:
                text = tr("The route from {name} leads the wrong way: stop (↓).", name=name)
                return text, Urgency.SOON
            if not stop:
                text = tr("The timetable stops you before {name}: brake (↓).", name=name)
                return text, Urgency.SOON
            if main.is_stopping_place:
                return tr("Stop at the mark in {name}: brake (↓).", name=name), Urgency.SOON
            return tr("Stop before {name}: brake (↓).", name=name), Urgency.SOON
        if main.is_board and stop and not kmh and BOARD_M <= main.distance_m < _NEAR_M:
            text = tr(
                "Draw up (↑) {m:.0f} m, to the board of {name}.", m=main.distance_m, name=name
            )
            return text, Urgency.CALM
        if (stop or view.waits) and not kmh and main.distance_m < _NEAR_M:
            return f"{_wait_text(view)} {tr('Keep the brake on (↓).')}", Urgency.CALM
        called = aspect.meaning is not Meaning.PROCEED and not stop
        if called and isinstance(device, PzbView) and main.distance_m < _NEAR_M:
            return tr("Hold O while you pass {name}, under 40 km/h.", name=name), Urgency.SOON
        if aspect.speed and kmh > aspect.speed and main.distance_m < braking_m:
            return tr("Brake (↓) to under {kmh:.0f} km/h.", kmh=aspect.speed.value), Urgency.SOON
    if kmh > view.now.permitted_kmh + 2:
        return tr("Brake (↓) to under {kmh:.0f} km/h.", kmh=view.now.permitted_kmh), Urgency.SOON
    if not kmh and view.lever <= 0:
        return tr("Press ↑ until the lever shows power, to move off."), Urgency.CALM
    top_kmh = view.now.permitted_kmh
    if isinstance(device, PzbView):
        top_kmh = min(top_kmh, view.falls_to_kmh - _MARGIN_KMH)
    if main is None and view.end_m is not None and view.end_m < _NEAR_M:
        return tr("Be ready to stop at the end of the track."), Urgency.CALM
    slows = main and halt and main.distance_m < halt.distance_m and 0 < main.aspect.speed < top_kmh
    if halt and halt.distance_m < _WARNING_M and not slows:
        return tr("Be ready to stop at {name}.", name=halt.name), Urgency.CALM
    if main and main.distance_m < _WARNING_M:
        if main.is_stopping_place:
            return tr("Be ready to stop at {name}.", name=name), Urgency.CALM
        if stop or view.waits:
            return tr("Be ready to stop before {name}.", name=name), Urgency.CALM
        if 0 < aspect.speed < top_kmh:
            text = tr("Pass {name} at up to {kmh:.0f} km/h.", name=name, kmh=aspect.speed.value)
            return text, Urgency.CALM
    if isinstance(device, PzbView) and device.may_release:
        return tr("If the next signal is clear, R ends the supervision."), Urgency.CALM
    return tr("Drive by the signals, at up to {kmh:.0f} km/h.", kmh=top_kmh), Urgency.CALM
