"""A desk that stays open while the class goes on to another day."""

from tests.desk.training.test_lesson import in_class, later

__all__ = ["in_class"]


def test_the_title_and_the_menu_follow_the_exercise(in_class):
    user = in_class(instructs=False)
    for title, shown in (("", "demo - lzab"), ("Rain", "Rain - demo - lzab")):
        later(user, 0, heard=True, title=title)
        assert user.window.windowTitle() == shown
        assert user.desk.bars.actions["briefing"].isVisible() == bool(title)


def test_the_debrief_and_the_replay_of_a_day_that_is_gone_close(in_class):
    user = in_class(instructs=True)
    later(user, 1, heard=True, over=True)
    user.desk.debrief.moment_picked.emit(user.core.snapshot().time_ms)
    later(user, 1, heard=True, pace=1)
    assert None not in (user.desk.debrief, user.desk.replay)
    later(user, 1, heard=True, title="Rain", over=False)
    assert (user.desk.debrief, user.desk.replay) == (None, None)
    assert user.window.windowTitle() == "Instructor - Rain - demo - lzab"
