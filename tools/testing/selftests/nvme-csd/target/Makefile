# SPDX-License-Identifier: GPL-2.0

TESTS := identify memory memory_copy nvm_copy programs range_sets execute nvme_cli.sh
TRANSPORTS := loop tcp
BPF_PROGS := answer unknown_symbol

# The transport makes no difference to these, or they bring their own host
once := protection backends reachability erase namespaces faults \
	configfs.sh trace.sh large plain unpatched.sh
TESTS += $(once)
$(foreach test,$(once),$(eval TRANSPORTS_$(test) := tcp))

TESTS += conformance_page.sh
TRANSPORTS_conformance_page.sh :=
VM_conformance_page.sh := none

VM_large := --memory 5G

# These two need a kernel that has not loaded nvmet-csd
VM_plain := --memory 512M
VM_unpatched.sh := --memory 512M --unpatched

include ../suite.mk

LDLIBS += -pthread
