/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Jobs with NVME_CSD_JOB_CSV */
#ifndef _LIBNVME_CSD_CSV_H
#define _LIBNVME_CSD_CSV_H

#include "private.h"

struct ncsd_run;

/* A place in a CSV file, and the enum nvme_csd_csv_state that the bytes before it leave */
struct ncsd_csv_place {
	__u64 pos;
	__u8 state;
};

/**
 * struct ncsd_csv - what a job knows of its CSV file
 * @index:	of the built-in program that scans it, while the device is open
 * @examined:	the start of the file has been looked at, for the next four
 * @origin:	the file's first byte in the input
 * @body:	the first after its byte-order mark
 * @separators:	the one that is known, or else all the usual ones
 * @separated:	its first record has one of the usual ones
 * @scanned:	how far the search for the records of the job's range has got
 * @first_record: the start of that range once it has been found, or 0
 * @clues:	all that the scans have returned.  Loaders add to it in their turn.
 */
struct ncsd_csv {
	__u16 index;
	bool examined;
	__u64 origin, body;
	char separators[NVME_CSD_CSV_SEPARATORS + 1];
	bool separated;
	struct ncsd_csv_place scanned;
	__u64 first_record;
	__u8 clues;
};

/* Checks the job, and makes its profile fit */
int ncsd_csv_profile(struct ncsd_run *run);

/* For a device that has just been opened.  Moves a loose range to its records. */
int ncsd_csv_prepare(struct ncsd_run *run);

/*
 * Moves *@end back to the end of the last record from @start on, or to @start if none
 * has ended.  The memory has the input's byte @base at @offset, in one of the slots.
 */
int ncsd_csv_cut(struct ncsd_run *run, __u64 offset, __u64 base, __u64 start, __u64 *end);

#endif /* _LIBNVME_CSD_CSV_H */
