// SPDX-License-Identifier: GPL-2.0
/* Loads each unit through libbpf as a target would, and runs none of them */
#include <bpf/bpf.h>
#include <linux/capability.h>
#include <sys/syscall.h>
#include <unistd.h>

#include "verify.h"
#include "prologue.h"

/* The kernel's bit of the log level for statistics, which is in no header of its API */
#define LOG_STATS	4

/* Of a longer log, the kernel keeps the end */
#define LOG_SIZE	BPF_LOG_BUF_SIZE

struct verifier {
	int table;
	unsigned int log_level;
	char *buffer;
	FILE *log;
	struct cli_verdict *verdict;
};

/*
 * With CAP_PERFMON or CAP_SYS_ADMIN the verifier is more lenient, and would accept
 * programs that it refuses to a target.
 */
static int keep_only_cap_bpf(void)
{
	struct __user_cap_header_struct header = { _LINUX_CAPABILITY_VERSION_3 };
	struct __user_cap_data_struct caps[_LINUX_CAPABILITY_U32S_3] = { };

	caps[CAP_TO_INDEX(CAP_BPF)].permitted = CAP_TO_MASK(CAP_BPF);
	caps[CAP_TO_INDEX(CAP_BPF)].effective = CAP_TO_MASK(CAP_BPF);
	if (!syscall(SYS_capset, &header, caps))
		return CLI_OK;
	if (errno == EPERM)
		return cli_error(CLI_DENIED, "--verify needs CAP_BPF; run it as root");
	return cli_errno("cannot give up capabilities");
}

/* For a failure that is not the verifier's doing */
static int step_failed(const char *what, int err)
{
	if (err == EPERM || err == EACCES)
		return cli_error(CLI_DENIED,
				 "cannot %s: a container or a security policy forbids BPF here",
				 what);
	return cli_error(CLI_FAILED, "cannot %s: %s", what, strerror(err));
}

/* Returns a descriptor, or a negative errno */
static int create_table(unsigned int order)
{
	LIBBPF_OPTS(bpf_map_create_opts, opts);
	int table, model;

	model = bpf_map_create(BPF_MAP_TYPE_ARRAY, CSD_BPF_NAME, sizeof(u32),
			       nvmet_csd_value_size(order), 1, NULL);
	if (model < 0)
		return model;

	opts.inner_map_fd = model;
	table = bpf_map_create(BPF_MAP_TYPE_ARRAY_OF_MAPS, CSD_BPF_NAME, sizeof(u32),
			       sizeof(u32), 1, &opts);
	close(model);
	return table;
}

/* Likewise, and leaves the log in the buffer */
static int load(struct verifier *v, const struct nvmet_csd_unit *unit,
		unsigned int log_level)
{
	LIBBPF_OPTS(bpf_prog_load_opts, opts, .prog_flags = CSD_BPF_PROG_FLAGS,
		    .log_level = log_level | LOG_STATS, .log_buf = v->buffer,
		    .log_size = LOG_SIZE);
	struct bpf_insn *insns;
	u32 len;
	int fd;

	insns = cli_need(nvmet_csd_add_prologue(unit, v->table, &len));
	v->buffer[0] = '\0';
	fd = bpf_prog_load(CSD_BPF_PROG_TYPE, CSD_BPF_NAME, CSD_BPF_LICENSE, insns, len,
			   &opts);
	free(insns);
	return fd;
}

/* Adds the figures of the program @fd to the verdict, and closes it */
static int measure(struct cli_verdict *verdict, int fd)
{
	struct bpf_prog_info info = { };
	__u32 size = sizeof(info);
	int ret = bpf_obj_get_info_by_fd(fd, &info, &size);

	close(fd);
	if (ret)
		return step_failed("ask about the loaded program", -ret);

	verdict->walked += info.verified_insns;
	verdict->machine_code += info.jited_prog_len;
	if (!info.jited_prog_len)
		verdict->interpreted = true;
	return CLI_OK;
}

/*
 * A trace that overflows the buffer fails the load, whatever the verifier thinks
 * of the program.  So the verdict comes from a load without one.
 */
static int verify_unit(struct verifier *v, const struct nvmet_csd_unit *unit, u32 nr)
{
	unsigned int log_level = v->log_level;
	int ret, fd = load(v, unit, 0);

	/* The verifier always logs its statistics, so without them it was never asked */
	if (fd < 0 && (!v->buffer[0] || fd == -ENOMEM))
		return step_failed("load a BPF program", -fd);

	if (fd < 0) {
		v->verdict->error = -fd;
		v->verdict->unit = nr;
		log_level = max(log_level, 1);
	} else {
		ret = measure(v->verdict, fd);
		if (ret)
			return ret;
	}

	if (log_level) {
		fd = load(v, unit, log_level);
		if (fd >= 0)
			close(fd);
	}
	fprintf(v->log, "unit %u:\n%s", nr, v->buffer);
	return CLI_OK;
}

int cli_verify(const struct nvmet_csd_code *code, unsigned int log_level,
	       struct cli_verdict *verdict)
{
	struct verifier v = { .log_level = log_level, .verdict = verdict };
	size_t log_len;
	int ret;

	*verdict = (struct cli_verdict) { };
	ret = keep_only_cap_bpf();
	if (ret)
		return ret;
	v.table = create_table(code->layout.order);
	if (v.table < 0)
		return step_failed("create a BPF map", -v.table);

	v.buffer = cli_need(malloc(LOG_SIZE));
	v.log = cli_need(open_memstream(&verdict->log, &log_len));
	for (u32 i = 0; i < code->nr_units && !ret && !verdict->error; i++)
		ret = verify_unit(&v, &code->units[i], i);

	if (fclose(v.log))
		cli_need(NULL);
	if (ret)
		free(verdict->log);
	free(v.buffer);
	close(v.table);
	return ret;
}
