"""The WebSocket to JMRI, as bytes in and out."""

from websockets.client import ClientProtocol
from websockets.exceptions import InvalidURI
from websockets.frames import Frame, Opcode
from websockets.protocol import State
from websockets.uri import parse_uri

from lzab.field.json_messages import quoted

MAX_MESSAGE_BYTES = 4 << 20
"""JMRI sends every client the whole list of a type whenever an object is added to it."""


class HandshakeError(OSError):
    """What answered is not JMRI's JSON WebSocket."""


class JmriConnection:
    def __init__(self, host_and_port: str) -> None:
        try:
            uri = parse_uri(f"ws://{host_and_port}/json/")
        except (InvalidURI, ValueError):  # it is only for the Host header, which JMRI ignores
            uri = parse_uri("ws://jmri.invalid/json/")
        self._protocol = ClientProtocol(uri, max_size=MAX_MESSAGE_BYTES)
        self._protocol.send_request(self._protocol.connect())
        self._message = bytearray()

    @property
    def is_open(self) -> bool:
        return self._protocol.state is State.OPEN

    def send(self, text: str) -> None:
        if self.is_open:
            self._protocol.send_text(text.encode())

    def take_bytes(self) -> bytes:
        return b"".join(self._protocol.data_to_send())

    def feed(self, data: bytes) -> list[bytes]:
        """Whole messages, and an empty one for each other frame. Raises OSError at the end."""
        protocol = self._protocol
        protocol.receive_data(data)
        if protocol.handshake_exc:
            raise HandshakeError(
                f"that port is not its web server ({quoted(protocol.handshake_exc)}):"
                " start the web server, whose port is usually 12080"
            )
        if protocol.parser_exc:
            raise OSError(f"JMRI broke the WebSocket's rules: {quoted(protocol.parser_exc)}")
        if protocol.close_rcvd:
            raise OSError("JMRI closed the connection")
        return [self._join(each) for each in protocol.events_received() if isinstance(each, Frame)]

    def _join(self, frame: Frame) -> bytes:
        if frame.opcode in (Opcode.PING, Opcode.PONG):
            return b""
        if frame.opcode is Opcode.BINARY:
            raise OSError("JMRI broke the WebSocket's rules: a binary message")
        self._message += frame.data
        if not frame.fin:
            return b""
        whole, self._message = bytes(self._message), bytearray()
        return whole
