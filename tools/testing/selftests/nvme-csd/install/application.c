// SPDX-License-Identifier: GPL-2.0
/* Lists the nodes.  packages-vm.sh builds it against the installed library. */
#include <libnvme-csd.h>
#include <stdio.h>

static int print_node(const struct nvme_csd_node *node, void *ctx)
{
	puts(node->path);
	return 0;
}

int main(void)
{
	return !!nvme_csd_scan(print_node, NULL);
}
