# SPDX-License-Identifier: GPL-2.0
"""Usage: placed.py PORT

Makes the NVMe/TCP target on PORT of the loopback address look like a drive with
Flexible Data Placement, whose Placement Identifiers are 10, 20 and 30.  Prints
the drive's port, and then the first block and the identifier of each Write.
"""
import struct
import sys

import relay
from relay import CAPSULE_COMMAND, DATA_TO_HOST, ENTRY

WRITE, GET_LOG_PAGE, IDENTIFY, GET_FEATURES, IO_MANAGEMENT_RECEIVE = 1, 2, 6, 0x0A, 0x12
FABRICS, CONNECT = 0x7F, 1
FDP_FEATURE, FDP_CONFIGURATIONS, DATA_PLACEMENT = 0x1D, 0x20, 2
CTRATT, CTRATT_FDPS = 96, 1 << 19

# One configuration: one reclaim group, with three handles and units of 1 MiB
CONFIGURATIONS = struct.pack("<4xI8xH2xIH6xQ52x", 92, 76, 1, 3, 1 << 20)
HANDLES = struct.pack("<14xH", 3) + b"".join(struct.pack("<H30x", n) for n in (10, 20, 30))


class PlacingDrive(relay.Connection):
    queue = 0
    identifying = None

    def from_host(self, pdu: bytearray) -> None:
        if pdu[0] != CAPSULE_COMMAND:
            return
        opcode, cid, fctype, cdw10, cdw12, cdw13 = struct.unpack_from("<BxHB35xI4xII", pdu, ENTRY)
        if opcode == FABRICS:
            if fctype == CONNECT:
                self.queue = cdw10 >> 16
        elif self.queue:
            if opcode == IO_MANAGEMENT_RECEIVE:
                self.answer(pdu, HANDLES)
            elif opcode == WRITE:
                placed = cdw12 >> 20 & 15 == DATA_PLACEMENT
                print(cdw10, cdw13 >> 16 if placed else "none", flush=True)
        elif opcode == IDENTIFY and cdw10 & 0xFF == 1:
            self.identifying = cid
        elif opcode == GET_FEATURES and cdw10 & 0xFF == FDP_FEATURE:
            self.answer(pdu, result=1)
        elif opcode == GET_LOG_PAGE and cdw10 & 0xFF == FDP_CONFIGURATIONS:
            self.answer(pdu, CONFIGURATIONS)

    def from_drive(self, pdu: bytearray) -> None:
        if pdu[0] == DATA_TO_HOST and struct.unpack_from("<H", pdu, 8)[0] == self.identifying:
            self.identifying = None
            at = pdu[3] + CTRATT
            struct.pack_into("<I", pdu, at, struct.unpack_from("<I", pdu, at)[0] | CTRATT_FDPS)


relay.run(PlacingDrive, int(sys.argv[1]))
