"""Radio block. It goes by the ledger, whatever the driver believes."""

from math import inf

from lzab.model.d3.ledger import Ledger, PermissionStage
from lzab.sim.trains.fleet import Trains
from lzab.sim.trains.train import Mode, Train


def barred_line(trains: Trains, train: Train, goal: str | None, ledger: Ledger) -> str | None:
    """The guarded line that a train is on, or is making for, with no permission.

    `goal` is the section that its crew is taking it to.
    """
    line_of, head = trains.field.area.line_of, train.steps[-1].section
    line = line_of.get(goal or head)
    if line is None and train.mode is Mode.OVERRUN:
        # A signal that it has yet to pass stops it without radio block.
        signal_m = next((m for _, m in trains.driver.signals_ahead(train)), inf)
        ahead = (step.section for step, m in trains.driver.ahead(train) if m <= signal_m)
        line = next((line_of[name] for name in ahead if name in line_of), None)
    if line is None or not line.radio_block:
        return None
    given = ledger.permission_of(train.number)
    if given is None or given.stage is PermissionStage.OFFERED:
        return line.name
    is_held = line.sections[0] in given.also_held
    return None if is_held or any(leg.line == line.name for leg in given.legs) else line.name
