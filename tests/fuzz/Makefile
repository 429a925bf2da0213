# SPDX-License-Identifier: GPL-2.0
# The fuzzer: make -f tests/fuzz/Makefile BUILD=DIRECTORY, from the top.

CLANG	?= clang
INSTRUMENTS ?= -fno-sanitize-recover=all -fsanitize=address,undefined

flags	:= -std=gnu11 -O2 -g -Wall -Wextra -Wno-unused-parameter -D_GNU_SOURCE -Ikmod -Iuserspace \
	   $(INSTRUMENTS)
core	:= $(patsubst %.c,$(BUILD)/%.o,\
	   $(wildcard kmod/core/*/*.c kmod/core/*/*/*.c userspace/lib/check/*.c) \
	   userspace/lib/set/catalog_listing.c)
parsers	:= $(patsubst %.c,$(BUILD)/%.o,$(wildcard userspace/lib/archive/*.c))
target	:= $(patsubst %.c,$(BUILD)/%.o,\
	   $(wildcard tests/fuzz/*.c) \
	   $(addprefix userspace/lib/,drive/block_store.c set/missing_volume.c \
	   os/name_list.c os/name_map.c os/scratch.c os/task.c))
tables	:= $(patsubst %.c,$(BUILD)/%.o,$(wildcard userspace/lib/table/*.c))
table_target := $(patsubst %.c,$(BUILD)/%.o,tests/fuzz/tables/target.c \
	   $(addprefix userspace/lib/os/,name_list.c name_map.c task.c))
# Built a second time, since the other fuzzer's allocations fail by chance
table_target += $(patsubst %,$(BUILD)/plain-base/%.o,base cause charset charset_tables)

# Only the product's coverage guides the search.  Tracing its comparisons would
# cost most of the time, and the seeds know every word already.
$(core) $(parsers) $(tables): flags += -fsanitize-coverage=inline-8bit-counters,pc-table
# Scaled down to suit inputs of a few kilobytes
$(core): flags += -DREELFS_WINDOW_SIZE=128u -DREELFS_CHECKPOINT_SPACING=200u
$(core): flags += -DREELFS_SHORTEST_LEAP=100u
$(parsers): flags += -DSPOOL_MEMORY=2000u -DKEPT_BLOCKS=2u -DMOST_HOLE_BYTES=20000u
$(core): flags += $(foreach f,malloc calloc getrandom,-D$(f)=chancy_$(f))

$(BUILD)/fuzzer: $(core) $(parsers) $(target)
	$(CLANG) $(flags) -fsanitize=fuzzer -o $@ $^ -lz -lisal -larchive \
		-Wl,--wrap=reelfs_scan_lock,--wrap=reelfs_scan_unlock

$(BUILD)/table-fuzzer: $(tables) $(table_target)
	$(CLANG) $(flags) -fsanitize=fuzzer -o $@ $^

$(BUILD)/%.o: %.c tests/fuzz/Makefile
	@mkdir -p $(@D)
	$(CLANG) $(flags) -MMD -MP -c -o $@ $<

$(BUILD)/plain-base/%.o: kmod/core/base/%.c tests/fuzz/Makefile
	@mkdir -p $(@D)
	$(CLANG) $(flags) -MMD -MP -c -o $@ $<

-include $(patsubst %.o,%.d,$(core) $(parsers) $(target) $(tables) $(table_target))
