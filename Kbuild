# SPDX-License-Identifier: GPL-2.0
#
# The out-of-tree build.  scripts/modules runs it in a staging tree that also
# holds the patched nvmet.  In a kernel tree, the two csd directories hang off
# their parents instead; see scripts/graft.

export CONFIG_NVME_TARGET_CSD := m
export CONFIG_NVME_CSD := m

subdir-ccflags-y += -I$(src)/include -I$(src)/include/uapi
subdir-ccflags-y += -DCONFIG_NVME_TARGET_CSD_MODULE -DCONFIG_NVME_CSD_MODULE

obj-m += drivers/nvme/target/
obj-m += $(patsubst $(src)/%Kbuild,%,$(wildcard $(src)/drivers/nvme/*/csd/Kbuild))
