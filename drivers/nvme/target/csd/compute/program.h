/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The programs of a compute namespace and their states: CP 2.1.4.  Nothing here
 * knows of nvmet.  A function that can fail returns a status from CP Figure 14,
 * and has then changed nothing.
 */
#ifndef _NVMET_CSD_PROGRAM_H
#define _NVMET_CSD_PROGRAM_H

#include <linux/mutex.h>
#include <linux/rcupdate.h>

#include "../lib/report.h"

struct nvmet_csd_builtin;
struct nvmet_csd_prog;

enum nvmet_csd_program_state {
	CSD_PROGRAM_PARTIAL,	/* pieces are missing */
	CSD_PROGRAM_WHOLE,	/* a worker is checking it */
	CSD_PROGRAM_LOADED,
	CSD_PROGRAM_ACTIVE,
};

struct nvmet_csd_program_stats {
	u64			runs;
	u64			failures;
	u64			run_ns;
	u64			wait_ns;
	u64			activation_ns;
};

/**
 * struct nvmet_csd_program - a program, owned by its index once it is installed
 * @type:	PTYPE
 * @pit:	says whether @pid is a PUID
 * @pid:	PID
 * @size:	PSIZE
 * @builtin:	what it runs if it is device-defined, or else NULL
 * @image:	its bytes if it is downloaded; written only in CSD_PROGRAM_PARTIAL
 * @present:	a bit for each granule of @image that has been loaded
 * @state:	it and @code change under &nvmet_csd_programs.lock
 * @code:	what activation made of @image
 * @users:	commands that hold it.  Meanwhile it stays installed, and an
 *		active program stays active with the same @code.  A run counts itself
 *		without the lock, so whoever is to stop the program makes this -1 first.
 * @stats:	since it was loaded
 * @rcu:	a run finds the program under the RCU read lock
 */
struct nvmet_csd_program {
	enum nvme_cp_ptype		type;
	enum nvme_cp_pit		pit;
	u64				pid;
	u32				size;
	const struct nvmet_csd_builtin	*builtin;
	u8				*image;
	unsigned long			*present;

	enum nvmet_csd_program_state	state;
	struct nvmet_csd_prog		*code;
	atomic_t			users;
	struct {
		atomic64_t		runs, failures, run_ns, wait_ns, activation_ns;
	} stats;
	struct rcu_head			rcu;
};

/* One index.  Either pointer may be NULL; @nr_reports counts all it has had. */
struct nvmet_csd_slot {
	struct nvmet_csd_program	*program;
	struct nvmet_csd_report		*report;
	u32				nr_reports;
};

/**
 * struct nvmet_csd_programs - every index of a namespace
 * @nr_downloadable: indexes that a host may load; the built-ins follow them
 * @max_active:	MAXACT
 * @max_bytes:	MAXPB, in bytes
 * @shift:	LPG.  The caller sets the fields up to here.
 * @nr:		entries in @slots
 * @lock:	protects the rest.  Never held while a program compiles or runs.
 * @nr_active:	programs in CSD_PROGRAM_ACTIVE
 * @bytes:	the sum of their sizes, for all installed programs
 * @slots:	by PIND
 */
struct nvmet_csd_programs {
	unsigned int		nr_downloadable;
	unsigned int		max_active;
	u64			max_bytes;
	u8			shift;

	unsigned int		nr;
	struct mutex		lock;
	unsigned int		nr_active;
	u64			bytes;
	struct nvmet_csd_slot	*slots;
};

int nvmet_csd_programs_init(struct nvmet_csd_programs *table);
void nvmet_csd_programs_exit(struct nvmet_csd_programs *table);

/* Bytes of @image: the size, rounded up to whole granules */
static inline u64 nvmet_csd_program_room(const struct nvmet_csd_programs *table, u32 size)
{
	return round_up((u64)size, BIT_ULL(table->shift));
}

/* Makes a program without pieces, if it could be installed at @pind now. */
u16 nvmet_csd_program_create(struct nvmet_csd_programs *table, u16 pind, u32 size,
			     struct nvmet_csd_program **programp);

/* Frees a program that is not installed.  Takes NULL too. */
void nvmet_csd_program_destroy(struct nvmet_csd_program *program);

/*
 * Notes that whole granules of the image have been written, under the lock if
 * the program is installed.  Returns true if that has made it whole.
 */
bool nvmet_csd_program_add_piece(const struct nvmet_csd_programs *table,
				 struct nvmet_csd_program *program, u32 offset, u32 len);

/*
 * Records the outcome of checking a whole program.  A @good one is now loaded.  Of
 * any other, the last piece, at @offset, counts as missing, since it was refused.
 */
void nvmet_csd_program_checked(struct nvmet_csd_programs *table,
			       struct nvmet_csd_program *program, bool good, u32 offset,
			       u32 len);

/* Takes @program over, in place of the one at @pind. */
u16 nvmet_csd_program_install(struct nvmet_csd_programs *table, u16 pind,
			      struct nvmet_csd_program *program);

/* Holds the program at @pind, which must be active if it is @to_run. */
u16 nvmet_csd_program_get(struct nvmet_csd_programs *table, u16 pind, bool to_run,
			  struct nvmet_csd_program **programp);

/* @stats may be NULL, or what to add to the program's own. */
void nvmet_csd_program_put(struct nvmet_csd_program *program,
			   const struct nvmet_csd_program_stats *stats);

/*
 * Activates a held program.  If that needs code and @code is NULL, succeeds
 * with *@needs_code set instead.  Takes @code over in any case.
 */
u16 nvmet_csd_program_activate(struct nvmet_csd_programs *table,
			       struct nvmet_csd_program *program,
			       struct nvmet_csd_prog *code, bool *needs_code);

/* Both take NVME_CP_ALL, and then act on all programs or on none. */
u16 nvmet_csd_program_deactivate(struct nvmet_csd_programs *table, u16 pind);
u16 nvmet_csd_program_unload(struct nvmet_csd_programs *table, u16 pind);

/* Keeps a copy of @report as the latest at a valid @pind. */
void nvmet_csd_program_report(struct nvmet_csd_programs *table, u16 pind,
			      const struct nvmet_csd_report *report);

/* Unloads all programs and drops all reports (CP 4.1.8).  None may be held. */
void nvmet_csd_programs_sanitize(struct nvmet_csd_programs *table);

#endif /* _NVMET_CSD_PROGRAM_H */
