// SPDX-License-Identifier: GPL-2.0
/*
 * Preloaded into nvme-csd, this spoils each program on its way to libbpf: every
 * mask lets 256 MiB through.  No honest program makes the verifier refuse.
 */
#include <dlfcn.h>
#include <linux/bpf.h>
#include <stddef.h>

/* Not from libbpf's header, since its releases differ on the type of @opts */
int bpf_prog_load(enum bpf_prog_type type, const char *name, const char *license,
		  const struct bpf_insn *insns, size_t len, void *opts)
{
	typeof(bpf_prog_load) *real = dlsym(RTLD_NEXT, __func__);
	struct bpf_insn spoilt[len];

	for (size_t i = 0; i < len; i++) {
		spoilt[i] = insns[i];
		if (insns[i].code == (BPF_ALU | BPF_AND | BPF_K))
			spoilt[i].imm = (256 << 20) - 1;
	}
	return real(type, name, license, spoilt, len, opts);
}
