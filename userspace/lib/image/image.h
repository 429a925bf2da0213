/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Image files for the core.  Images are downloaded compressed or in archives, and arrive through
 * pipes, but the core reads one at any offset.  So the bare image is first put in a scratch file.
 *
 * wrapping	one layer around an image: compression, or a zip or tar archive
 * bare		without any
 * kit		a zip or tar of images, often with manuals and scripts beside them
 * member	a file in a kit.  The path kit.zip/NAME names one
 * glance	to unpack only the beginning of an image, which is enough for its first labels
 * notes	bytes after the end marker of a SIMH or E11 image, such as a recovery report
 */
#ifndef _REELFS_LIB_IMAGE_H
#define _REELFS_LIB_IMAGE_H

#include "core/media/images/container.h"
#include "core/media/images/image.h"
#include "core/media/images/wrapping.h"
#include "lib/os/os.h"

#define STANDARD_STREAM	"-"
/* An archive can be made to hold itself, so unwrapping needs a limit. */
#define MOST_WRAPPINGS	4
/* A set may have more volumes than a process has descriptors. */
#define MOST_KEPT_OPEN	16
/* What stands for the size of an image whose end has not been seen */
#define ENDLESS		(32ull << 40)

/* What opening one image keeps for the next.  Start from zeros. */
struct image_cache {
	/* For a caller that reads more than images.  It leaves the descriptor open. */
	bool (*is_other_source)(int fd);

	struct name_map pipes;		/* each can be read only once, so its spill is kept */
	bool has_read_input;

	/*
	 * To decompress and index a kit anew for each member would take quadratic time.  So what
	 * led to the last image can be kept, each at its depth of wrapping.  A handle then keeps
	 * its pipes too, from one set to the next.
	 */
	bool keeps_copies;
	struct unwrapped_copy {
		char *path;			/* NULL if there is none */
		struct package *package;	/* of a kit */
		int fd;				/* of anything else */
	} copies[MOST_WRAPPINGS + 1];
	struct stat origin_of_copies;

	/* Of the images that can be opened again.  Each takes the place of the oldest. */
	struct image_file *kept_open[MOST_KEPT_OPEN];
	u32 oldest_open;
};

/* image_path.c looks at the outer file and unpacks nothing, so mount.reelfs can use it. */
int stat_outer_file(const char *path, struct stat *status);
int image_path_stat(const char *path, struct stat *status);
bool is_same_version(const struct stat *a, const struct stat *b);
enum reelfs_wrapping wrapping_of_file(int fd);
enum reelfs_wrapping wrapping_of_path(const char *path);

/* image_file.c and image_stream.c */
struct image_options {
	const struct reelfs_container *container;	/* NULL: by the content */
	u64 capacity;
	bool writable;
	bool may_reopen;	/* by its path, so as not to hold a descriptor all the time */
	bool is_guess;		/* the container is, and not the user's word */
	bool glances;		/* for source_open() */
};

/* How to get an image's file again.  It is allocated with malloc(), and the image frees it. */
struct image_origin {
	struct image_cache *cache;
	int (*reopen)(const struct image_origin *origin);	/* a descriptor, or an errno */
};

int image_file_lock(int fd, struct reelfs_error *why);
int image_file_open(int fd, const char *path, const struct image_options *options,
		    struct reelfs_medium **medium, struct reelfs_error *why);
void image_file_set_origin(struct reelfs_medium *medium, struct image_origin *origin);
void image_file_is_beginning(struct reelfs_medium *medium);
void image_file_close(struct reelfs_medium *medium);
int image_stream_open(int fd, const char *path, const struct image_options *options,
		      struct reelfs_medium **medium, struct reelfs_error *why);
int image_inflate(struct reelfs_image *image, enum reelfs_compression method, const u8 *in,
		  u32 len, u8 *out, u32 room);
int image_deflate(struct reelfs_image *image, const u8 *in, u32 len, u8 *out, u32 room);

/* image_probe.c: what a file is that nobody has vouched for.  @fd stays the caller's. */
bool holds_image(int fd);
bool begins_image(int fd);
bool holds_catalog(int fd);
int refuse_beginning(int fd, u64 len, const char *path, struct reelfs_error *why);

/* unwrap.c.  A kit's members are given by their paths. */
struct kit {
	struct name_list images;	/* with those that only claim to be, and will fail */
	struct name_list others;
	struct name_list links;		/* but for those that count as images */
};

int open_unwrapped(struct image_cache *cache, const char *path, bool takes_anything,
		   struct reelfs_error *why);
int glance_unwrapped(struct image_cache *cache, const char *path, bool takes_anything,
		     bool *was_cut, struct reelfs_error *why);
bool kit_take_stock(struct image_cache *cache, struct kit *kit, const char *path);
void kit_free(struct kit *kit);
void image_cache_release(struct image_cache *cache);

/* wrap.c: what the name of a new image asks for */
size_t bare_name_len(const char *path);
size_t stem_len(const char *path);
const struct reelfs_container *container_by_name(const char *path);
int wrap_image(const char *image_path, int output, const char *path);

static inline bool name_asks_for_wrapping(const char *path)
{
	return path[bare_name_len(path)];
}

/* image_notes.c.  All zeros stands for an image without the marker. */
struct image_notes {
	struct reelfs_image *image;
	u64 len;		/* they are the image's last bytes */
};

/* @medium is an image, and reading it at @end has given an end without a cause. */
int image_notes_find(struct image_notes *notes, struct reelfs_medium *medium,
		     const struct reelfs_pos *end);
int image_notes_begin_with(const struct image_notes *notes, const struct image_notes *start);
/* The first @len of the @total bytes that follow the marker of @medium */
int image_read_notes(struct reelfs_medium *medium, u64 total, void *bytes, u32 len);
bool container_takes_notes(const struct reelfs_container *container);
int image_put_end_marker(struct reelfs_medium *medium);
int image_put_notes(struct reelfs_medium *medium, const struct image_notes *notes);

#endif
