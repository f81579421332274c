# SPDX-License-Identifier: GPL-2.0
"""Usage: old.py PORT

Makes the NVMe/TCP target on PORT of the loopback address look like a drive from
before NVMe 1.3, on another port, which it prints.  Such a drive has a single
command set, and knows no Identify data beyond the namespace list.
"""
import asyncio
import struct
import sys

CAPSULE_COMMAND, CAPSULE_RESPONSE = 4, 5
IDENTIFY, FABRICS = 0x06, 0x7F
PROPERTY_GET = 4
ENTRY = 8  # where a capsule's queue entry starts
CAP_MANY_COMMAND_SETS = 1 << 43


class Connection:
    def __init__(self) -> None:
        self.cap_reads: set[int] = set()

    def command(self, pdu: bytearray) -> None:
        if pdu[0] != CAPSULE_COMMAND:
            return
        opcode, cid, fctype, cns, offset = struct.unpack_from("<BxHB35xB3xI", pdu, ENTRY)
        if opcode == FABRICS and fctype == PROPERTY_GET and offset == 0:
            self.cap_reads.add(cid)
        # No I/O command has this opcode.
        if opcode == IDENTIFY and cns > 2:
            pdu[ENTRY + 40] = 0xFF

    def response(self, pdu: bytearray) -> None:
        if pdu[0] != CAPSULE_RESPONSE:
            return
        value, cid = struct.unpack_from("<Q4xH", pdu, ENTRY)
        if cid in self.cap_reads:
            self.cap_reads.remove(cid)
            struct.pack_into("<Q", pdu, ENTRY, value & ~CAP_MANY_COMMAND_SETS)


async def forward(reader, writer, change) -> None:
    try:
        while True:
            pdu = bytearray(await reader.readexactly(ENTRY))
            pdu += await reader.readexactly(struct.unpack_from("<I", pdu, 4)[0] - ENTRY)
            change(pdu)
            writer.write(pdu)
    except (asyncio.IncompleteReadError, ConnectionError):
        writer.close()


async def serve(from_host, to_host) -> None:
    from_drive, to_drive = await asyncio.open_connection("127.0.0.1", int(sys.argv[1]))
    connection = Connection()
    await asyncio.gather(forward(from_host, to_drive, connection.command),
                         forward(from_drive, to_host, connection.response))


async def main() -> None:
    server = await asyncio.start_server(serve, "127.0.0.1", 0)
    print(server.sockets[0].getsockname()[1], flush=True)
    await server.serve_forever()


asyncio.run(main())
