/* SPDX-License-Identifier: GPL-2.0 */
/*
 * libreelfs reads labelled tapes, in a drive or as images, and the archives on them.
 * libreelfs(3) is the manual.  What is declared here keeps its meaning in every later release.
 *
 * One thread at a time may use a handle, but for reelfs_cancel().  Handles share nothing.
 */
#ifndef REELFS_H
#define REELFS_H

#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

struct reelfs;		/* a handle: options, and the volume set that is open */
struct reelfs_entry;	/* a file on the tape, or a member of an archive */

/* A call that fails returns one of these.  reelfs_error_text() says why. */
enum {
	REELFS_FAILED = -1,	/* this call or entry has; the handle can go on */
	REELFS_FATAL = -2	/* nothing more will work before reelfs_close() */
};

enum reelfs_kind {
	REELFS_KIND_FILE,
	REELFS_KIND_DIRECTORY,
	REELFS_KIND_ARCHIVE,	/* its members follow */
	REELFS_KIND_ARCHIVE_END	/* with the status and attributes of the whole archive */
};

enum reelfs_severity {
	REELFS_LOSS,		/* data is missing, or cannot be read */
	REELFS_CUT,		/* a file was cut short, and a repair has closed it */
	REELFS_HARMLESS		/* a departure from the standard */
};

/* Later releases may add members at the end.  What does not apply is "" or 0. */
struct reelfs_finding {
	enum reelfs_severity severity;
	const char *cause;	/* a name for scripts, such as "blocks-missing" */
	const char *clause;	/* of ECMA-13 */
	const char *text;
	const char *name;	/* of the file */
	uint32_t position;	/* of the file in the set; these four count from 1 */
	uint32_t volume;
	uint64_t tape_file;
	uint64_t block;
};

const char *reelfs_version(void);

/* The handle */
struct reelfs *reelfs_new(void);
void reelfs_free(struct reelfs *tape);
int reelfs_set_option(struct reelfs *tape, const char *name, const char *value);
void reelfs_on_report(struct reelfs *tape, void (*report)(void *data, const char *text),
		      void *data);
void reelfs_on_progress(struct reelfs *tape, void (*progress)(void *data, uint64_t bytes),
			void *data);
void reelfs_on_volume(struct reelfs *tape,
		      const char *(*ask)(void *data, const char *source, uint32_t volume,
					 const char *volume_id),
		      void *data);
void reelfs_cancel(struct reelfs *tape);
const char *reelfs_error_text(const struct reelfs *tape);
const char *reelfs_error_cause(const struct reelfs *tape);

/* A volume set */
int reelfs_open(struct reelfs *tape, const char *const *sources, size_t count);
int reelfs_close(struct reelfs *tape);
uint32_t reelfs_volume_count(const struct reelfs *tape);
int reelfs_volume_attributes(struct reelfs *tape, uint32_t volume,
			     void (*put)(void *data, const char *name, const char *value,
					 size_t len, int is_number),
			     void *data);
int reelfs_check(struct reelfs *tape, const char *const *sources, size_t count,
		 void (*found)(void *data, const struct reelfs_finding *finding), void *data);

/* Its entries.  Each lasts until the next of these calls, or reelfs_close(). */
int reelfs_select(struct reelfs *tape, const char *pattern);
int reelfs_next_entry(struct reelfs *tape, struct reelfs_entry **entry);
int reelfs_find(struct reelfs *tape, const char *pattern, struct reelfs_entry **entry);
int reelfs_find_position(struct reelfs *tape, uint32_t position, struct reelfs_entry **entry);

/* What is known of an entry without reading it */
const char *reelfs_entry_name(const struct reelfs_entry *entry);
enum reelfs_kind reelfs_entry_kind(const struct reelfs_entry *entry);
uint32_t reelfs_entry_position(const struct reelfs_entry *entry);
const char *reelfs_entry_archive(const struct reelfs_entry *entry);
int64_t reelfs_entry_mtime(const struct reelfs_entry *entry);
uint32_t reelfs_entry_mode(const struct reelfs_entry *entry);
char reelfs_entry_format(const struct reelfs_entry *entry, uint32_t *record_length,
			 uint32_t *block_length);
const char *reelfs_entry_status(const struct reelfs_entry *entry);

/* These may move the tape. */
int reelfs_entry_view(struct reelfs_entry *entry, const char **view);
int reelfs_entry_size(struct reelfs_entry *entry, uint64_t *size, int *is_exact);
int reelfs_entry_attributes(struct reelfs_entry *entry,
			    void (*put)(void *data, const char *name, const char *value,
					size_t len, int is_number),
			    void *data);
int64_t reelfs_entry_read(struct reelfs_entry *entry, uint64_t offset, void *buffer, size_t len);
int reelfs_entry_next_record(struct reelfs_entry *entry, const void **record, size_t *len);

#ifdef __cplusplus
}
#endif

#endif
