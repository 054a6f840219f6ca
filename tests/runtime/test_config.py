"""config.xml."""

import re
from dataclasses import replace
from pathlib import Path

import pytest
from lxml import etree

from lzab.areas.loading import load_area
from lzab.field.serial.characters import FRAMINGS
from lzab.field.settings import BusProtocol, BusSettings
from lzab.model.errors import InputError
from lzab.model.fingerprint import area_sha256
from lzab.model.traffic_commands import SetClock
from lzab.runtime.config.file import load_config
from lzab.runtime.config.server_address import MAX_BYTES
from tests.areas.samples import DEMO, exported
from tests.paths import DOCS, ROOT

AREA = '<area name="demo"/>'
BUS = '<bus name="main" port="COM3"/>'


def lzab_with(*lines):
    return "\n".join(['<lzab version="1">', *lines, "</lzab>"])


def bus_with(attributes):
    return lzab_with(AREA, f'<bus name="main" port="COM3" {attributes}/>')


def speaking(protocol, attributes="", port="127.0.0.1:1"):
    bus = f'<bus name="main" protocol="{protocol}" port="{port}" {attributes}/>'
    return lzab_with(AREA, bus).replace('version="1"', 'version="2"')


@pytest.fixture
def save(tmp_path):
    def save(text, encoding="utf-8"):
        path = tmp_path / "config.xml"
        path.write_bytes(text.encode(encoding))
        return path

    return save


def test_version_1_always_loads():
    config = load_config(Path(__file__).with_name("config_v1.xml"))
    assert config.area.name == "regional"
    assert config.buses == (
        BusSettings(
            name="main",
            port="COM3",
            baud=19200,
            framing="7E1",
            timeout_ms=150,
            profile="plain",
            echo=True,
        ),
        BusSettings(
            name="east",
            port="socket://localhost:4001",
            baud=9600,
            framing="8N1",
            timeout_ms=200,
            profile="sealed",
            echo=False,
        ),
    )


def test_version_2_always_loads():
    old, new = (load_config(Path(__file__).with_name(f"config_v{n}.xml")) for n in (1, 2))
    assert [bus.rts for bus in old.buses] == [None, None]
    assert new.buses == (
        replace(old.buses[0], rts="send", gap_ms=2),
        BusSettings(name="east", port="/dev/ttyS1", rts="receive"),
    )


def test_version_2_with_protocols_always_loads():
    main, east = load_config(Path(__file__).with_name("config_v2_protocols.xml")).buses
    assert main == BusSettings(
        name="main",
        protocol=BusProtocol.RTU,
        port="/dev/ttyUSB0",
        baud=19200,
        framing="8E1",
        profile="plain",
    )
    assert east == BusSettings(
        name="east", protocol=BusProtocol.TCP, port="[::1]:1502", timeout_ms=100, gap_ms=5
    )


def test_the_schema_offers_every_protocol_and_framing():
    schema = etree.parse(str(ROOT / "lzab" / "runtime" / "config.xsd"))
    for name, words in (("protocol", BusProtocol), ("framing", FRAMINGS)):
        assert set(schema.xpath(f"//*[@name='{name}']//@value")) == set(words)


def test_the_example_describes_the_breadboard_rig():
    config = load_config(ROOT / "config.xml")
    assert config.area.name == "demo"
    assert config.buses == (BusSettings(name="main", port="/dev/ttyUSB0"),)


def test_a_bus_can_have_a_gap(save):
    assert load_config(save(bus_with('gap-ms="4"'))).buses[0].gap_ms == 4


def test_a_bus_that_fits_only_if_its_modules_do_not_wait_loads_with_a_warning(save, caplog):
    load_config(save(bus_with('profile="plain" baud="2400"')))
    assert not caplog.messages
    path = save(bus_with('profile="plain" baud="2400" timeout-ms="1300"'))
    assert load_config(path).buses[0].timeout_ms == 1300
    (warning,) = caplog.messages
    assert warning.startswith(
        f"{path}:3: with modules that wait to reply, bus main: a round of 707"
    )


def test_the_manual_has_every_attribute_and_an_example_that_loads(save):
    manual = (DOCS / "reference/config.md").read_text(encoding="utf-8")
    schema = etree.parse(str(ROOT / "lzab" / "runtime" / "config.xsd"))
    names = schema.xpath("//*[local-name()='attribute' or local-name()='element']/@name")
    assert len(names) > 10
    assert [name for name in names if f"`{name}`" not in manual] == []
    example = re.search(r"```xml\n(.*?)```", manual, re.DOTALL)[1]
    assert len(load_config(save(example)).buses) == 2


FAULTS = {
    "empty": ("", 1, "empty"),
    "not XML": ("port = COM3", 1, "Start tag expected"),
    "open tag": (lzab_with(AREA, BUS.replace("/>", ">")), 4, "bus line 3"),
    "other root": ("<config/>", 1, "must be <lzab>"),
    "no version": (f"<lzab>{AREA}{BUS}</lzab>", 1, "'version' is required"),
    "newer": ('<lzab version="3"><radio/></lzab>', 1, "upgrade lzab"),
    "unknown element": (lzab_with(AREA, BUS, "<buss/>"), 4, "did you mean <bus>"),
    "unknown attribute": (bus_with('speed="9600"'), 3, "'speed' is not allowed"),
    "no area": (lzab_with(BUS), 1, "<area"),
    "two areas": (lzab_with(AREA, BUS, AREA), 4, "<area> is already given on line 2"),
    "two states": (lzab_with(AREA, BUS, *['<state dir="s"/>'] * 2), 5, "<state> is already"),
    "unknown area": (lzab_with('<area name="dmeo"/>', BUS), 2, "no area 'dmeo'"),
    "missing area file": (lzab_with('<area name="x.xml"/>', BUS), 2, "x.xml: No such file"),
    "short sha256": (lzab_with('<area name="demo" sha256="abc"/>', BUS), 2, "sha256"),
    "empty sha256": (lzab_with('<area name="demo" sha256=""/>', BUS), 2, "sha256"),
    "no bus": (lzab_with(AREA), 2, 'needs a <bus name="main"'),
    "spare bus": (lzab_with(AREA, BUS, '<bus name="west" port="COM4"/>'), 4, "no bus west"),
    "bus twice": (lzab_with(AREA, BUS, BUS.replace("3", "4")), 4, "bus main is already"),
    "port twice": (lzab_with(AREA, BUS, BUS.replace("main", "b")), 4, "port COM3 is already"),
    "no port": (lzab_with(AREA, '<bus name="main"/>'), 3, "'port' is required"),
    "blank port": (lzab_with(AREA, '<bus name="main" port=" "/>'), 3, "'port'"),
    "long port": (lzab_with(AREA, BUS.replace("COM3", "x" * 1001)), 3, "1000"),
    "baud in words": (bus_with('baud="fast"'), 3, "'fast'"),
    "baud of zero": (bus_with('baud="0"'), 3, "300"),
    "endless baud": (bus_with(f'baud="{"0" * 5000}9600"'), 3, "baud"),
    "endless timeout": (bus_with(f'timeout-ms="{"0" * 5000}200"'), 3, "timeout-ms"),
    "bus too slow": (bus_with('baud="300"'), 3, "too full"),
    "timeout too long": (bus_with('timeout-ms="5000"'), 3, "Shorten the timeout"),
    "rts in version 1": (bus_with('rts="send"'), 3, 'has rts, which needs <lzab version="2">'),
    "protocol in version 1": (bus_with('protocol="rtu"'), 3, "has protocol, which needs <lzab"),
    "framing in version 1": (bus_with('framing="8E1"'), 3, "framing 8E1, which needs <lzab"),
    "no such protocol": (speaking("can"), 3, "'rtu-over-tcp'"),
    "baud on tcp": (speaking("tcp", 'baud="9600"'), 3, "protocol tcp takes no baud"),
    "rts on a gateway": (speaking("rtu-over-tcp", 'rts="send"'), 3, "takes no rts"),
    "profile on mtb": (speaking("mtb", 'profile="plain"'), 3, "protocol mtb takes no profile"),
    "device for jmri": (speaking("jmri", port="COM3"), 3, "port COM3 is not HOST:PORT"),
    "7 bits on rtu": (speaking("rtu", 'framing="7E1"', "COM3"), 3, "RTU needs 8 data bits"),
    "address for rtu": (speaking("rtu"), 3, 'give protocol="rtu-over-tcp"'),
    "no such rts": (bus_with('rts="high"').replace('"1"', '"2"'), 3, "receive"),
    "negative gap": (bus_with('gap-ms="-1"'), 3, "gap-ms"),
    "gap too long": (bus_with('gap-ms="101"'), 3, "gap-ms"),
    "framing": (bus_with('framing="9E2"'), 3, "'8N1', '7E1'"),
    "profile": (bus_with('profile="fancy"'), 3, "'plain'"),
    "echo": (bus_with('echo="yes"'), 3, "'yes'"),
    "key alone": (lzab_with(AREA, BUS, '<server key="k.pem"/>'), 4, "both certificate and key"),
    "endless port": (lzab_with(AREA, BUS, f'<server port="{"0" * 5000}1"/>'), 4, "port"),
    "server port": (lzab_with(AREA, BUS, '<server port="70000"/>'), 4, "70000"),
    "DTD": (f'\n<!DOCTYPE lzab SYSTEM "lzab.dtd">\n{lzab_with(AREA, BUS)}', 2, "DTD"),
    "entity": (
        '<!DOCTYPE lzab [<!ENTITY a "demo">]>\n' + lzab_with('<area name="&a;"/>', BUS),
        1,
        "entity is not allowed",
    ),
    "deep": (lzab_with("<bus>" * 500 + "</bus>" * 500), 2, "nested more than"),
}


@pytest.mark.parametrize(("text", "line", "cause"), FAULTS.values(), ids=FAULTS)
def test_a_fault_names_file_line_and_cause(lzab, save, text, line, cause):
    path = save(text)
    code, out, err = lzab("run", "--config", path, ROOT / "examples" / "through-train.scn")
    assert (code, out) == (2, "")
    [message] = err.splitlines()
    assert message.startswith(f"{path}:{line}: ")
    assert cause in message


def test_each_module_that_does_not_fit_the_protocol_is_named_with_the_line_of_its_bus(save):
    with pytest.raises(InputError) as raised:
        load_config(path := save(speaking("mtb")))
    assert [
        line.partition(" is wired by registers")[0] for line in str(raised.value).split("\n")
    ] == [f"{path}:3: bus main speaks mtb, but module {address}" for address in (1, 2, 3)]


def test_faults_are_listed_together(save):
    path = save(lzab_with("<aera/>", '<bus port="COM3"/>', '<state folder="x" dir="x"/>'))
    with pytest.raises(InputError) as caught:
        load_config(path)
    assert re.findall(r"config\.xml:(\d+): ", str(caught.value)) == ["2", "3", "4"]


def test_a_file_that_cannot_be_read_is_named(tmp_path):
    for path in (tmp_path / "none.xml", tmp_path):
        with pytest.raises(InputError, match=f"^{re.escape(str(path))}: "):
            load_config(path)


def test_the_size_limit(save):
    text = lzab_with(AREA, BUS)
    assert load_config(save(text.ljust(MAX_BYTES))).area.name == "demo"
    with pytest.raises(InputError, match=f"limit of {MAX_BYTES} bytes"):
        load_config(save(text.ljust(MAX_BYTES + 1)))


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_file_as_windows_saves_it_and_people_type_it(save, encoding):
    bus = "<bus port=' COM3 ' name='main' baud=' 019200 ' echo='1'></bus>"
    text = lzab_with("<!-- Vršíček -->", bus, AREA).replace("\n", "\r\n\t")
    assert load_config(save(text, encoding)).buses == (
        BusSettings(name="main", port="COM3", baud=19200, echo=True),
    )


@pytest.mark.parametrize("name", ["loop.py", "loop.xml"])
def test_an_area_is_found_relative_to_the_config(save, tmp_path, name):
    (tmp_path / "my areas").mkdir()
    text = DEMO.read_text(encoding="utf-8") if name.endswith(".py") else exported("demo")
    (tmp_path / "my areas" / name).write_text(text, encoding="utf-8")
    config = load_config(save(lzab_with(f'<area name="my areas/{name}"/>', BUS)))
    assert area_sha256(config.area) == area_sha256(load_area("demo"))


@pytest.mark.parametrize("spell", [str.lower, str.upper])
def test_sha256_refuses_an_altered_area(lzab, save, tmp_path, spell):
    area, text = tmp_path / "loop.py", DEMO.read_text(encoding="utf-8")
    area.write_text(text + "# A comment is no change.\n", encoding="utf-8")
    pin = spell(lzab("export", "demo", "--sha256").out.strip())
    path = save(lzab_with(f'<area name="loop.py" sha256="{pin}"/>', BUS))
    assert load_config(path).area.name == "demo"

    area.write_text(text.replace("length_m=600", "length_m=601"), encoding="utf-8")
    with pytest.raises(InputError, match=r"config\.xml:2: area demo has been altered"):
        load_config(path)


def test_a_timetable_with_a_fast_clock():
    path = Path(__file__).with_name("config_v2_timetable.xml")
    timetable = load_config(path).timetable
    assert timetable.file == path.parent / "plans" / "sunday.csv"
    assert timetable.clock == SetClock(19_800, 6)


@pytest.mark.parametrize(
    ("version", "line", "message"),
    [
        (1, '<timetable file="a.csv"/>', ':4: <timetable> needs <lzab version="2">'),
        (2, '<timetable rate="2"/>', ":4: .*file"),
        (2, '<timetable file="a.csv" rate="61"/>', ":4: .*60"),
        (2, '<timetable file="a.csv" start="24:00"/>', ":4: .*a time of day"),
        (2, '<timetable file="a"/>\n<timetable file="b"/>', ":5: <timetable> is already given"),
    ],
)
def test_a_wrong_timetable(save, version, line, message):
    text = lzab_with(AREA, BUS, line).replace('version="1"', f'version="{version}"')
    with pytest.raises(InputError, match=message):
        load_config(save(text))
