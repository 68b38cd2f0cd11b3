"""An SNTP server on loopback that tells a simulated board the simulated time."""

import socket
import threading

_UNIX_EPOCH_S = 2_208_988_800


class SimulatedTime:
    """A board puts its uptime in each request, so its time follows from `power_on_s`."""

    def __init__(self) -> None:
        self.power_on_s = 0
        self._socket = socket.socket(type=socket.SOCK_DGRAM)
        self._socket.bind(("127.0.0.1", 0))
        self.port: int = self._socket.getsockname()[1]
        self._thread = threading.Thread(target=self._serve, name="time server", daemon=True)
        self._thread.start()

    def close(self) -> None:
        self._socket.sendto(b"", self._socket.getsockname())
        self._thread.join()
        self._socket.close()

    def _serve(self) -> None:
        while (received := self._socket.recvfrom(48))[0]:
            request, sender = received
            ntp_s = _UNIX_EPOCH_S + self.power_on_s + int.from_bytes(request[40:44])
            now = (ntp_s % 2**32).to_bytes(4) + bytes(4)
            self._socket.sendto(b"\x24\x01" + bytes(22) + request[40:48] + now + now, sender)
