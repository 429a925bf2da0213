/* SPDX-License-Identifier: GPL-2.0 */
/* The options, each described once for the module, mount.reelfs and the programs. */
#ifndef _REELFS_OPTIONS_H
#define _REELFS_OPTIONS_H

#include "core/records/view.h"
#include "preset.h"

#define REELFS_NOT_GIVEN	U32_MAX
#define REELFS_NUMBER_SIZE	sizeof("18446744073709551615")

struct reelfs_container;

enum reelfs_sizes {
	REELFS_SIZES_AUTO,
	REELFS_SIZES_EXACT,
	REELFS_SIZES_LAZY,
};

/* What salvage puts in the place of an unreadable block */
enum reelfs_stand_in {
	REELFS_NO_STAND_IN,
	REELFS_DOUBTFUL_BYTES,
	REELFS_FILLED,
};

/* Start from reelfs_config_init(). */
struct reelfs_config {
	enum reelfs_view view;			/* of the root directory, and of writing */
	const struct reelfs_charset *charset;	/* NULL: by the labels */
	const struct reelfs_container *container;	/* NULL: by the content */
	const char *volumes;			/* "A:B:C", or NULL */
	const char *catalog;			/* the path of a saved one, or NULL */
	u32 volume_count;			/* how many volumes the user has named */
	u32 nr_next;				/* images that need no asking, after the first */
	u8 sizes;				/* enum reelfs_sizes */
	bool list_set;				/* see reelfs_lists_set() */
	bool salvage;
	u8 stand_in;				/* enum reelfs_stand_in */
	bool checking;				/* salvage, but of this recording alone */
	bool unlabelled;

	/* These override HDR2, unless they describe new files */
	char record_format[8];			/* "": as labelled */
	u32 record_length;			/* each may be REELFS_NOT_GIVEN */
	u32 block_length;
	u32 offset_length;
	bool append;
	bool flush_on_sync;			/* and not at each close: see recording/backlog.c */
	const struct reelfs_preset *preset;	/* for new files; NULL if for no other system */

	/* For a mount alone */
	u32 uid, gid, umask;
	u32 timeout;				/* seconds; 0 for none */
	u64 capacity;				/* of an image; 0 for any */
};

struct reelfs_option {
	const char *name;
	const char *value;	/* what stands for its value in a help text; NULL for a flag */
	const char *help;
	const char *create_help;	/* if reelfs create takes it, in a sense of its own */
	bool for_reading;		/* the commands that read a tape take it too */

	/* The words that it takes, until NULL: either in a list, or from a function */
	const char *const *words;
	const char *(*word)(u32 index);

	/* How it is kept in struct reelfs_config.  A word reaches choose() as its index. */
	void (*choose)(struct reelfs_config *config, const struct reelfs_option *option, u32 index);
	int (*parse)(struct reelfs_config *config, const struct reelfs_option *option,
		     const char *value, struct reelfs_error *why);
	/* Its value as text, which may be put in @number; NULL if it is not worth showing */
	const char *(*show)(const struct reelfs_config *config, const struct reelfs_option *option,
			    char number[REELFS_NUMBER_SIZE]);
	u16 field;		/* its member's offset, for functions that serve many options */
	u32 most;		/* of a number */
};

/* In the order of /proc/mounts.  It ends with a NULL name. */
extern const struct reelfs_option reelfs_options[];

const struct reelfs_option *reelfs_option_find(const char *name);
size_t reelfs_option_words(const struct reelfs_option *option, char *out, size_t size);
bool reelfs_parse_size(const char *text, u64 *size);
void reelfs_config_init(struct reelfs_config *config);
int reelfs_config_set(struct reelfs_config *config, const char *name, const char *value,
		      struct reelfs_error *why);

/* Whether listing a directory asks for each volume of the set */
static inline bool reelfs_lists_set(const struct reelfs_config *config)
{
	return config->list_set || config->sizes == REELFS_SIZES_EXACT;
}

#endif
