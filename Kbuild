# SPDX-License-Identifier: GPL-2.0

objects_in = $(patsubst $(src)/%.c,%.o,\
	$(filter-out %.mod.c,$(sort $(wildcard $(patsubst %,$(src)/%/*.c,$(1))))))

core := $(call objects_in,kmod/core/* kmod/core/*/*)

ccflags-y += -I$(src)/kmod -I$(obj)

obj-m += reelfs.o
reelfs-y := $(call objects_in,kmod/fs kmod/volumes kmod/drive kmod) $(core)

# KUNIT=1 builds the unit tests instead.
ifeq ($(KUNIT),1)
obj-m := tests/kunit/reelfs_kunit.o
tests/kunit/reelfs_kunit-y := $(core) $(call objects_in,tests/kunit)
endif

# What the kernel has, for compat.h: see probes.c. The release is part of the command, so that
# the probes run again for another kernel.
quiet_cmd_probe = PROBE   $@
      cmd_probe = LC_ALL=C $(CC) $(c_flags) -w -fsyntax-only $(if $(CONFIG_CC_IS_CLANG),-ferror-limit=0) \
			$< >$(@:.h=.log) 2>&1 || true; \
	rm -f $(depfile); \
	{ echo '/* For Linux $(KERNELRELEASE) */'; \
	  for name in $$(sed -n 's/^.line 1 "\(.*\)"/\1/p' $<); do \
		grep -q "^$$name:" $(@:.h=.log) || echo "$(pound)define $$name"; \
	  done; } >$@

$(obj)/probed.h: $(src)/kmod/probes/probes.c $(objtree)/include/generated/autoconf.h FORCE
	$(call if_changed,probe)

$(addprefix $(obj)/,$(reelfs-y) $(tests/kunit/reelfs_kunit-y)): $(obj)/probed.h

targets += probed.h
clean-files += probed.log
