// SPDX-License-Identifier: GPL-2.0
/* The life of sets, volumes and sections. */

#include "index.h"

void reelfs_set_init(struct reelfs_set *set, const struct reelfs_config *config,
		     const struct reelfs_set_ops *ops)
{
	*set = (struct reelfs_set){
		.ops = ops,
		.config = *config,
		.spares_tried = 1,
		.name_seed = get_random_u32(),
	};
	mutex_init(&set->lock);
	reelfs_long_lock_init(&set->scan_lock);
}

/* Another's step of the scan may move the tape for long, so wait without set->lock. */
int reelfs_scan_lock(struct reelfs_set *set)
{
	int err;

	lockdep_assert_held(&set->lock);
	mutex_unlock(&set->lock);
	err = reelfs_long_lock(&set->scan_lock);
	mutex_lock(&set->lock);
	return err;
}

void reelfs_scan_unlock(struct reelfs_set *set)
{
	reelfs_long_unlock(&set->scan_lock);
}

static void file_free(struct reelfs_file *file)
{
	while (file->first) {
		struct reelfs_section *section = file->first;

		file->first = section->next;
		reelfs_section_free(section);
	}
	kfree(file->quotes);
	kfree(file);
}

/* Frees everything and releases the media.  Needs no lock. */
void reelfs_set_release(struct reelfs_set *set)
{
	u32 i;

	for (i = 0; i < set->nr_volumes; i++) {
		set->volumes[i]->medium->ops->release(set->volumes[i]->medium);
		reelfs_volume_free(set->volumes[i]);
	}
	for (i = 0; i < set->nr_files; i++) {
		file_free(set->files[i]);
		cond_resched();
	}
	if (set->unjudged)
		set->unjudged->ops->release(set->unjudged);
	kvfree(set->volumes);
	kvfree(set->files);
	kvfree(set->names);
	reelfs_saved_free(set->saved);
}

void reelfs_report(struct reelfs_set *set, const char *format, ...)
{
	struct reelfs_error message;
	va_list args;

	if (!set->ops || !set->ops->report || set->on_trial)
		return;
	va_start(args, format);
	reelfs_explain(&message, format, args);
	va_end(args);
	set->ops->report(set, message.text);
}

/* Leaves the medium alone, and the sections that belong to files. */
void reelfs_volume_free(struct reelfs_volume *volume)
{
	if (volume->open && !volume->open->file)
		reelfs_section_free(volume->open);
	reelfs_labels_free(&volume->labels);
	kvfree(volume->objects_before);
	kfree(volume);
}

/* The identifier comes from a label, and becomes a part of the name of a directory. */
void reelfs_volume_clean_id(struct reelfs_volume *volume)
{
	char *slash;

	reelfs_make_printable(volume->id, '_');
	while ((slash = strchr(volume->id, '/')))
		*slash = '_';
}

struct reelfs_section *reelfs_section_alloc(struct reelfs_volume *volume)
{
	struct reelfs_section *section = kzalloc(sizeof(*section), GFP_KERNEL);

	if (section) {
		section->volume = volume;
		section->dialect = volume->dialect;
		section->end_block = REELFS_UNKNOWN_BLOCK;
		section->is_older = volume->account.is_final;
	}
	return section;
}

void reelfs_section_free(struct reelfs_section *section)
{
	if (!section)
		return;
	reelfs_index_free_all(section);
	reelfs_labels_free(&section->header);
	reelfs_labels_free(&section->trailer);
	kfree(section);
}

struct reelfs_section *reelfs_file_section(const struct reelfs_file *file,
					   const struct reelfs_volume *volume)
{
	struct reelfs_section *section = file->first;

	while (section && section->volume != volume)
		section = section->next;
	return section;
}

const struct reelfs_charset *reelfs_data_charset(const struct reelfs_volume *volume)
{
	if (volume->charset_is_fixed)
		return volume->charset;
	return volume->set->config.charset ?: volume->charset;
}

const struct reelfs_charset *reelfs_section_charset(const struct reelfs_section *section)
{
	const struct reelfs_charset *labelled = section->format.charset;
	const struct reelfs_charset *chosen = section->volume->set->config.charset;

	/* Naming the page that a file was recorded in must give back the text that was recorded. */
	if (labelled && (!chosen || reelfs_charset_corrects(chosen, labelled)))
		return labelled;
	return reelfs_data_charset(section->volume);
}

/* ASCII labels may well come with EBCDIC data, and the other way round. */
const struct reelfs_charset *reelfs_label_charset(const struct reelfs_volume *volume)
{
	const struct reelfs_charset *charset = reelfs_data_charset(volume);

	if (charset->six_bit || charset->ebcdic != volume->charset->ebcdic)
		return volume->charset;
	return charset;
}

/* The number by which a drive finds @at on a copy of this volume, or REELFS_NO_ADDRESS */
u64 reelfs_volume_object(const struct reelfs_volume *volume, const struct reelfs_pos *at)
{
	if (volume->medium->moves)
		return at->address;
	if (at->file > volume->nr_marks_counted)
		return REELFS_NO_ADDRESS;
	return (at->file ? volume->objects_before[at->file - 1] : 0) + at->block;
}

/*
 * An image is addressed by bytes, but its catalogue may be used with the tape in a drive.
 * So objects are counted as well.  Where the count stops, that drive will space instead.
 */
static void count_objects(struct reelfs_volume *volume, const struct reelfs_pos *at,
			  enum reelfs_object kind)
{
	u64 *grown, before;

	if (kind == REELFS_DATA || at->file != volume->nr_marks_counted || volume->medium->moves)
		return;
	volume->count_lost |= kind == REELFS_BAD;
	/* The mark that closes the volume is overwritten by the next file */
	if (kind != REELFS_MARK || volume->count_lost || volume->medium->writable ||
	    at->file > 3 * REELFS_MAX_FILES)
		return;
	before = reelfs_volume_object(volume, at);
	grown = reelfs_grow(volume->objects_before, at->file, sizeof(*grown));
	if (grown) {
		volume->objects_before = grown;
		grown[volume->nr_marks_counted++] = before + 1;
	}
}

int reelfs_volume_read(struct reelfs_volume *volume, const struct reelfs_pos *at,
		       struct reelfs_block *block, bool ahead)
{
	const struct reelfs_pos pos = *at;
	int err = -EINTR;

	lockdep_assert_held(&volume->set->lock);
	*block = (struct reelfs_block){};
	if (pos.block == REELFS_UNKNOWN_BLOCK - 1)
		return -EFBIG;
	mutex_unlock(&volume->set->lock);
	cond_resched();
	if (!fatal_signal_pending(current))
		err = volume->medium->ops->read(volume->medium, &pos, block, ahead);
	mutex_lock(&volume->set->lock);
	if (!err)
		count_objects(volume, &pos, block->kind);
	return err;
}

/* What is at @at, without its bytes */
int reelfs_volume_peek(struct reelfs_volume *volume, const struct reelfs_pos *at,
		       struct reelfs_block *block)
{
	int err = reelfs_volume_read(volume, at, block, false);

	reelfs_block_put(block);
	return err;
}

int reelfs_volume_space(struct reelfs_volume *volume, struct reelfs_pos *at)
{
	int ret;

	lockdep_assert_held(&volume->set->lock);
	mutex_unlock(&volume->set->lock);
	ret = volume->medium->ops->space(volume->medium, at);
	mutex_lock(&volume->set->lock);
	return ret;
}
