// SPDX-License-Identifier: GPL-2.0
/* From an input to options, reels and a job. */

#include "core/media/images/wrapping.h"
#include "lib/os/os.h"

#include "fuzz.h"

static const char *const containers[] = { "simh", "e11", "tpc", "aws", "het", "sim900" };
static const char *const record_formats[] = { "F", "D", "S", "U", "V", "FB", "VB", "VBS", "FBA" };
static const char *const charsets[] = {
	"latin1", "ascii", "ibm037", "ibm500", "ibm1047", "ibm1025", "dkoi", "koi7", "koi7n2",
	"koi8", "bcd",
};

/* A choice beyond the list is the default too, which keeps that common. */
static const char *pick(const char *const *list, size_t count, u8 choice)
{
	return choice && choice <= count ? list[choice - 1] : NULL;
}

static void set_option(struct reelfs_config *config, const char *name, const char *value)
{
	struct reelfs_error why;

	assert(!value || !reelfs_config_set(config, name, value, &why));
}

static void configure(struct reelfs_config *config, const struct choices *choices)
{
	reelfs_config_init(config);
	config->view = choices->view % REELFS_NR_VIEWS;
	config->salvage = choices->flags & FLAG_SALVAGE;
	config->unlabelled = choices->flags & FLAG_UNLABELLED;
	config->sizes = choices->flags & FLAG_EXACT ? REELFS_SIZES_EXACT : REELFS_SIZES_AUTO;
	set_option(config, "charset", pick(charsets, ARRAY_SIZE(charsets), choices->charset));
	set_option(config, "recfm",
		   pick(record_formats, ARRAY_SIZE(record_formats), choices->record_format));
	if (choices->record_length)
		config->record_length = choices->record_length - 1;
	/* Squared, to reach IBM's large blocks */
	if (choices->block_length)
		config->block_length = (choices->block_length - 1) * (choices->block_length - 1);
	if (choices->offset_length)
		config->offset_length = (choices->offset_length - 1) % 100;
}

static void fill_rack(struct rack *rack, const u8 *data, size_t len)
{
	while (rack->nr_reels < MAX_REELS) {
		const u8 *end = memmem(data, len, SEPARATOR, strlen(SEPARATOR));

		bytes_add(&rack->reels[rack->nr_reels++], data, end ? (size_t)(end - data) : len);
		if (!end)
			break;
		len -= end - data + strlen(SEPARATOR);
		data = end + strlen(SEPARATOR);
	}
}

/* No input frees nearly this much, and the default of 256 halves the speed. */
const char *__asan_default_options(void)
{
	return "quarantine_size_mb=16:malloc_context_size=8";
}

static void check_report(struct task *task, const char *text)
{
	assert(*text);
}

static void check_progress(struct task *task, u64 bytes)
{
	assert(bytes <= REELFS_MAX_BLOCK);
}

/* Only the core's allocations are made to fail, and it survives that. */
static void out_of_memory(struct task *task)
{
	abort();
}

int fuzz_one(const u8 *data, size_t len)
{
	static struct task task = {
		.report = check_report, .progress = check_progress, .out_of_memory = out_of_memory,
	};
	const struct choices *choices = (const void *)data;
	struct reelfs_config config;
	struct rack rack = {};
	const char *container;
	struct bytes body;

	if (len <= sizeof(*choices))
		return 0;
	current = &task.core;
	body = (struct bytes){ (u8 *)(choices + 1), len - sizeof(*choices) };
	assert(reelfs_wrapping_of(body.data, body.len) <= REELFS_LFS_POINTER);
	chance_seed(choices->seed);
	configure(&config, choices);
	container = pick(containers, ARRAY_SIZE(containers), choices->container);
	rack.container = container ? reelfs_container_find(container) : NULL;

	if (choices->job % NR_JOBS != JOB_RECORD)
		fill_rack(&rack, body.data, body.len);
	switch (choices->job % NR_JOBS) {
	case JOB_READ:
		job_read(&rack, &config, choices);
		break;
	case JOB_RECORD:
		job_record(&rack, &config, choices, &body);
		break;
	case JOB_APPEND:
		job_append(&rack);
		break;
	case JOB_UNPACK:
		job_unpack(&rack, &config);
		break;
	case JOB_FORGE:
		job_forge(&rack, &config, choices);
		break;
	case JOB_HEAD:
		job_head(&rack, choices);
		break;
	case JOB_DRIVE:
		job_drive(&rack, choices);
		break;
	}
	rack_free(&rack);
	return 0;
}
