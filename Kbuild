# SPDX-License-Identifier: GPL-2.0

# The conformance checks are for the programs alone.
core := $(filter-out $(src)/kmod/core/conformance%,\
	$(wildcard $(src)/kmod/core/*.c $(src)/kmod/core/*/*.c))
core := $(patsubst $(src)/%.c,%.o,$(core))

obj-m += reelfs.o
reelfs-y := $(addprefix kmod/,\
	append.o change.o dir.o file.o image.o inode.o main.o mmap.o options.o request.o \
	size.o source.o stats.o stream.o super.o xattr.o)
reelfs-y += $(addprefix kmod/drive/,\
	buffer.o cache.o claim.o command.o drive.o position.o reel.o scheduler.o sense.o ssc.o \
	transfer.o)
reelfs-y += $(core)

# For <trace/define_trace.h>
CFLAGS_kmod/stats.o := -I$(src)

# KUNIT=1 builds the unit tests instead.
ifeq ($(KUNIT),1)
obj-m := tests/kunit/reelfs_kunit.o
tests/kunit/reelfs_kunit-y := $(core) kmod/drive/sense.o \
	$(patsubst $(src)/%.c,%.o,$(filter-out %.mod.c,$(wildcard $(src)/tests/kunit/*.c)))
endif
