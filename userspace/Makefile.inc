# SPDX-License-Identifier: GPL-2.0
# The programs.  The top Makefile includes this, having set VERSION, PREFIX and BUILD.

BINDIR		?= $(PREFIX)/bin
SBINDIR		?= $(PREFIX)/sbin
# mount(8) looks for its helpers here alone, whatever PREFIX is.
HELPERDIR	?= /sbin
PKG_CONFIG	?= pkg-config
CFLAGS		?= -g

program_flags	= -std=gnu11 -O2 -Wall -Wextra -Wno-unused-parameter \
		  $(if $(filter 1,$(WERROR)),-Werror) \
		  -D_GNU_SOURCE -D_FILE_OFFSET_BITS=64 -DREELFS_VERSION='"$(VERSION)"' \
		  -Ikmod -Iuserspace $(shell $(PKG_CONFIG) --cflags mount smartcols libmnl zlib)

objects_in	= $(patsubst %.c,$(BUILD)/%.o,$(sort $(wildcard $(addsuffix /*.c,$(1)))))
programs	:= $(addprefix $(BUILD)/,reelfs reelfsd mount.reelfs mkfs.reelfs)
library		:= $(BUILD)/libreelfs.a

.PHONY: programs install-programs

programs: $(programs)

$(BUILD)/reelfs:	$(call objects_in,userspace/reelfs) $(library)
$(BUILD)/reelfsd:	$(call objects_in,userspace/reelfsd) $(library)
$(BUILD)/mount.reelfs:	$(call objects_in,userspace/mount) $(library)
$(BUILD)/mkfs.reelfs:	$(call objects_in,userspace/mkfs) $(library)

$(BUILD)/reelfs:	libraries := -lsmartcols -lmount -lmnl -lz -lbz2
$(BUILD)/reelfsd:	libraries := -lmount -lmnl -lz -lbz2
$(BUILD)/mount.reelfs:	libraries := -lmount
$(BUILD)/mkfs.reelfs:	libraries := -lz -lbz2

$(programs):
	$(CC) $(CFLAGS) $(LDFLAGS) -o $@ $^ $(libraries) $(LDLIBS)

# Appended to a new archive, since members from different folders may share a name.
$(library): $(call objects_in,kmod/core kmod/core/* userspace/lib)
	rm -f $@
	$(AR) qcs $@ $^

$(BUILD)/%.o: %.c Makefile userspace/Makefile.inc
	@mkdir -p $(@D)
	$(CC) $(program_flags) $(CPPFLAGS) $(CFLAGS) -MMD -MP -c -o $@ $<

install-programs: programs
	install -D -t "$(DESTDIR)$(BINDIR)" $(BUILD)/reelfs
	install -D -t "$(DESTDIR)$(SBINDIR)" $(BUILD)/reelfsd $(BUILD)/mkfs.reelfs
	install -D -t "$(DESTDIR)$(HELPERDIR)" $(BUILD)/mount.reelfs

-include $(patsubst %.o,%.d,$(call objects_in,kmod/core kmod/core/* userspace/*))
