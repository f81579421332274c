# SPDX-License-Identifier: GPL-2.0

include ../scripts/nvme-csd.mk

UDEVDIR ?= $(PREFIX)/lib/udev
UNITDIR ?= $(PREFIX)/lib/systemd/system

override CPPFLAGS += -DVERSION='"$(VERSION)"' $(shell pkg-config --cflags json-c libbpf blkid mount)
LDLIBS += $(shell pkg-config --libs json-c libbpf blkid mount) $(LIBNVME) -pthread

# The shared libnvme loads OpenSSL, which doubles the time that each command takes to start.
# The few functions that we call do not need it, so they come from the archive if they can.
static-libnvme := -l:libnvme.a
nvme-calls := nvme_identify nvme_directive_send nvme_status_to_string
LIBNVME ?= $(shell echo 'int main(void) { return 0; }' | \
	$(CC) -x c - -o /dev/null $(nvme-calls:%=-u %) $(static-libnvme) 2>/dev/null && \
	echo $(static-libnvme) || pkg-config --libs libnvme)

all: $(BIN)/nvme-csd

$(BIN)/nvme-csd: $(patsubst %.c,$(OUT)/%.o,$(wildcard *.c */*.c)) $(LIB)/libnvme-csd.a
	$(LINK)

$(OUT)/main.o $(OUT)/cc/cc.o $(OUT)/grep/options.o: $(VERSION_FILE)

# "check" runs the target's own linker and lowering
include $(TOP)/tools/lib/nvme-csd-compiler/compiler.mk
$(BIN)/nvme-csd: $(COMPILER_OBJS)
$(addprefix $(OUT)/,cc/build.o commands/check.o program/verify.o): \
	override CPPFLAGS += $(COMPILER_FLAGS)

# "grep" searches on the host with the target's own matcher
include grep/grep.mk
$(eval $(call matcher-rules,$(OUT),$$(CC) $$(CPPFLAGS) $$(CFLAGS)))
$(BIN)/nvme-csd: $(addprefix $(OUT)/,$(matcher))

install:
	install -Dm755 -t $(DESTDIR)$(BINDIR) $(BIN)/nvme-csd
	install -Dm644 -t $(DESTDIR)$(MANDIR)/man1 nvme-csd.1 nvme-csd-grep.1
	install -Dm644 nvme-csd.bash $(DESTDIR)$(DATADIR)/bash-completion/completions/nvme-csd
	install -Dm644 -t $(DESTDIR)$(UDEVDIR)/rules.d 60-nvme-csd.rules
	install -d $(DESTDIR)$(UNITDIR)
	sed 's|@BINDIR@|$(BINDIR)|' nvme-csd.service.in >$(DESTDIR)$(UNITDIR)/nvme-csd.service
