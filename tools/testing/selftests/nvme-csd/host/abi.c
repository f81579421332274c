// SPDX-License-Identifier: GPL-2.0
/* The released numbers and layouts.  abi.sh also compiles this for other machines. */
#include <libnvme-csd.h>

#define IS(name, value)		_Static_assert((name) == (value), #name)
#define SIZE(type, bytes)	IS(sizeof(struct nvme_csd_##type), bytes)
#define AT(type, field, offset)	IS(offsetof(struct nvme_csd_##type, field), offset)

IS(NVME_CSD_IOC_INFO, 0x4ec0);
IS(NVME_CSD_IOC_IDENTIFY, 0x4ec1);
IS(NVME_CSD_IOC_LOG, 0x4ec2);
IS(NVME_CSD_IOC_ALLOC, 0x4ec3);
IS(NVME_CSD_IOC_FREE, 0x4ec4);
IS(NVME_CSD_IOC_FILL, 0x4ec5);
IS(NVME_CSD_IOC_COPY, 0x4ec6);
IS(NVME_CSD_IOC_SANITIZE, 0x4ec7);
IS(NVME_CSD_IOC_LOAD, 0x4ec8);
IS(NVME_CSD_IOC_UNLOAD, 0x4ec9);
IS(NVME_CSD_IOC_ACTIVATE, 0x4eca);
IS(NVME_CSD_IOC_DEACTIVATE, 0x4ecb);
IS(NVME_CSD_IOC_DELETE_SET, 0x4ecc);
IS(NVME_CSD_IOC_CREATE_SET, 0x4ecd);
IS(NVME_CSD_IOC_EXECUTE, 0x4ece);
IS(NVME_CSD_IOC_CANCEL, 0x4ecf);
IS(NVME_CSD_IOC_START, 0x4ed0);
IS(NVME_CSD_IOC_FINISH, 0x4ed1);
IS(NVME_CSD_IOC_PIN, 0x4ed2);

IS(NVME_CSD_F_KEEP, 0x01);
IS(NVME_CSD_F_ANY_INDEX, 0x02);
IS(NVME_CSD_F_PUID, 0x04);
IS(NVME_CSD_F_WIPE, 0x08);
IS(NVME_CSD_F_FAST_ONLY, 0x10);
IS(NVME_CSD_F_FUA, 0x20);
IS(NVME_CSD_TYPE_MEMORY, 3);
IS(NVME_CSD_TYPE_COMPUTE, 4);
IS(NVME_CSD_ALL, 0xffff);

AT(hdr, size, 0);
AT(hdr, flags, 4);
AT(hdr, result, 8);
AT(hdr, status, 16);
AT(hdr, reserved, 20);
SIZE(hdr, 24);

AT(start, request, 24);
AT(start, op, 32);
AT(start, eventfd, 36);
SIZE(start, 40);

AT(finish, ticket, 24);
SIZE(finish, 32);

AT(pin, file, 24);
AT(pin, disk, 28);
AT(pin, offset, 32);
AT(pin, length, 40);
SIZE(pin, 48);

AT(info, type, 24);
AT(info, nsid, 28);
AT(info, max_transfer, 32);
AT(info, granularity, 36);
AT(info, capacity, 40);
AT(info, max_copy, 48);
AT(info, max_copy_range, 56);
AT(info, max_ranges, 60);
AT(info, commands, 64);
AT(info, bytes_sent, 72);
AT(info, bytes_received, 80);
SIZE(info, 88);

AT(identify, data, 24);
AT(identify, cns, 32);
AT(identify, reserved, 36);
SIZE(identify, 40);

AT(log, data, 24);
AT(log, offset, 32);
AT(log, length, 40);
AT(log, lid, 44);
AT(log, lsp, 45);
AT(log, lsi, 46);
SIZE(log, 48);

AT(alloc, length, 24);
AT(alloc, align, 32);
SIZE(alloc, 40);

AT(free, offset, 24);
SIZE(free, 32);

AT(fill, offset, 24);
AT(fill, length, 32);
SIZE(fill, 40);

AT(range, fd, 0);
AT(range, reserved, 4);
AT(range, offset, 8);
AT(range, length, 16);
SIZE(range, 24);

AT(copy, ranges, 24);
AT(copy, nr_ranges, 32);
AT(copy, fd, 36);
AT(copy, offset, 40);
SIZE(copy, 48);

AT(load, data, 24);
AT(load, puid, 32);
AT(load, length, 40);
AT(load, index, 44);
AT(load, type, 46);
AT(load, reserved, 47);
SIZE(load, 48);

AT(object, id, 24);
AT(object, reserved, 28);
SIZE(object, 32);

AT(create_set, ranges, 24);
AT(create_set, nr_ranges, 32);
AT(create_set, reserved, 36);
SIZE(create_set, 40);

AT(execute, param, 24);
AT(execute, data, 40);
AT(execute, ranges, 48);
AT(execute, length, 56);
AT(execute, nr_ranges, 60);
AT(execute, index, 64);
AT(execute, set, 66);
AT(execute, reserved, 68);
SIZE(execute, 72);

/* The library's */
IS(NVME_CSD_JOB_OUTPUT, 1);
IS(NVME_CSD_JOB_DELIMITER, 2);
IS(NVME_CSD_REASON_STOPPED, 9);

AT(error, code, 0);
AT(error, status, 4);
AT(error, reason, 8);
AT(error, reserved, 12);
AT(error, message, 16);
SIZE(error, 1216);

AT(report, count, 0);
AT(report, reason, 4);
AT(report, message, 8);
AT(report, print, 972);
SIZE(report, 16336);

#ifdef __LP64__
AT(node, path, 0);
AT(node, nqn, 8);
AT(node, uuid, 16);
AT(node, controllers, 24);
AT(node, capacity, 32);
AT(node, type, 40);
AT(node, nsid, 44);
SIZE(node, 48);

AT(input, size, 0);
AT(input, fd, 4);
AT(input, path, 8);
AT(input, memory, 16);
AT(input, compute, 24);
AT(input, offset, 32);
AT(input, length, 40);
AT(input, result, 48);
AT(input, scanned, 56);
AT(input, link_bytes, 64);
AT(input, chunks, 72);
AT(input, error, 80);
SIZE(input, 1296);

AT(job, size, 0);
AT(job, flags, 4);
AT(job, program, 8);
AT(job, program_len, 16);
AT(job, puid, 24);
AT(job, args, 32);
AT(job, args_len, 40);
AT(job, param, 48);
AT(job, record_size, 56);
AT(job, delimiter, 60);
AT(job, chunk_size, 64);
AT(job, output_size, 72);
AT(job, ctx, 80);
AT(job, output, 88);
AT(job, print, 96);
AT(job, progress, 104);
AT(job, done, 112);
AT(job, error_output, 120);
AT(job, output_range, 128);
AT(job, cpus, 136);
AT(job, reserved, 140);
SIZE(job, 144);
#endif
