"""A morning on `d3`, with drivers and track circuits played by hand, as a journal gets it."""

from dataclasses import replace
from functools import cache
from pathlib import Path

from lzab.formats.command_language import parse_command, split_line
from lzab.sim.field_words import parse_field_action
from lzab.sim.simulation import AuthoredSimulation
from lzab.traffic.timetable.loading import load_timetable
from tests.storage.journal.sample import area_of
from tests.traffic.debrief.lesson import CLOCK, MIDNIGHT_MS

TIMETABLE_FILE = Path(__file__).parents[3] / "stations" / "d3.csv"

SCRIPT = """
4:55:00 occupy Br.2K
4:55:05 train Br.2K 17501
4:55:10 ack
4:55:20 train Ku.1K 17500
4:55:30 train Ml.2K 90001
4:56:00 meet 17501 17500 at 'Teplá Hora'
4:58:00 driver 17501 asks Březno Olšany
4:58:20 permit 17501 Březno Olšany
4:58:30 driver 17501 repeats Mlýnek
4:58:35 refused read-back 17501 Mlýnek
4:58:40 driver 17501 repeats Olšany
4:58:45 read-back 17501 Olšany
4:59:00 route Br.L2 BO1
5:00:00 occupy Br.V3
5:00:04 vacate Br.2K
5:00:08 occupy Br.V4
5:00:12 vacate Br.V3
5:00:16 occupy BO1
5:00:20 vacate Br.V4
5:01:10 vacate BO1
5:02:00 permit-shunting 90001 Mlýnek 5
5:02:10 read-back 90001 Mlýnek
5:06:00 arrived 90001 Mlýnek
5:08:00 driver 17501 arrived Olšany Ol.1K
5:08:10 arrived 17501 Olšany
5:09:00 refused permit 17501 Olšany Kunratec
5:09:10 order 17501 cross 17500 at Olšany
5:09:20 driver 17501 repeats-order 1 Olšany
5:09:30 read-back-order 1 Olšany
5:09:40 order 17500 cross 17501 at Olšany
5:09:50 read-back-order 2 Olšany
5:10:00 permit 17500 Kunratec Olšany
5:10:10 read-back 17500 Olšany
5:18:00 arrived 17500 'Teplá Hora'
5:24:00 crash
5:25:00 restart
5:31:00 arrived 17500 Olšany
5:32:00 permit 17501 Olšany Mlýnek
5:32:10 read-back 17501 Mlýnek
5:33:00 permit 17500 Olšany Březno
5:33:10 read-back 17500 Březno
5:36:00 route Br.DS Br.3K
5:38:00 occupy BO1
5:38:40 occupy Br.V4
5:38:44 vacate BO1
5:38:48 occupy Br.V3
5:38:52 vacate Br.V4
5:38:56 occupy Br.3K
5:39:00 vacate Br.V3
5:39:30 arrived 17500 Březno
5:39:40 train Te.2K 90002
5:40:00 permit-line-shunt 90002 'Teplá Hora' Ml-Te 30
5:40:10 read-back 90002 'Teplá Hora'
5:46:00 order 17501 set-back Olšany asdf
5:46:10 read-back-order 3 Olšany
5:50:00 arrived 17501 Olšany
5:51:00 train Ku.1K 17502
5:52:00 permit 17502 Kunratec 'Teplá Hora'
5:53:00 order 17501 caution P7
5:54:00 driver 17501 says =1+1 <b>
"""


def at_ms(time):
    hours, minutes, seconds = map(int, time.split(":"))
    return MIDNIGHT_MS + (hours * 3600 + minutes * 60 + seconds) * 1000


START_MS, END_MS = at_ms("4:54:00"), at_ms("5:55:00")


def played(script, end_ms, name="d3"):
    found = []
    simulation = AuthoredSimulation(area_of(name)[0], START_MS, journal=found.extend)
    for line in script.strip().splitlines():
        time, *words = split_line(line)
        simulation.wait(at_ms(time) - simulation.now_ms)
        if words[0] in ("crash", "restart"):
            getattr(simulation, words[0])()
        elif words[0] in ("occupy", "vacate"):
            simulation.field.apply(parse_field_action(words, simulation.area))
        else:
            is_refused = words[0] == "refused"
            author = f"driver {words[1]}" if words[0] == "driver" else "dana"
            verdict = simulation.add_action(parse_command(words[is_refused:]), author).result()
            assert verdict.accepted != is_refused, (line, verdict)
    simulation.wait(end_ms - simulation.now_ms)
    return [*found, replace(simulation.snapshot(), time_ms=end_ms)]


@cache
def entries():
    return played(SCRIPT, END_MS)


@cache
def timetable():
    return load_timetable(TIMETABLE_FILE, area_of("d3")[0], CLOCK.first)
