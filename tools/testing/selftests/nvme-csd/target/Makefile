# SPDX-License-Identifier: GPL-2.0

TESTS := identify memory memory_copy nvm_copy programs range_sets execute nvme_cli.sh
TESTS += base gate reset
TESTS += host_behavior reachability zones
TESTS += erase sanitize_states sanitize_logs purge.sh
TRANSPORTS := loop tcp
BPF_PROGS := answer unknown_symbol

# It is slow, and looks only at what is left in the store
LONG_OVER_purge.sh := loop
LONG_OVER_nvme_cli.sh := loop

# The transport makes no difference to these, or they bring their own host
once := protection backends stall thin.sh namespaces faults \
	configfs.sh trace.sh large plain
TESTS += $(once)
$(foreach test,$(once),$(eval TRANSPORTS_$(test) := tcp))

TESTS += grants
TRANSPORTS_grants := tcp

TESTS += abort turns
BPF_PROGS += ballast
TRANSPORTS_abort := tcp
TRANSPORTS_turns := tcp

TESTS += reservations endpoint.sh
NEEDS_reservations := drivers/nvme/target/configfs.c:resv_enable
NEEDS_endpoint.sh := drivers/nvme/target/configfs.c:NVMF_TRTYPE_PCI
TRANSPORTS_endpoint.sh := tcp

TESTS += conformance_page.sh
TRANSPORTS_conformance_page.sh :=
VM_conformance_page.sh := none

# kmemleak would report the namespaces that unpatched nvmet leaks
STOCK_TESTS := unpatched.sh
TRANSPORTS_unpatched.sh := tcp

# 4 GiB and a little, and what KASAN adds to that.  Debug objects would walk all
# its pages in one go when it is freed, which under emulation is a soft lockup.
VM_large := --memory 7G --append no_debug_objects

# These two need a kernel that has not loaded nvmet-csd
VM_plain := --memory 512M
VM_unpatched.sh := --memory 512M --unpatched

include ../suite.mk

LDLIBS += -pthread

# The harness declares none for a fixture's functions
$(OUT)/abort.o $(OUT)/turns.o: override CFLAGS += -Wno-missing-prototypes
