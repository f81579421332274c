# SPDX-License-Identifier: LGPL-2.1-or-later

include ../../scripts/nvme-csd.mk

SONAME := libnvme-csd.so.1
objects := $(patsubst %.c,$(OUT)/%.o,$(wildcard *.c))

override CFLAGS += -fPIC -pthread

all: $(LIB)/libnvme-csd.a $(LIB)/libnvme-csd.so

$(LIB)/libnvme-csd.a: $(objects)
	$(call step,AR)
	$(Q)rm -f $@ && $(AR) rcs $@ $^

$(LIB)/$(SONAME): override LDFLAGS += -shared -Wl,-soname,$(SONAME) -Wl,-z,defs \
	-Wl,--version-script=libnvme-csd.map
$(LIB)/$(SONAME): LDLIBS += -lnvme
$(LIB)/$(SONAME): $(objects) libnvme-csd.map
	$(LINK)

$(LIB)/libnvme-csd.so: $(LIB)/$(SONAME)
	$(Q)ln -sf $(SONAME) $@

# Each function has the page that lists it under NAME
install:
	install -Dm644 -t $(DESTDIR)$(LIBDIR) $(LIB)/$(SONAME) $(LIB)/libnvme-csd.a
	ln -sf $(SONAME) $(DESTDIR)$(LIBDIR)/libnvme-csd.so
	install -Dm644 -t $(DESTDIR)$(INCLUDEDIR) include/*.h
	install -Dm644 -t $(DESTDIR)$(INCLUDEDIR)/nvme-csd include/nvme-csd/*.h
	install -Dm644 -t $(DESTDIR)$(INCLUDEDIR)/linux $(HEADERS)/uapi/linux/*.h
	install -d $(DESTDIR)$(LIBDIR)/pkgconfig
	sed -e 's|@PREFIX@|$(PREFIX)|; s|@LIBDIR@|$(LIBDIR)|' \
		-e 's|@INCLUDEDIR@|$(INCLUDEDIR)|; s|@VERSION@|$(VERSION)|' \
		libnvme-csd.pc.in >$(DESTDIR)$(LIBDIR)/pkgconfig/libnvme-csd.pc
	install -Dm644 -t $(DESTDIR)$(MANDIR)/man3 man/*.3
	for page in $(notdir $(wildcard man/*.3)); do \
		for name in $$(sed -n '/^\.SH NAME/,/\\-/p' man/$$page | grep -o 'nvme_csd_[a-z_]*'); do \
			[ $$name.3 = $$page ] || ln -sf $$page $(DESTDIR)$(MANDIR)/man3/$$name.3; \
		done; \
	done
