"""Seeded random clicks, keys and faults. pytest-qt fails a test on an exception in any slot."""

import random

import pytest
from PySide6.QtWidgets import QComboBox, QDialog
from shiboken6 import isValid

from lzab.api.breadboard import Defect, Fault, SetFault
from lzab.desk.commands.dialogs import RiskyDialog
from lzab.desk.d3.operations import tracks_of
from lzab.desk.relief.appearance import Appearances
from lzab.desk.relief.style import Style
from lzab.model.commands import SetTrain
from lzab.sim.simulation import Simulation
from lzab.ui.i18n import Language
from tests.desk.user import LEFT, MIDDLE, RIGHT, area_named
from tests.marks import long_cases

KEYS = ["Left", "Right", "Up", "Down", "Return", "Esc", "F1", "F2", "F4", "F5", "F6", "F7", "Del"]


def fill_in(user, form, dice):
    for box in form.findChildren(QComboBox):
        if box.count() and (box.currentData() is None or dice.random() < 0.3):
            box.setCurrentIndex(dice.randrange(box.count()))
    if go_on := getattr(form, "go_on", None):
        go_on.click()
    user.appearance()
    if isValid(form) and form.isVisible():
        form.reject()
    user.turn_to_window(user.dialog)


@pytest.mark.long
@pytest.mark.parametrize(
    ("name", "seed", "style", "language"),
    [
        ("regional", 1, Style.ESA, Language.ENGLISH),
        ("d3", 3, Style.ESA, Language.CZECH),
        *long_cases(
            ("regional", 2, Style.JOP, Language.CZECH),
            ("generated:d3-2", 4, Style.JOP, Language.ENGLISH),
        ),
    ],
)
def test_the_relief_stays_true_whatever_is_done(sit_at, name, seed, style, language):
    area, dice = area_named(name), random.Random(seed)
    simulation = Simulation(area)
    user = sit_at(simulation, style=style, language=language)
    targets = [None, *user.relief.figures.homes]
    faults = [
        Fault(Defect.DETECTOR, name) for name, section in area.sections.items() if section.detected
    ]
    faults += [Fault(Defect.MODULE, module.name) for module in area.modules]
    for number, place in enumerate(area.operating_points, 1):
        simulation.add_action(SetTrain(tracks_of(area, place)[0], str(number)))
    for _ in range(400):
        if dialog := user.dialog:
            user.turn_to_window(dialog)
            if isinstance(dialog, RiskyDialog):
                user.confirm()
            user.press(dice.choice(["Return", "Esc"]))
        elif menu := user.menu:
            user.take(dice.choice([a for a in menu.actions() if a.objectName()]))
        elif forms := [d for d in user.window.findChildren(QDialog) if d.isVisible()]:
            fill_in(user, forms[0], dice)
        elif choice := user.desk.controller.choice:
            user.click(dice.choice(sorted(choice.ends(area))))
        elif (luck := dice.random()) < 0.6:
            user.click(dice.choice(targets), dice.choice([LEFT, MIDDLE, RIGHT]))
        elif luck < 0.9 or not faults:
            user.press(dice.choice(KEYS))
        else:
            simulation.field.apply(SetFault(dice.choice(faults), dice.random() < 0.3))
            simulation.wait(1500)
        user.appearance()
    controller = user.desk.controller
    true = Appearances(
        area,
        simulation.snapshot(),
        style,
        choice=controller.choice,
        permitting=controller.permitting,
        modes=controller.modes,
    )
    assert user.relief.appearances == {
        figure: true.of(figure) for figure in user.relief.figures.all
    }
    assert len(user.messages) > 30
