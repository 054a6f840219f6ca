"""The day's one plan: the timetable, the dispatcher's changes to it, and the switches."""
