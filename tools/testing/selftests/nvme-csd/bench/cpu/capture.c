// SPDX-License-Identifier: GPL-2.0
/*
 * Usage: capture OBJECT...
 *
 * Has a target activate each object, and writes what the kernel's JIT made of it to
 * OBJECT.jit: for each unit in turn, a 32-bit length and that much machine code.
 * It runs in the VM, where nothing else loads BPF programs.
 */
#include <bpf/bpf.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#include "tt.h"

static struct tt target;
static struct tt_host host;

static void setup(void)
{
	tt_create(&target);
	tt_add_compute(&target, TT_COMPUTE, NULL);
	tt_connect(&host, &target, 0);
}

static void write_unit(__u32 id, FILE *out)
{
	struct bpf_prog_info info = { };
	int fd = bpf_prog_get_fd_by_id(id);
	__u32 len, size = sizeof(info);
	void *code;

	if (fd < 0 || bpf_obj_get_info_by_fd(fd, &info, &size))
		tt_die("cannot ask about program %u: %m", id);
	len = info.jited_prog_len;
	code = tt_alloc(len);

	info = (struct bpf_prog_info) {
		.jited_prog_len = len,
		.jited_prog_insns = (unsigned long)code,
	};
	if (bpf_obj_get_info_by_fd(fd, &info, &size) || !info.jited_prog_insns)
		tt_die("the kernel does not show the code of program %u", id);

	fwrite(&len, sizeof(len), 1, out);
	fwrite(code, 1, len, out);
	free(code);
	close(fd);
}

static void capture(const char *path)
{
	FILE *out = fopen(tt_str("%s.jit", path), "w");
	struct tt_report report = { };
	__u32 id = 0;
	size_t size;
	void *image = tt_slurp(path, &size);

	if (!out)
		tt_die("cannot create %s.jit: %m", path);

	/* IDs only grow, so the units will be the programs after today's last */
	while (!bpf_prog_get_next_id(id, &id))
		;
	if (tt_install(&host, TT_COMPUTE, 0, TT_PTYPE_ELF, image, size)) {
		tt_report(&host, TT_COMPUTE, 0, &report);
		tt_die("%s is refused: %s", path, report.message);
	}
	while (!bpf_prog_get_next_id(id, &id))
		write_unit(id, out);

	if (fclose(out))
		tt_die("cannot write %s.jit: %m", path);
	free(image);
}

static int run(int argc, char **argv)
{
	if (sysconf(_SC_NPROCESSORS_ONLN) > 1)
		tt_die("with several CPUs, the target would load the units in no certain order");
	for (int i = 1; i < argc; i++)
		capture(argv[i]);
	return 0;
}

int main(int argc, char **argv)
{
	return tt_supervise(setup, run, argc, argv);
}
