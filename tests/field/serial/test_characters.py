"""Each framing as the port asks for it."""

from contextlib import closing

import pytest

from lzab.field.serial.characters import FRAMINGS, character_bits
from lzab.field.serial.port import open_serial
from lzab.field.settings import BusSettings
from lzab.model.errors import InputError
from lzab.sim.bus.cables import Pty
from tests.field.live import needs_pty


def test_a_character_has_a_start_bit_and_those_of_its_framing():
    assert list(map(character_bits, ("8N1", "7O1", "7N2", "8E1", "7E2", "8O2"))) == [
        *(10, 10, 10),
        *(11, 11, 12),
    ]


@pytest.mark.parametrize("framing", FRAMINGS)
def test_the_device_is_asked_for_the_framing(framing):
    with closing(open_serial(BusSettings(name="main", port="loop://", framing=framing))) as port:
        device = port._device
        assert f"{device.bytesize}{device.parity}{device.stopbits}" == framing


@needs_pty
@pytest.mark.parametrize("framing", FRAMINGS)
def test_a_pseudo_terminal_passes_eight_bits_and_no_fewer(framing):
    with closing(Pty()) as pty:
        settings = BusSettings(name="main", port=pty.path, framing=framing)
        for _ in range(2):
            if framing.startswith("7"):
                with pytest.raises(InputError, match=f"cannot .*{framing}"):
                    open_serial(settings)
                continue
            with closing(open_serial(settings)) as port:
                port.send(b"\xff")
                assert pty.await_bytes(60_000) == b"\xff"
