"""The strip that points out trains with no number, which route setting cannot know."""

from functools import partial

from PySide6.QtWidgets import QWidget

from lzab.api.traffic import UnnumberedTrain
from lzab.desk.commands.controller import CommandController
from lzab.desk.commands.menu_items import TypeTrain
from lzab.desk.traffic.texts import unnumbered_text
from lzab.model.commands import SetTrain
from lzab.ui import colours
from lzab.ui.escaping import plain_menu_text
from lzab.ui.i18n import tr
from lzab.ui.widgets import StretchLabel, across, button


class UnnumberedRow(QWidget):
    def __init__(self, controller: CommandController) -> None:
        super().__init__()
        self._controller = controller
        self._train: UnnumberedTrain | None = None
        self.text = StretchLabel()
        self.text.colour(colours.BLACK, colours.YELLOW)
        self.likely = button("", partial(self._number, likely=True))
        self.other = button(f"{tr('Type its number')}…", partial(self._number, likely=False))
        self.setLayout(row := across(self.likely, self.other, self.text))
        row.setStretch(2, 1)

    def show_train(self, train: UnnumberedTrain | None) -> None:
        self._train = train
        self.setVisible(train is not None)
        if train:
            may_command = self._controller.bridge.may_command
            self.text.say(unnumbered_text(train))
            self.likely.setText(plain_menu_text(tr("It is train {train}", train=train.likely)))
            self.likely.setVisible(may_command and train.likely is not None)
            self.other.setVisible(may_command)

    def _number(self, *, likely: bool) -> None:
        if train := self._train:
            section = train.section
            self._controller.do(SetTrain(section, train.likely) if likely else TypeTrain(section))
