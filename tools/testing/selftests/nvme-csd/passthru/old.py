# SPDX-License-Identifier: GPL-2.0
"""Usage: old.py PORT

Makes the NVMe/TCP target on PORT of the loopback address look like a drive from
before NVMe 1.3, on another port, which it prints.  Such a drive has a single
command set, and knows no Identify data beyond the namespace list.  Like QEMU's, this
one answers CNS 08h with zeroes all the same.
"""
import struct
import sys

import relay
from relay import CAPSULE_COMMAND, CAPSULE_RESPONSE, ENTRY

IDENTIFY, FABRICS = 0x06, 0x7F
PROPERTY_GET = 4
CAP_MANY_COMMAND_SETS = 1 << 43


class OldDrive(relay.Connection):
    def __init__(self, to_host) -> None:
        super().__init__(to_host)
        self.cap_reads: set[int] = set()

    def from_host(self, pdu: bytearray) -> None:
        if pdu[0] != CAPSULE_COMMAND:
            return
        opcode, cid, fctype, cns, offset = struct.unpack_from("<BxHB35xB3xI", pdu, ENTRY)
        if opcode == FABRICS and fctype == PROPERTY_GET and offset == 0:
            self.cap_reads.add(cid)
        # No I/O command has this opcode.
        if opcode == IDENTIFY and cns == 8:
            self.answer(pdu)
        elif opcode == IDENTIFY and cns > 2:
            pdu[ENTRY + 40] = 0xFF

    def from_drive(self, pdu: bytearray) -> None:
        if pdu[0] != CAPSULE_RESPONSE:
            return
        value, cid = struct.unpack_from("<Q4xH", pdu, ENTRY)
        if cid in self.cap_reads:
            self.cap_reads.remove(cid)
            struct.pack_into("<Q", pdu, ENTRY, value & ~CAP_MANY_COMMAND_SETS)


relay.run(OldDrive, int(sys.argv[1]))
