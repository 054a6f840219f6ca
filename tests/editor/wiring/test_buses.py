import pytest

from lzab.editor.templates import Template, template_text
from lzab.editor.wiring import buses_dialog
from lzab.editor.wiring.config_file import ConfigEdit, ConfigFile
from lzab.model.aspects import Speed
from lzab.model.errors import InputError
from lzab.runtime.config.file import load_buses, load_config
from tests.cli.test_real_ports import started
from tests.editor.wiring.wirer import TERMINUS, area_of, changed_lines, proposed
from tests.field.live import needs_pty
from tests.server.processes import served

CONFIG = """<?xml version="1.0" encoding="UTF-8"?>
<!-- Klubovna v Čáslavi -->
<lzab version='1'>
  <area name="./area.xml"{pin}/>
  <bus port='COM3'   name="main" framing="7E1"/> <!-- the grey adapter -->
  <server port="0"/>
</lzab>
"""


@pytest.fixture(autouse=True)
def _adapters(monkeypatch):
    monkeypatch.setattr(buses_dialog, "serial_ports", lambda: ["/dev/ttyUSB7"])


@pytest.fixture
def user(wirer):
    user = wirer(proposed(TERMINUS, "modbus").text)
    user.config.write_text(CONFIG.format(pin=""), encoding="utf-8")
    return user


def save(user, dialog):
    """Returns the refusal, if any."""
    user.press(dialog.ok)
    user.wait(lambda: not user.dialog() or dialog.isEnabled())
    return user.dialog() and dialog.message.text()


def test_a_new_config_offers_the_ports_and_the_likely_protocol(user):
    user.config.unlink()
    dialog = user.open(user.pane.buses)
    assert "'port' is required" in save(user, dialog)
    assert not user.config.exists()
    user.wait(dialog.forms["main"].port.count)
    dialog.forms["main"].port.setCurrentIndex(0)
    assert not save(user, dialog)
    (bus,) = load_config(user.config).buses
    assert (bus.protocol, bus.port) == ("rtu", "/dev/ttyUSB7")
    assert "lzab serve --config" in user.said[-1]


def test_only_what_is_edited_changes_and_only_if_the_loader_takes_it(user):
    before = user.config.read_text("utf-8")
    assert not save(user, user.open(user.pane.buses))
    assert user.config.read_text("utf-8") == before
    dialog = user.open(user.pane.buses)
    user.choose(dialog.forms["main"].protocol, "Modbus RTU,")
    assert "RTU needs 8 data bits" in save(user, dialog)
    assert user.config.read_text("utf-8") == before
    user.choose(dialog.forms["main"].protocol, "Modbus TCP")
    user.type_into(dialog.forms["main"].port, "127.0.0.1:502")
    assert not save(user, dialog)
    assert [
        line for line in changed_lines(before, user.config.read_text("utf-8")) if line[0] == "+"
    ] == [
        '+<lzab version="2">',
        '+<bus port="127.0.0.1:502"   name="main" protocol="tcp"/> <!-- the grey adapter -->',
    ]


def test_the_pin_is_renewed_only_when_asked(user, monkeypatch):
    monkeypatch.setattr("lzab.editor.files.files.ask", lambda *_: pytest.fail("it has a tick box"))
    user.config.write_text(CONFIG.format(pin=f' sha256="{"0" * 64}"'), encoding="utf-8")
    dialog = user.open(user.pane.buses)
    user.type_into(dialog.forms["main"].baud, "19200")
    assert not save(user, dialog)
    assert "no longer has the fingerprint" in user.said[-1]
    with pytest.raises(InputError, match="has been altered"):
        load_config(user.config)
    dialog = user.open(user.pane.buses)
    user.tick(dialog.renews_pin)
    assert not save(user, dialog)
    assert load_config(user.config).buses[0].baud == 19200
    assert area_of(user.editing.document).sha256 in user.config.read_text("utf-8")


def test_an_area_that_is_saved_elsewhere_leaves_the_config_alone(user, monkeypatch):
    before, dialog = user.config.read_bytes(), user.open(user.pane.buses)
    user.type_into(dialog.forms["main"].port, "COM4")
    user.path.write_text(TERMINUS, encoding="utf-8")
    monkeypatch.setattr("lzab.editor.files.files.ask", lambda *_: 0)
    other = user.path.with_name("other.xml")
    monkeypatch.setattr("lzab.editor.files.dialogs.file_to_save", lambda *_: other)
    assert "other.xml" in save(user, dialog)
    assert user.config.read_bytes() == before


def test_another_area_and_its_buses_go_only_when_asked(user):
    other = '<lzab version="1"><area name="demo"/><bus name="old" port="a"/>'
    other += '<bus name="main" port="b"/></lzab>'
    user.config.write_text(other)
    dialog = user.open(user.pane.buses)
    assert "runs another area, demo" in save(user, dialog)
    user.tick(dialog.takes_over)
    assert "has no bus old" in save(user, dialog)
    assert user.config.read_text() == other
    user.tick(dialog.removes)
    assert not save(user, dialog)
    assert load_config(user.config).area.name == "terminus"


def test_a_broken_config_or_one_changed_meanwhile_is_left_alone(user):
    dialog = user.open(user.pane.buses)
    user.config.write_text("<lzab version='1'>\n<buss/></lzab>")
    assert "Another program has changed" in save(user, dialog)
    user.press(dialog.cancel)
    assert user.open(user.pane.buses) is None
    assert "config.xml:2" in user.said[-1]
    assert "buss" in user.config.read_text()


@pytest.mark.parametrize("encoding", ["windows-1250", "utf-16", "utf-8-sig"])
def test_a_config_keeps_its_encoding_and_needs_no_finished_area(tmp_path, encoding):
    text = (
        CONFIG.format(pin="").replace("UTF-8", encoding.removesuffix("-sig")).replace("\n", "\r\n")
    )
    (path := tmp_path / "config.xml").write_bytes(text.encode(encoding))
    (tmp_path / "area.xml").write_text(TERMINUS)
    edit = ConfigEdit({"main": {"port": "COM4"}})
    assert ConfigFile(tmp_path / "area.xml").save(edit) == "The area has no wiring yet"
    assert path.read_bytes() == text.replace("'COM3'", '"COM4"').encode(encoding)
    assert load_buses(path)[0][0].port == "COM4"


@needs_pty
@pytest.mark.long
@pytest.mark.parametrize(
    ("kind", "protocol"), [("lzab's own", "ascii"), ("Waveshare Modbus RTU IO", "rtu")]
)
def test_from_a_template_to_a_route_on_a_real_server(wirer, lzab, kind, protocol):
    user = wirer(template_text(Template.TERMINUS))
    user.config.write_text('<lzab version="1"><server port="0"/></lzab>')
    dialog = user.open(user.pane.propose)
    user.choose(dialog.kind, kind)
    user.wait(dialog.ok.isEnabled)
    user.press(dialog.ok)
    assert user.files.save()
    with started("modules", user.path, "--protocol", protocol) as far_end:
        dialog = user.open(user.pane.buses)
        for form in dialog.forms.values():
            user.type_into(form.port, far_end.stdout.readline().split()[-1])
        assert not save(user, dialog)
        area = load_config(user.config).area
        route = next(
            r
            for r in area.table
            if area.signals[r.start].kind == "entry" and r.speed == Speed.KMH_40
        )
        with served(user.config):
            words = ("ctl", "--config", user.config)
            user.wait(lambda: lzab(*words, "route", route.start, route.end, "now").code == 0)
            user.wait(lambda: lzab(*words, "expect", "signal", route.start, "40-caution").code == 0)
            assert f"signal {route.start} 40-caution\n" in iter(far_end.stdout.readline, "")
