# SPDX-License-Identifier: GPL-2.0
"""A relay for NVMe/TCP on the loopback address, to make a target look like a drive."""
import asyncio
import struct

CAPSULE_COMMAND, CAPSULE_RESPONSE, DATA_TO_HOST = 4, 5, 7
ENTRY = 8  # where a capsule's queue entry starts


class Connection:
    """Sees each PDU of one queue, and may change it."""

    def __init__(self, to_host: asyncio.StreamWriter) -> None:
        self.to_host = to_host

    def from_host(self, pdu: bytearray) -> None:
        pass

    def from_drive(self, pdu: bytearray) -> None:
        pass

    def answer(self, pdu: bytearray, data: bytes = b"", result: int = 0) -> None:
        """Completes the command in pdu, which then does not reach the drive."""
        cid, length = struct.unpack_from("<2xH28xI", pdu, ENTRY)
        if length:
            last_pdu = 4
            self.to_host.write(struct.pack("<BBBBIH2xII4x", DATA_TO_HOST, last_pdu, 24, 24,
                                           24 + length, cid, 0, length))
            self.to_host.write(data.ljust(length, b"\0")[:length])
        self.to_host.write(struct.pack("<BxBxIQ4xH2x", CAPSULE_RESPONSE, 24, 24, result, cid))
        pdu.clear()


async def forward(reader, writer, change) -> None:
    try:
        while True:
            pdu = bytearray(await reader.readexactly(ENTRY))
            pdu += await reader.readexactly(struct.unpack_from("<I", pdu, 4)[0] - ENTRY)
            change(pdu)
            writer.write(pdu)
    except (asyncio.IncompleteReadError, ConnectionError):
        writer.close()


def run(kind: type[Connection], port: int) -> None:
    """Relays to the target on port, from another port, which it prints."""
    async def serve(from_host, to_host) -> None:
        from_drive, to_drive = await asyncio.open_connection("127.0.0.1", port)
        connection = kind(to_host)
        await asyncio.gather(forward(from_host, to_drive, connection.from_host),
                             forward(from_drive, to_host, connection.from_drive))

    async def main() -> None:
        server = await asyncio.start_server(serve, "127.0.0.1", 0)
        print(server.sockets[0].getsockname()[1], flush=True)
        await server.serve_forever()

    asyncio.run(main())
