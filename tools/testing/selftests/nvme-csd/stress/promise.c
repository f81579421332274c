// SPDX-License-Identifier: GPL-2.0
/*
 * promise DISK DATA: the half of power_cut.sh that runs in the VM.
 *
 * Puts the 16 KiB in the file DATA at the start of DISK, by way of the page
 * cache and in four ways that each promise to keep 4 KiB.  Then says so, and
 * waits to be killed.
 */
#include "../target/common.h"

#define PIECE	4096
#define FUA	(1U << 30)

static void write_piece(int piece, __u8 *data, bool by_copy, bool fua)
{
	__u32 block = 1 << id_field(&wire, 0x00, 0, TT_NVM, 130, 1);
	__u64 lba = piece * PIECE / block;
	struct tt_cmd cmd;

	if (by_copy)
		cmd = tt_nvm_copy_cmd(TT_NVM, lba, 4, SOURCES({ TT_MEMORY, piece * PIECE, PIECE }));
	else
		cmd = tt_block_cmd(0x01, TT_NVM, lba, PIECE / block, data + piece * PIECE, PIECE);
	cmd.cdw12 |= fua ? FUA : 0;
	MUST(io(&wire, cmd));
}

static int promise(int argc, char **argv)
{
	size_t size;
	__u8 *data = tt_slurp(argv[2], &size);

	tt_modprobe("nvme");
	TT_WAIT_FOR(!access(argv[1], W_OK));
	tt_create(&target);
	tt_add_nvm(&target, TT_NVM, argv[1], "buffered_io=1");
	tt_add_memory(&target, TT_MEMORY, size, NULL);
	tt_connect_wire(&wire, &target, 0);
	MUST(tt_enable_copy(&wire, ALL_FORMATS));
	MUST(tt_mem_write(&wire, TT_MEMORY, 0, data, size));

	/* The Flush comes first, or it would keep the promise for the others. */
	write_piece(0, data, false, false);
	write_piece(1, data, true, false);
	MUST(io(&wire, (struct tt_cmd){ .opcode = 0x00, .nsid = TT_NVM }));
	write_piece(2, data, false, true);
	write_piece(3, data, true, true);

	puts("promised");
	fflush(stdout);
	return pause();
}

int main(int argc, char **argv)
{
	if (argc != 3)
		tt_die("usage: promise DISK DATA");
	return tt_supervise(NULL, promise, argc, argv);
}
