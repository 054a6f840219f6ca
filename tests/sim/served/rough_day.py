"""Prints a day's journal. A new folder gets seeded inputs, and a used one is only replayed."""

import sys
from contextlib import suppress
from pathlib import Path
from random import Random

from lzab.cli.simulate import _heading
from lzab.formats.command_language import join_words, parse_command
from lzab.formats.traffic_language import TRAFFIC_USAGE
from lzab.model.errors import InputError
from lzab.sim.served.day_file import create_day_file
from lzab.sim.served.day_folder import DayFolder
from tests.sim.served.classroom import enter, events, play, replayed


def work(record, dice, rounds):
    day, area = record.day, record.day.exercise.area
    for _ in range(rounds):
        route, section = dice.choice(area.table), dice.choice(list(area.sections))
        train = dice.choice([train.number for train in day.day.trains()] or ["1"])
        planned = dice.choice(day.exercise.timetable.services[:15]).number
        number = str(dice.randrange(90000, 99999))
        module, verb = dice.choice(area.modules), dice.choice(["fail", "repair", "repair"])
        kind, *words = dice.choice(
            [
                ("slice", dice.choice(["50", "200", "3000"])),
                ("command", "route", route.start, route.end),
                ("command", "cancel", route.start),
                ("command", "ack"),
                ("staffed", dice.choice(area.stations)),
                ("traffic", "auto", dice.choice(area.stations), dice.choice(["on", "on", "off"])),
                ("traffic", "delay", planned, "2"),
                ("traffic", "cancel-train", planned),
                ("traffic", "announce", planned),
                ("traffic", "cross", train, planned, "at", dice.choice(area.stations)),
                ("traffic", "add-train", number, *dice.sample(area.stations * 2, 2)),
                ("instruction", "extra", number, *dice.sample(area.stations * 2, 2)),
                ("instruction", verb, "detector", section),
                ("instruction", verb, "module", f"{module.bus}:{module.address}"),
                ("instruction", "hold", train, "1"),
                ("cab", "cab", "1", "take", train, "ls90"),
                ("cab", "cab", "1", "abandon"),
            ]
        )
        if day.failure:
            return
        with suppress(InputError):
            enter(record, kind, join_words(words))
        for _ in range(dice.randrange(10)):
            play(record, 2)
            day.simulation.preview(parse_command(["route", route.start, route.end]))
            day.simulation.bus_reports()
            day.traffic.state()
            day.cabs.trains(1), day.cabs.view(1)
        record.write(now=True)


def main(path, area, seed="1", rounds="30"):
    folder = DayFolder(Path(path))
    if is_new := not folder.day.exists():
        folder.state.mkdir()
        folder.mark()
        create_day_file(folder.day, _heading(area, area, None, None))
    for journal in folder.state.glob("journal*"):
        journal.unlink()
    with replayed(folder) as record:
        if is_new:
            work(record, Random(seed), int(rounds))
        print(record.warnings, record.day.failure, record.day.simulation.trains.list())
    # A server journals the plan's commands, and there was none.
    plain = (e for e in events(folder) if e.text.split()[0] not in TRAFFIC_USAGE)
    print(*sorted((e.time_ms, e.element, e.text, e.author) for e in plain), sep="\n")


if __name__ == "__main__":
    main(*sys.argv[1:])
