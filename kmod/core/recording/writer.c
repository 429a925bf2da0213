// SPDX-License-Identifier: GPL-2.0
/* Recording one file after the last, over as many volumes as it takes. */

#include "core/dialects/dialect.h"
#include "core/dialects/ibm.h"
#include "core/layouts/layout.h"
#include "core/reading/listing.h"
#include "core/reading/section.h"
#include "queue.h"
#include "warn.h"
#include "writer.h"

/* A label with its framing, or the gap after it */
#define LABEL_ROOM	96

enum stage {
	DRAFTING,
	HEADER_DUE,		/* of the first section */
	IN_SECTION,
	BETWEEN_SECTIONS,	/* a volume is full, and the next has not been begun */
	OVER,
};

struct reelfs_writer {
	struct reelfs_set *set;
	struct reelfs_draft draft;
	struct reelfs_intake intake;
	struct reelfs_queue queue;
	enum stage stage;
	int error;			/* why the file is not whole */

	struct reelfs_section *section;	/* the latest */
	u32 sections;
	struct reelfs_place at;		/* past the blocks that have left the queue */
	struct reelfs_totals totals;	/* of that section so far */
	u32 warnings_given;
	bool near_end;
};

/* Enter the end of the section in the catalogue.  @fault is none if it has a sound trailer. */
static void end_section(struct reelfs_writer *writer, enum reelfs_cause fault)
{
	struct reelfs_section *section = writer->section;
	struct reelfs_volume *volume = section->volume;

	section->closed = true;
	section->end_file = section->start.file;
	section->end_block = writer->at.pos.block;
	section->blocks = writer->at.blocks;
	if (fault)
		reelfs_section_cut_short(section, fault);
	volume->reached = writer->at;
	volume->bytes += writer->at.bytes;
	volume->budget -= min_t(u64, volume->budget, writer->at.bytes);
}

static void end_file(struct reelfs_writer *writer, int err)
{
	if (writer->stage == IN_SECTION)
		end_section(writer, err ? REELFS_RECORDING_CUT : REELFS_SOUND);
	if (writer->section)
		writer->section->recording = false;
	writer->stage = OVER;
	writer->error = err;
}

/*
 * A task that is killed leaves the medium sound, and each step can be repeated.  So that does
 * not end the file: another task can still give it a trailer, and close the volume.
 */
static int medium_failed(struct reelfs_writer *writer, int err, struct reelfs_error *why)
{
	const char *volume = reelfs_volume_name(reelfs_last_volume(writer->set));
	const char *name = writer->draft.name;

	if (err == -EINTR)
		return reelfs_fail(why, err, "%s: the recording was interrupted", name);
	end_file(writer, err);
	if (err == -ENOSPC)
		return reelfs_fail(why, err, "%s: there is no room left on volume %s", name,
				   volume);
	return reelfs_fail(why, err, "%s: recording on volume %s failed (error %d)", name, volume,
			   -err);
}

static struct reelfs_section *new_section(struct reelfs_writer *writer,
					  struct reelfs_volume *volume)
{
	struct reelfs_section *section = reelfs_section_alloc(volume);

	if (!section || reelfs_labels_extend(&section->header, &writer->draft.header)) {
		reelfs_section_free(section);
		return NULL;
	}
	reelfs_field_put_number(&section->header, &reelfs_standard_fields[REELFS_SECTION],
				writer->sections + 1);
	if (section->header.ebcdic)
		reelfs_field_put_number(&section->header, &reelfs_ibm_continuation,
					!!writer->sections);
	reelfs_own_put_origin(&section->header, &writer->draft.origin);
	if (writer->sections)
		reelfs_own_put_link(&section->header, writer->totals.checksum);
	section->dialect = writer->draft.dialect;
	section->prev = writer->section;
	section->header_at = volume->next;
	section->header_intact = true;
	section->start = volume->next;
	section->budget = volume->budget;
	section->recording = true;
	reelfs_section_describe(section);
	return section;
}

static int begin_section(struct reelfs_writer *writer, struct reelfs_error *why)
{
	struct reelfs_volume *volume = reelfs_last_volume(writer->set);
	struct reelfs_section *section = new_section(writer, volume);
	int ret;

	if (!section)
		return medium_failed(writer, -ENOMEM, why);
	/* An image must warn while a block, this trailer and an empty file still fit */
	volume->medium->reserve = section->format.block_length +
				  3 * LABEL_ROOM * (section->header.count + 1);
	ret = writer->draft.config.unlabelled ? 0 :
	      reelfs_put_labels(volume, &section->start, &section->header, 0);
	writer->near_end = ret == REELFS_NEAR_END;
	if (ret >= 0)
		ret = reelfs_section_list(section);
	if (ret) {
		reelfs_section_free(section);
		return medium_failed(writer, ret, why);
	}

	if (writer->section)
		writer->section->recording = false;
	volume->medium->known_files = section->start.file + 1;
	writer->section = section;
	writer->sections++;
	writer->at = (struct reelfs_place){ .pos = section->start };
	writer->totals = (struct reelfs_totals){};
	writer->stage = IN_SECTION;
	return 0;
}

static int plan_file(struct reelfs_writer *writer, struct reelfs_error *why)
{
	struct reelfs_volume *volume = reelfs_last_volume(writer->set);
	struct reelfs_draft *draft = &writer->draft;
	int err = reelfs_draft_plan(draft, volume->medium->max_block, why);

	/* The medium may have failed under the last writer, and left its file without a trailer */
	if (!err && !draft->config.unlabelled && volume->last && !volume->last->trailer.count)
		err = reelfs_repair(writer->set, why);
	if (err) {
		err = err == -ENOMEDIUM ? -EIO : err;
		end_file(writer, err);
		return err;
	}
	err = reelfs_draft_finish(draft, reelfs_data_charset(volume));
	if (!err)
		err = reelfs_packer_init(&writer->intake.packer, &draft->format);
	if (err)
		return medium_failed(writer, err, why);
	writer->intake.packer.spans = draft->spans;
	writer->intake.packer.any_length = draft->any_length;
	writer->intake.only_ascii = draft->dialect == &reelfs_ibm_ascii;
	reelfs_intake_init(&writer->intake, draft->view, reelfs_data_charset(volume),
			   draft->padding == REELFS_PAD_FULL);
	reelfs_warn_of_name(writer->set, draft);
	reelfs_warn_of_underscores(writer->set, draft);
	writer->stage = HEADER_DUE;
	return 0;
}

/* @id is "EOF" or "EOV". */
static int put_whole_trailer(struct reelfs_writer *writer, const char *id)
{
	return reelfs_put_trailer(writer->section, &writer->at, &(struct reelfs_ending){
		.id = id,
		.totals = &writer->totals,
		.origin = &writer->draft.origin,
		.user = strcmp(id, "EOF") ? NULL : &writer->draft.user_trailer,
	});
}

/* Past the early warning, close the section and begin another on the next volume. */
static int find_room(struct reelfs_writer *writer, struct reelfs_error *why)
{
	const struct reelfs_preset *preset = writer->draft.config.preset;
	struct reelfs_volume *volume = writer->section->volume;
	int err;

	if (writer->near_end && writer->draft.config.unlabelled)
		return reelfs_fail(why, -ENOSPC,
				   "%s does not fit, and without labels no file can go on to another volume",
				   writer->draft.name);
	/* However small a volume, it takes one block, or the set would never end */
	if (writer->stage == IN_SECTION && writer->near_end &&
	    (writer->at.blocks || volume->first != writer->section)) {
		err = put_whole_trailer(writer, "EOV");
		if (err)
			return medium_failed(writer, err, why);
		end_section(writer, REELFS_SOUND);
		writer->stage = BETWEEN_SECTIONS;
		if (preset && preset->one_volume)
			reelfs_report(writer->set,
				      "%s: warning: it continues on another volume, which %s cannot read",
				      writer->draft.name, preset->name);
	}
	if (writer->stage == IN_SECTION)
		return 0;

	if (reelfs_last_volume(writer->set) == volume)
		reelfs_volume_try_spare(writer->set, true);
	if (reelfs_last_volume(writer->set) == volume)
		return reelfs_fail(why, -ENOMEDIUM, "volume %s is full",
				   reelfs_volume_name(volume));
	return begin_section(writer, why);
}

static u32 padded_length(const struct reelfs_writer *writer)
{
	const struct reelfs_packer *packer = &writer->intake.packer;
	enum reelfs_padding padding = writer->draft.padding;
	u32 least = reelfs_last_volume(writer->set)->medium->min_block;
	u32 len = max_t(u32, packer->ready, min_t(u32, least, packer->format->block_length));

	if (!packer->format->padded || padding == REELFS_PAD_NEVER)
		return packer->ready;
	if (padding == REELFS_PAD_EVEN)
		len += len % 2;
	return max_t(u32, len, REELFS_MIN_BLOCK);
}

/* Keep the medium busy.  Wait for it until the queue has room, or with @all until it is empty. */
static int send_blocks(struct reelfs_writer *writer, bool all, struct reelfs_error *why)
{
	struct reelfs_queue *queue = &writer->queue;
	int ret;

	while (queue->count) {
		if (!queue->batch.count) {
			ret = reelfs_backlog_check(writer->set, writer->draft.name, why);
			if (!ret)
				ret = find_room(writer, why);
			if (ret)
				return ret;
			reelfs_queue_send(queue, writer->section->volume, &writer->at.pos,
					  writer->totals.checksum);
		}
		ret = reelfs_queue_await(queue, writer->section->volume,
					 all || reelfs_queue_is_full(queue));
		if (!ret)
			break;
		if (ret > 0)
			ret = reelfs_queue_retire(queue, &writer->at, &writer->totals);
		/* To our caller, -ENOMEDIUM would be a request for the next volume */
		if (ret < 0)
			return medium_failed(writer, ret == -ENOMEDIUM ? -EIO : ret, why);
		writer->near_end = ret == REELFS_NEAR_END;
	}
	return 0;
}

/* If the packer has a block ready, that is queued. */
static int put_ready_block(struct reelfs_writer *writer, struct reelfs_error *why)
{
	struct reelfs_packer *packer = &writer->intake.packer;
	u32 bytes = packer->block_bytes, records = packer->block_records;
	u32 len = padded_length(writer);
	struct reelfs_buffer *buffer;
	int err = send_blocks(writer, false, why);

	if (err || !packer->ready)
		return err;
	buffer = reelfs_pack_hand_over(packer, len);
	if (!buffer)
		return reelfs_fail(why, -ENOMEM, "%s: out of memory", writer->draft.name);
	reelfs_queue_add(&writer->queue, buffer, len, bytes, records);
	return send_blocks(writer, false, why);
}

/* Have the medium take every complete record, even if that makes a short block. */
static int put_all_records(struct reelfs_writer *writer, struct reelfs_error *why)
{
	int err = put_ready_block(writer, why);

	if (err)
		return err;
	reelfs_pack_flush(&writer->intake.packer);
	err = put_ready_block(writer, why);
	if (err)
		return err;
	return send_blocks(writer, true, why);
}

/* Without labels nothing could say that a file is unfinished, so the recording ends before it. */
static void erase_file(struct reelfs_writer *writer, int err)
{
	struct reelfs_section *section = writer->section;

	if (writer->stage == IN_SECTION)
		reelfs_put_closing_mark(section->volume, &section->header_at, false);
	if (writer->stage != OVER)
		end_file(writer, err);
}

/* Keep what was sound, under a trailer that says the file is unfinished.  No volume is wanted. */
void reelfs_writer_cut(struct reelfs_writer *writer, int err)
{
	struct reelfs_error ignored;
	int ret = 0;

	lockdep_assert_held(&writer->set->lock);
	if (writer->draft.config.unlabelled) {
		erase_file(writer, err);
		return;
	}
	if (writer->stage == HEADER_DUE)
		ret = begin_section(writer, &ignored);
	if (!ret && writer->stage != DRAFTING && writer->stage != OVER)
		ret = put_all_records(writer, &ignored);
	/* Without memory for the last block, the earlier ones may still be under way */
	if (ret == -ENOMEM && writer->stage != OVER)
		ret = send_blocks(writer, true, &ignored);
	if (!ret && writer->stage == IN_SECTION)
		ret = reelfs_put_trailer(writer->section, &writer->at,
					 &(struct reelfs_ending){ .id = "EOF" });
	if (writer->stage == OVER)
		return;
	writer->error = err;
	if (ret != -EINTR)
		end_file(writer, err);
}

/* The input is at fault, not the medium. */
static int input_failed(struct reelfs_writer *writer, int err, struct reelfs_error *why)
{
	const struct reelfs_error refusal = *why;

	reelfs_writer_cut(writer, err);
	return reelfs_fail_for(why, err, refusal.cause, "%s: %s", writer->draft.name, refusal.text);
}

static void warn_of_changes(struct reelfs_writer *writer)
{
	reelfs_warn_of_changes(writer->set, &writer->draft, &writer->intake,
			       &writer->warnings_given);
}

static int ensure_begun(struct reelfs_writer *writer, struct reelfs_error *why)
{
	int err;

	lockdep_assert_held(&writer->set->lock);
	if (writer->stage == OVER || writer->error)
		return reelfs_fail(why, writer->error ?: -EPERM,
				   "%s: nothing more can be written to it", writer->draft.name);
	err = reelfs_backlog_check(writer->set, writer->draft.name, why);
	if (!err && writer->stage == DRAFTING)
		err = plan_file(writer, why);
	if (!err && writer->stage == HEADER_DUE)
		err = begin_section(writer, why);
	return err;
}

/* Return: how many bytes were taken, fewer than @len only when a volume is needed. */
ssize_t reelfs_write(struct reelfs_writer *writer, const void *buf, size_t len,
		     struct reelfs_error *why)
{
	const u8 *bytes = buf;
	size_t done = 0;
	int err = ensure_begun(writer, why);

	if (!err)
		err = put_ready_block(writer, why);
	while (!err && done < len) {
		ssize_t taken = reelfs_take(&writer->intake, bytes + done, len - done, why);

		if (taken < 0)
			return input_failed(writer, taken, why);
		done += taken;
		err = put_ready_block(writer, why);
	}
	warn_of_changes(writer);
	return !err || (err == -ENOMEDIUM && done) ? (ssize_t)done : err;
}

/* Put all complete records on the medium, and leave the file open. */
int reelfs_writer_flush(struct reelfs_writer *writer, struct reelfs_error *why)
{
	int err;

	if (writer->stage == DRAFTING || (writer->stage == OVER && !writer->error))
		return 0;
	err = ensure_begun(writer, why);
	if (err)
		return err;
	do {
		ssize_t ret;

		err = put_ready_block(writer, why);
		if (err)
			return err;
		ret = reelfs_take(&writer->intake, NULL, 0, why);
		if (ret < 0)
			return input_failed(writer, ret, why);
	} while (writer->intake.packer.ready);

	err = put_all_records(writer, why);
	if (err)
		return err;
	err = reelfs_put_sync(writer->section->volume);
	return err ? medium_failed(writer, err, why) : 0;
}

/* After success the whole file is on the medium, or with flush=sync in the backlog. */
int reelfs_writer_close(struct reelfs_writer *writer, struct reelfs_error *why)
{
	int ret;

	if (writer->stage == OVER && !writer->error)
		return 0;
	ret = ensure_begun(writer, why);
	if (ret)
		return ret;
	do {
		ret = put_ready_block(writer, why);
		if (ret)
			return ret;
		ret = reelfs_take_end(&writer->intake, why);
		if (ret < 0)
			return input_failed(writer, ret, why);
	} while (ret == REELFS_BLOCK_READY);
	warn_of_changes(writer);
	reelfs_warn_of_record_words(writer->set, &writer->draft, &writer->intake,
				    &writer->warnings_given);
	ret = put_all_records(writer, why);
	if (!ret && !writer->at.blocks && writer->draft.config.unlabelled)
		return reelfs_fail(why, -EINVAL,
				   "%s is empty, and without labels that would end the tape",
				   writer->draft.name);
	/* An empty file has had no block to meet the early warning, and many would overrun it */
	if (!ret && (!writer->at.blocks || writer->stage == BETWEEN_SECTIONS))
		ret = find_room(writer, why);
	if (ret)
		return ret;

	ret = put_whole_trailer(writer, "EOF");
	if (ret)
		return medium_failed(writer, ret, why);
	end_file(writer, 0);
	return 0;
}

/* A file that was not closed is left as a crash would leave it. */
void reelfs_writer_free(struct reelfs_writer *writer)
{
	if (!writer)
		return;
	/* The medium would go on using the queue */
	if (WARN_ON_ONCE(writer->queue.batch.count))
		return;
	end_file(writer, -EINTR);
	reelfs_queue_release(&writer->queue);
	kvfree(writer->intake.packer.block);
	reelfs_draft_free(&writer->draft);
	kfree(writer);
}

static int check_set_ends(struct reelfs_set *set, struct reelfs_error *why)
{
	const struct reelfs_section *last;
	int err = reelfs_scan_to_end(set, why);

	if (err)
		return err;
	last = reelfs_last_section(set);
	if (last && last->continues)
		return reelfs_fail(why, -ENOSPC,
				   "no file can be added: %s has filled volume %s, and got no other to go on",
				   last->file->name, reelfs_volume_name(last->volume));
	return 0;
}

/* Nothing is recorded before the first reelfs_write() or reelfs_writer_close(). */
int reelfs_writer_open(struct reelfs_set *set, const char *name, int today,
		       struct reelfs_writer **result, struct reelfs_error *why)
{
	struct reelfs_writer *writer = kzalloc(sizeof(*writer), GFP_KERNEL);
	int err = writer ? reelfs_backlog_check(set, name, why) : -ENOMEM;

	if (!err)
		err = check_set_ends(set, why);
	if (!err)
		err = reelfs_draft_init(&writer->draft, set, name, today, why);
	if (err) {
		reelfs_writer_free(writer);
		return err == -ENOMEM ? reelfs_fail(why, err, "%s: out of memory", name) : err;
	}
	writer->set = set;
	*result = writer;
	return 0;
}

int reelfs_writer_set(struct reelfs_writer *writer, const char *name, const char *value,
		      struct reelfs_error *why)
{
	lockdep_assert_held(&writer->set->lock);
	if (writer->stage == OVER || (writer->stage != DRAFTING && !strstarts(name, "label.UTL")))
		return reelfs_fail(why, -EPERM, "%s must be set before the first write", name);
	why->text[0] = '\0';
	return reelfs_draft_set(&writer->draft, writer->set, name, value, why);
}

/* For the caller to fill in, under set->lock, at any time before the close */
struct reelfs_origin *reelfs_writer_origin(struct reelfs_writer *writer)
{
	return &writer->draft.origin;
}

/* The input has been measured, so the labels can give a record length that just fits it. */
void reelfs_writer_expect_records(struct reelfs_writer *writer, u64 longest)
{
	writer->draft.longest_record = max_t(u64, longest, 1);
}

/* Lines may have a byte-order mark before them, and end in CR LF. */
void reelfs_writer_tidy_lines(struct reelfs_writer *writer)
{
	writer->intake.tidy = true;
}
