"""Each sample stands for what users have: never edit one, and add another for a new version."""

import json
import shutil

from lzab.api.session import StationControl, UserRole
from lzab.client.remote_core import connect
from lzab.formats import snapshot_deltas
from lzab.formats.json_codec import to_plain
from lzab.model import commands as c
from lzab.model.reasons import Cause, Reason
from lzab.protocol import server_file
from lzab.server import users
from lzab.storage.journal.reading import recording_from_plain
from tests.formats.conversation import HERE, exchanges, stand_in
from tests.server.bench import PASSWORD, WAIT_S, said


def test_users_keep_their_roles_and_passwords_through_an_edit(tmp_path):
    shutil.copyfile(HERE / "users_v1.json", tmp_path / "users.json")
    with users.editing(tmp_path):
        pass
    known = users.read_users(tmp_path)
    assert {name: user.role for name, user in known.items()} == {
        "dana": UserRole.DISPATCHER,
        "jiří": UserRole.MAINTAINER,
        "vera@club.example": UserRole.VIEWER,
    }
    assert users.is_password_of(known["dana"], "correct horse")
    assert users.is_password_of(known["jiří"], "žluťoučký kůň")
    assert not users.is_password_of(known["vera@club.example"], "žluťoučký kůň")


def test_a_servers_address_is_read_and_is_still_written_for_scripts(tmp_path):
    path = shutil.copyfile(HERE / "server_v1.json", tmp_path / "server.json")
    sample = json.loads(path.read_bytes())
    found = server_file.read_address(tmp_path)
    assert found == server_file.Address(
        url="wss://127.0.0.1:5890",
        token="sample-token",
        proof="sample-proof",
        certificate_sha256="0123456789abcdef" * 4,
    )
    server_file.write_address(tmp_path, found)
    assert json.loads(path.read_bytes()).items() >= sample.items()


def test_a_recording_opens_with_nothing_lost():
    sample = json.loads((HERE / "recording_v1.json").read_bytes())
    recording = recording_from_plain(sample)
    first, *later = recording.snapshots
    written = snapshot_deltas.whole(first)
    assert written.pop("claims") == {}
    assert [
        written | {"whole": True},
        *map(snapshot_deltas.changes, recording.snapshots, later),
    ] == sample["snapshots"]
    assert to_plain(list(recording.events)) == sample["events"]
    assert (recording.area.stations, recording.until_ms) == (("Žďár & Ves",), 1772371819140)
    assert later[-1].sections["W5"].trains == ("00123",)
    assert str(later[6].signals["Ž.L"].aspect) == "80-caution"


def test_the_client_understands_a_server_of_version_1():
    with stand_in(exchanges()) as url, connect(url=url, user="dana", password=PASSWORD) as desk:
        assert (desk.area.name, desk.state().role) == ("demo", UserRole.DISPATCHER)
        assert said(desk, "exclude 1K") == "refused: Demo is not held by this desk"
        assert desk.take("Demo").result(WAIT_S).accepted
        assert desk.state().holds == {"Demo": StationControl("dana", mine=True)}
        assert said(desk, "exclude 1K") == said(desk, "label 2K 'práce v koleji'") == "accepted"
        assert desk.snapshot().sections["1K"].excluded
        assert dict(desk.snapshot().labels) == {"2K": "práce v koleji"}
        preview = desk.preview(c.Include("1K")).result(WAIT_S)
        assert preview.hazards == (Reason("1K", Cause.EXCLUDED),)
        assert desk.give_up("Demo").result(WAIT_S).accepted
        assert desk.state().holds == {}
