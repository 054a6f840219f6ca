import pytest
from PySide6.QtCore import QLocale
from PySide6.QtGui import QTextCursor

from lzab.desk.commands.controller import Tone
from lzab.desk.panes.annunciator import KEPT_MESSAGES
from lzab.desk.settings import Settings
from lzab.model.reasons import Cause, Reason, Verdict
from lzab.sim.field import Field
from lzab.ui.i18n import Language
from tests.desk.user import area_named


@pytest.mark.parametrize(("locale", "title"), [("cs_CZ", "Poruchy"), ("de_DE", "Alarms")])
def test_the_locale_decides_until_a_language_is_chosen(sit_at, locale, title):
    QLocale.setDefault(QLocale(locale))
    assert sit_at().window.docks["alarms"].windowTitle() == title


def test_the_language_changes_at_once_and_nothing_is_lost(sit_at, qtbot):
    user = sit_at(field=Field(area_named("demo")))
    user.press("F6", "F9")
    user.turn_to_window()
    user.route("L", "1K")
    english = user.window
    with qtbot.waitSignal(english.destroyed):
        user.desk.bars.actions["cs"].trigger()
    user.turn_to_window()
    user.core.verdict = Verdict((Reason("2K", Cause.OCCUPIED),))
    user.route("L", "2K")
    assert user.messages == ["route L 1K now: accepted", "route L 2K now: odmítnuto. 2K: obsazeno"]
    assert user.desk.breadboard.windowTitle() == "Zkušební pole"
    assert Settings().language is Language.CZECH


def test_messages_follow_their_end_after_a_change_of_language_unless_scrolled_up(user, qtbot):
    def say(count):
        for _ in range(count):
            user.desk.annunciator.say("a message that is long enough to wrap " * 2, Tone.DONE)
        user.appearance()

    say(40)
    with qtbot.waitSignal(user.window.destroyed):
        user.desk.bars.actions["cs"].trigger()
    user.turn_to_window()
    assert user.window.last_message.text().startswith("a message")
    pane = user.window.messages
    bar = pane.verticalScrollBar()
    for count in (1, KEPT_MESSAGES, 3):
        say(count)
        last = QTextCursor(pane.document())
        last.movePosition(QTextCursor.MoveOperation.End)
        assert pane.viewport().rect().contains(pane.cursorRect(last).center())
    bar.setValue(0)
    say(3)
    assert bar.value() < 10
    bar.setValue(bar.maximum())
    user.window.resize(900, 600)
    say(3)
    assert bar.value() == bar.maximum()
