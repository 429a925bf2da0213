# SPDX-License-Identifier: GPL-2.0

objects_in = $(patsubst $(src)/%.c,%.o,\
	$(filter-out %.mod.c,$(sort $(wildcard $(patsubst %,$(src)/%/*.c,$(1))))))

core := $(call objects_in,kmod/core/* kmod/core/*/*)

ccflags-y += -I$(src)/kmod

obj-m += reelfs.o
reelfs-y := $(call objects_in,kmod/fs kmod/volumes kmod/drive kmod) $(core)

# KUNIT=1 builds the unit tests instead.
ifeq ($(KUNIT),1)
obj-m := tests/kunit/reelfs_kunit.o
tests/kunit/reelfs_kunit-y := $(core) kmod/drive/sense.o $(call objects_in,tests/kunit)
endif
