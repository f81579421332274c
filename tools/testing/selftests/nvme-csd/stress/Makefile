# SPDX-License-Identifier: GPL-2.0

TESTS := greedy soak.sh power_cut.sh
LONG_TESTS := cycles.sh
HELPERS := churn promise
BPF_PROGS := hog

TIMEOUT_soak.sh := 1800
VM_greedy := --memory 512M
VM_power_cut.sh := none

# It unloads the modules that other tests leave loaded
VM_cycles.sh := --memory 1G
TIMEOUT_cycles.sh := 1200

include ../suite.mk
