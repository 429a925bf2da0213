# SPDX-License-Identifier: GPL-2.0
# The programs and the library.  The top Makefile includes this, and sets VERSION, PREFIX and BUILD.

BINDIR		?= $(PREFIX)/bin
SBINDIR		?= $(PREFIX)/sbin
# mount(8) looks for its helpers here alone, whatever PREFIX is.
HELPERDIR	?= /sbin
LIBDIR		?= $(PREFIX)/lib
INCLUDEDIR	?= $(PREFIX)/include
MANDIR		?= $(PREFIX)/share/man
COMPLETIONDIR	?= $(PREFIX)/share/bash-completion/completions
UNITDIR		?= $(PREFIX)/lib/systemd/system
PKG_CONFIG	?= pkg-config
CFLAGS		?= -g

packages	:= mount libmnl zlib libarchive libmd libisal libzstd

# FUSE=0 leaves out `reelfs mount`, as does the lack of libfuse.
FUSE		?= $(shell $(PKG_CONFIG) --exists 'fuse3 >= 3.5' && echo 1)
ifeq ($(FUSE),1)
packages	+= fuse3
fuse_objects	= $(filter-out %/absent.o,$(call objects_in,userspace/fuse))
else
fuse_objects	= $(BUILD)/userspace/fuse/absent.o
endif

program_flags	= -std=gnu11 -O2 -Wall -Wextra -Wno-unused-parameter \
		  $(if $(filter 1,$(WERROR)),-Werror) \
		  -D_GNU_SOURCE -D_FILE_OFFSET_BITS=64 -DREELFS_VERSION='"$(VERSION)"' \
		  -Ikmod -Iuserspace $(shell $(PKG_CONFIG) --cflags $(packages))

objects_in	= $(patsubst %.c,$(BUILD)/%.o,$(sort $(wildcard $(addsuffix /*.c,$(1)))))
programs	:= $(addprefix $(BUILD)/,reelfs reelfsd mount.reelfs mkfs.reelfs)
core		:= kmod/core/* kmod/core/*/*
library_objects	:= $(call objects_in,$(core) userspace/lib/*)
soname		:= libreelfs.so.1
exports		:= userspace/include/libreelfs.map
# The programs call more than the library exports, so they link this, which is not installed.
archive		:= $(BUILD)/libreelfs.a

.PHONY: programs install-programs uninstall-programs library install-library uninstall-library

programs: $(programs)

library: $(BUILD)/$(soname)

$(BUILD)/reelfs:	$(call objects_in,userspace/reelfs) $(fuse_objects) $(archive)
$(BUILD)/reelfsd:	$(call objects_in,userspace/reelfsd) $(archive)
$(BUILD)/mount.reelfs:	$(call objects_in,userspace/mount) $(archive)
$(BUILD)/mkfs.reelfs:	$(call objects_in,userspace/mkfs) $(archive)

# Each link keeps only those that it calls.
libraries	= -Wl,--as-needed $(shell $(PKG_CONFIG) --libs $(packages)) -lbz2

$(programs):
	$(CC) $(CFLAGS) $(LDFLAGS) -o $@ $^ $(libraries) $(LDLIBS)

# Appended to a new archive, since members from different folders may share a name.
$(archive): $(library_objects) $(call objects_in,userspace/common)
	rm -f $@
	$(AR) qcs $@ $^

$(BUILD)/$(soname): $(library_objects) $(exports)
	$(CC) $(CFLAGS) $(LDFLAGS) -shared -Wl,-soname,$(soname),--version-script,$(exports),-z,defs \
		-o $@ $(library_objects) $(libraries) $(LDLIBS)

# One set of objects serves both.  Plain -fPIC would keep every global function from being inlined.
$(BUILD)/%.o: %.c Makefile userspace/Makefile.inc
	@mkdir -p $(@D)
	$(CC) $(program_flags) $(CPPFLAGS) $(CFLAGS) -fPIC -fno-semantic-interposition \
		-MMD -MP -c -o $@ $<

pages		:= $(notdir $(wildcard Documentation/man/*.[124-8]))
page_path	= "$(DESTDIR)$(MANDIR)/man$(subst .,,$(suffix $(1)))/$(1)"
completion	:= "$(DESTDIR)$(COMPLETIONDIR)/reelfs"
completion_links := $(foreach name,reelfsd mount.reelfs mkfs.reelfs,\
			"$(DESTDIR)$(COMPLETIONDIR)/$(name)")
unit		:= "$(DESTDIR)$(UNITDIR)/reelfsd.service"
defaults	:= "$(DESTDIR)/etc/default/reelfsd"

# This writes nothing into the tree, where root's files would be in the user's way.
install-programs: programs
	install -D -t "$(DESTDIR)$(BINDIR)" $(BUILD)/reelfs
	install -D -t "$(DESTDIR)$(SBINDIR)" $(BUILD)/reelfsd $(BUILD)/mkfs.reelfs
	install -D -t "$(DESTDIR)$(HELPERDIR)" $(BUILD)/mount.reelfs
	$(foreach page,$(pages),\
		install -D -m 644 Documentation/man/$(page) $(call page_path,$(page)) &&) true
	install -D -m 644 scripts/packaging/completion.sh $(completion)
	for link in $(completion_links); do ln -sf reelfs "$$link" || exit; done
	install -D -m 644 scripts/packaging/reelfsd.service $(unit)
	sed -i 's|^ExecStart=/usr/sbin/|ExecStart=$(SBINDIR)/|' $(unit)
	[ -e $(defaults) ] || install -D -m 644 scripts/packaging/reelfsd.default $(defaults)

# Settings that the administrator has changed stay.
uninstall-programs:
	rm -f "$(DESTDIR)$(BINDIR)/reelfs" "$(DESTDIR)$(HELPERDIR)/mount.reelfs" \
		"$(DESTDIR)$(SBINDIR)/reelfsd" "$(DESTDIR)$(SBINDIR)/mkfs.reelfs" \
		$(foreach page,$(pages),$(call page_path,$(page))) \
		$(completion) $(completion_links) $(unit)
	if cmp -s scripts/packaging/reelfsd.default $(defaults); then rm $(defaults); fi

shared		:= "$(DESTDIR)$(LIBDIR)/$(soname)"
linker_name	:= "$(DESTDIR)$(LIBDIR)/libreelfs.so"
header		:= "$(DESTDIR)$(INCLUDEDIR)/reelfs.h"
description	:= "$(DESTDIR)$(LIBDIR)/pkgconfig/reelfs.pc"
# Only root can write the dynamic linker's cache.
ldconfig	= $(if $(DESTDIR),,[ "$$(id -u)" != 0 ] || /sbin/ldconfig)

install-library: library
	install -D -m 644 $(BUILD)/$(soname) $(shared)
	ln -sf $(soname) $(linker_name)
	install -D -m 644 userspace/include/reelfs.h $(header)
	install -D -m 644 userspace/include/reelfs.pc.in $(description)
	sed -i 's|@LIBDIR@|$(LIBDIR)|; s|@INCLUDEDIR@|$(INCLUDEDIR)|; s|@VERSION@|$(VERSION)|' \
		$(description)
	install -D -m 644 Documentation/man/libreelfs.3 $(call page_path,libreelfs.3)
	$(ldconfig)

uninstall-library:
	rm -f $(shared) $(linker_name) $(header) $(description) $(call page_path,libreelfs.3)
	$(ldconfig)

-include $(patsubst %.o,%.d,$(call objects_in,$(core) userspace/* userspace/lib/*))
