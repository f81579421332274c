# SPDX-License-Identifier: GPL-2.0
#
# "make help" lists the targets.  Everything is built under build/.

MAKEFLAGS += --no-print-directory --no-builtin-rules
ifeq ($(filter -j%,$(MAKEFLAGS)),)
MAKEFLAGS += -j$(shell nproc)
endif

export KDIR KSRC KVER

selftests := tools/testing/selftests/nvme-csd

# Directories that have a Makefile of their own
dirs = $(patsubst %/Makefile,%,$(wildcard $(1:%=%/Makefile)))
library := $(call dirs,tools/lib/nvme-csd tools/lib/nvme-csd-libc)
cli := $(call dirs,tools/nvme-csd tools/nvme-csd-llvm)
samples := $(call dirs,samples/nvme-csd samples/nvme-csd/*)
helpers := $(call dirs,$(selftests)/lib)
suites := $(filter-out $(helpers),$(call dirs,$(selftests)/*))

.PHONY: all modules tools selftests clean help setup-build setup-test \
	$(library) $(cli) $(samples) $(helpers) $(suites)

all: modules tools

setup-build:
	@scripts/setup build

setup-test: setup-build
	@scripts/setup vm test

modules: setup-build
	@scripts/modules >/dev/null

tools: $(library) $(cli) $(samples)

selftests: tools $(helpers) $(suites)

$(library) $(cli) $(samples): setup-build
$(cli) $(samples): $(library)
$(helpers): setup-test $(library)
$(suites): setup-test tools $(helpers)

$(library) $(cli) $(samples) $(helpers) $(suites):
	@$(MAKE) -C $@

PREFIX ?= /usr/local
DATADIR ?= $(PREFIX)/share
examples = $(DESTDIR)$(DATADIR)/doc/nvme-csd/examples

.PHONY: install modules_install deb

install: tools
	@for dir in $(library) $(cli); do $(MAKE) -C $$dir install || exit; done
	@cd samples/nvme-csd && find . -name '*.[ch]' \
		-exec install -D -m 644 {} '$(abspath $(examples))'/{} ';'

# The running kernel, unless KDIR names another
modules_install: export KDIR := $(or $(KDIR),/lib/modules/$(shell uname -r)/build)
modules_install: setup-build
	@set -e; out=$$(scripts/modules); release=$${out##*/custom-}; \
	dir='$(DESTDIR)'/lib/modules/$$release/updates/nvme-csd; \
	install -v -D -m 644 -t "$$dir" $$out/updates/*.ko; \
	$(if $(DESTDIR),,depmod $$release)

deb:
	@scripts/setup build deb postgres
	rm -rf build/deb
	mkdir -p build/deb
	rsync -a --exclude /build --exclude /.git ./ build/deb/nvme-csd
	cd build/deb/nvme-csd && env -u MAKEFLAGS dpkg-buildpackage -b -us -uc -Ppkg.nvme-csd.fetch
	@ls build/deb/*.deb

# FILE and PATTERN reach the demo byte for byte: make and the shell expand nothing
unexport FILE PATTERN
demo: export demo_FILE := $(value FILE)
demo: export demo_PATTERN := $(value PATTERN)
given = $(if $(filter command environment,$(origin $(1))),$(1)="$$demo_$(1)")

demo: all
	@scripts/vm -- env $(call given,FILE) $(call given,PATTERN) scripts/demo

.PHONY: postgres install-postgres demo-postgres

postgres: tools/lib/nvme-csd
	@scripts/setup postgres
	@$(MAKE) -C tools/postgresql

install-postgres: postgres
	@$(MAKE) -C tools/postgresql install

lineitem := $(CURDIR)/build/tools/postgresql/lineitem-500000.img

demo-postgres: all postgres
	@scripts/setup vm
	@$(MAKE) -C tools/postgresql $(lineitem)
	@scripts/vm -- tools/postgresql/demo/run $(lineitem)

$(selftests)/postgres $(selftests)/bench: postgres

# T names tests, as "$(selftests)/run --help" describes.  Only their suites are
# built.  JOBS is how many VMs run at once.
named := $(foreach t,$(T),$(selftests)/$(firstword $(subst /, ,$(t))))
tested := modules $(if $(filter all,$(or $(T),all)),selftests,$(filter $(suites),$(named)))
JOBS ?= $(if $(T),1,$(shell n=$$(nproc); echo $$((n > 4 ? 4 : n))))
run = @$(selftests)/run --jobs $(JOBS) $(if $(V),--verbose)

.PHONY: demo test test-long test-debug test-endurance test-fabrics test-install \
	test-kernels check coverage lint kunit html

test test-long: $(tested)
	@scripts/setup kernel lint
	$(run) $(if $(filter test-long,$@),--long) $(or $(T),lint kunit all)

check: $(tested)
	$(run) $(T)

test-debug: $(tested)
	@scripts/setup kernel
	$(run) --debug $(T)

endurance := fuzz/commands fuzz/settings fuzz/allocations host/fuzz engine/guards \
	engine/fuzz grep/fuzz cli/reader stress chaos

test-endurance: $(tested)
	@scripts/setup kernel
	$(run) --debug --long $(or $(T),$(endurance))

coverage: $(tested)
	@scripts/setup kernel
	$(run) --gcov $(T); status=$$?; scripts/coverage && exit $$status

test-fabrics: $(tested)
	$(run) --transports 'rdma fc' $(T)

.PHONY: bench bench-native bench-page

bench: modules $(selftests)/bench
	@$(if $(filter large,$(or $(ROWS),large)),$(MAKE) -C $(selftests)/bench large)
	@$(selftests)/bench/run $(or $(MODE),full) $(ROWS)

bench-native: modules setup-test tools $(helpers)
	@scripts/setup bench bench-native
	@$(MAKE) -C $(selftests)/bench/cpu
	@$(selftests)/bench/cpu/run $(or $(MODE),full) $(ROWS)

bench-page:
	@$(selftests)/bench/report.py publish build Documentation/performance README.md

.PHONY: test-compat

test-compat: modules $(selftests)/compat $(selftests)/chaos
	$(run) --long $(or $(T),compat)

test-install:
	@$(MAKE) check T='install/packages install/in-tree install/kselftest'

# The oldest and the newest kernel that apt offers, in each series
test-kernels: setup-build
	@set -e; for series in $(notdir $(wildcard patches/[0-9]*)); do \
		versions=$$(KVER=$$series scripts/kernel versions); \
		for version in $$(echo "$$versions" | sed -n '1p;$$p' | uniq); do \
			echo "Linux $$version"; \
			$(MAKE) check KVER=$$version; \
		done; \
	done

.PHONY: test-arm64

test-arm64:
	+@scripts/arm64 $(MAKE) demo
	+@scripts/arm64 $(MAKE) check T='$(or $(T),engine builtin)'

lint:
	@scripts/lint

kunit:
	@scripts/kunit $(if $(T),'$(T)')

html:
	@scripts/setup lint
	sphinx-build -q -W -b html Documentation build/html

clean:
	rm -rf build

help:
	@echo 'all           modules and tools (the default)'
	@echo 'install       the library, SDK and CLI; honours DESTDIR and PREFIX'
	@echo 'modules_install  the modules, replacing nvmet, for the running kernel or KDIR'
	@echo 'deb           Debian packages, in build/deb'
	@echo 'demo          run the main job in a VM; FILE= and PATTERN= choose the input'
	@echo 'postgres      the PostgreSQL extension, for PG_CONFIG=; likewise install-postgres'
	@echo 'demo-postgres run a query of TPC-H with it, on a server in a VM'
	@echo 'test          lint, KUnit and the selftests'
	@echo 'test-long     the same, with the long tests'
	@echo 'test-debug    the selftests under KASAN, UBSAN, lockdep and kmemleak'
	@echo 'test-endurance  the long fuzzers, the soak and the storm, on that kernel'
	@echo 'test-fabrics  the selftests over RDMA and Fibre Channel'
	@echo 'test-compat   the release, built from git history, with the modules of today'
	@echo 'test-install  the packages in a VM, and builds inside a kernel tree'
	@echo 'test-kernels  the selftests on the oldest and newest Debian kernel of each series'
	@echo 'test-arm64    the demo, the engine and the built-in programs on an emulated arm64'
	@echo 'coverage      the selftests under gcov, with a report for both modules'
	@echo 'check         only the selftests; here and above, T= names suites or tests'
	@echo 'lint, kunit   only those'
	@echo 'bench         the benchmark; MODE=short is quicker, ROWS= chooses rows'
	@echo 'bench-native  the rows that run on the real CPU, with the same options'
	@echo 'bench-page    put their last results in the manual and the README'
	@echo 'html          the manual, in build/html'
	@echo 'clean         remove build/'
	@echo
	@echo 'KVER= chooses another Debian kernel, such as 7.3, and KDIR= any other; V=1 says more.'
