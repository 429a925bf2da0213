// SPDX-License-Identifier: GPL-2.0
/* Admitting volumes to a set: nothing gets in that its labels do not vouch for. */

#include "core/base/date.h"
#include "core/dialects/dialect.h"
#include "core/layouts/layout.h"
#include "restore.h"
#include "section.h"
#include "volume.h"

#define NEVER_EXPIRES	10956	/* 1999-12-31, by IBM's custom */

static int refuse_unlabelled(struct reelfs_volume *volume, struct reelfs_error *why)
{
	static const char advice[] = OPTION_WITH("labels", "none") " shows its files";
	struct reelfs_block block;
	int err = reelfs_volume_peek(volume, &(struct reelfs_pos){}, &block);

	if (err)
		return err;
	if (block.kind == REELFS_END && !block.cause)
		return reelfs_fail_for(why, -EMEDIUMTYPE, REELFS_BLANK,
				       "the tape is blank, with no labels%s",
				       volume->set->config.append ? REELFS_BLANK_ADVICE : "");
	if (block.kind == REELFS_MARK)
		return reelfs_fail_for(why, -EMEDIUMTYPE, REELFS_UNLABELLED,
				       "the tape is unlabelled: it begins with a tape mark, not VOL1; %s",
				       advice);
	if (block.kind != REELFS_DATA)
		return reelfs_fail_for(why, -EMEDIUMTYPE, block.cause,
				       "no VOL1 label can be read: %s; %s",
				       reelfs_cause_text(block.cause), advice);
	return reelfs_fail_for(why, -EMEDIUMTYPE, REELFS_UNLABELLED,
			       "the tape is unlabelled: its first block, of %u bytes, is not VOL1%s; %s",
			       block.len, volume->medium->has_parity ? ", and has 7 tracks" : "",
			       advice);
}

static int open_volume(struct reelfs_volume *volume, struct reelfs_error *why)
{
	const struct reelfs_layout *const *layout;
	int ret = REELFS_OTHER_LAYOUT;

	if (volume->set->config.unlabelled) {
		volume->layout = &reelfs_unlabelled_layout;
		return volume->layout->identify(volume);
	}
	for (layout = reelfs_layouts; *layout && ret == REELFS_OTHER_LAYOUT; layout++) {
		volume->layout = *layout;
		if (volume->layout->open)
			ret = volume->layout->open(volume, why);
	}
	if (ret < 0)
		return ret;
	if (ret == REELFS_OTHER_LAYOUT)
		return refuse_unlabelled(volume, why);
	reelfs_volume_clean_id(volume);
	return 0;
}

/* The identifier that volume @number has, or that the user says it should */
bool reelfs_volume_expected_id(const struct reelfs_set *set, u32 number, char id[REELFS_TEXT_SIZE])
{
	const char *list = set->config.volumes;

	if (number <= set->nr_volumes)
		return scnprintf(id, REELFS_TEXT_SIZE, "%s", set->volumes[number - 1]->id);
	while (list && --number) {
		list = strchr(list, ':');
		if (list)
			list++;
	}
	return list && scnprintf(id, REELFS_TEXT_SIZE, "%.*s", (int)strcspn(list, ":"), list);
}

static int check_volume_id(const struct reelfs_volume *volume, struct reelfs_error *why)
{
	char id[REELFS_TEXT_SIZE];

	if (reelfs_volume_expected_id(volume->set, volume->number, id) && strcmp(id, volume->id))
		return reelfs_fail(why, -EMEDIUMTYPE, "this is volume %s, not %s",
				   volume->id[0] ? volume->id : "(none)", id);
	return 0;
}

/* Many volumes share an identifier such as SCRTCH, so the first header has to agree as well. */
static int check_same_volume(const struct reelfs_volume *volume,
			     const struct reelfs_section *first, struct reelfs_error *why)
{
	const struct reelfs_volume *seen = volume->set->volumes[volume->number - 1];

	if (!reelfs_labels_equal(&seen->labels, &volume->labels) ||
	    (seen->first && !(first && reelfs_labels_equal(&seen->first->header, &first->header))))
		return reelfs_fail(why, -EMEDIUMTYPE,
				   "this is not the volume %s that was read before",
				   reelfs_volume_name(seen));
	/* The volume's known addresses hold for a drive or for an image, never for both */
	if (seen->medium->moves != volume->medium->moves)
		return reelfs_fail(why, -EMEDIUMTYPE,
				   "this volume was read from %s, and is needed there",
				   seen->medium->moves ? "the drive" : "an image");
	return 0;
}

static int check_fresh_volume(const struct reelfs_volume *volume,
			      const struct reelfs_section *first, struct reelfs_error *why)
{
	const struct reelfs_volume *last = reelfs_last_volume(volume->set);

	if (first || volume->account.loss)
		return reelfs_fail(why, -EMEDIUMTYPE,
				   "volume %s is not empty; if its files may go, run mkfs.reelfs on it",
				   reelfs_volume_name(volume));
	if (last->labels.ebcdic ? strcmp(volume->dialect->name, last->dialect->name) :
	    !volume->dialect->appendable || volume->labels.ebcdic)
		return reelfs_fail(why, -EMEDIUMTYPE,
				   "volume %s has labels of the %s dialect; initialise it as the first was, with mkfs.reelfs",
				   reelfs_volume_name(volume), volume->dialect->name);
	if (!volume->medium->writable)
		return reelfs_fail(why, -EROFS, "volume %s is write-protected",
				   reelfs_volume_name(volume));
	return 0;
}

static int check_next_volume(const struct reelfs_volume *volume,
			     struct reelfs_section *first, struct reelfs_error *why)
{
	const struct reelfs_volume *before = reelfs_last_volume(volume->set);
	struct reelfs_section *last = before->last;
	int err;

	if (!first)
		return reelfs_fail(why, -EMEDIUMTYPE, "volume %s holds no files",
				   reelfs_volume_name(volume));
	if (volume->layout != before->layout || volume->charset != before->charset)
		return reelfs_fail(why, -EMEDIUMTYPE,
				   "volume %s has another kind of labels than the set",
				   reelfs_volume_name(volume));
	if (!last || !volume->layout->check_next)
		return 0;
	err = volume->layout->check_next(last, first, why);
	if (!err && last->continues) {
		u32 own_length = first->format.block_length;

		first->prev = last;
		first->format = last->format;
		first->format.block_length = max_t(u32, own_length, last->format.block_length);
		first->headless = false;
		first->needs_trailer = false;
	}
	return err;
}

static int check_volume(struct reelfs_volume *volume, const struct reelfs_want *want,
			struct reelfs_section **first, struct reelfs_error *why)
{
	const struct reelfs_set *set = volume->set;
	int err = open_volume(volume, why);

	if (!err)
		err = check_volume_id(volume, why);
	/* The first header of the first volume can wait, unless a catalogue must be matched */
	if (!err && (set->nr_volumes || set->saved))
		err = volume->layout->read_header(volume, first);
	if (err || !set->nr_volumes)
		return err;
	if (want->number <= set->nr_volumes)
		return check_same_volume(volume, *first, why);
	if (want->fresh)
		return check_fresh_volume(volume, *first, why);
	return check_next_volume(volume, *first, why);
}

static int add_volume(struct reelfs_volume *volume, struct reelfs_section *first,
		      struct reelfs_error *why)
{
	struct reelfs_set *set = volume->set;
	struct reelfs_saved_volume *saved = NULL;
	struct reelfs_volume **grown;
	int err;

	lockdep_assert_held(&set->scan_lock.mutex);
	WARN_ON_ONCE(volume->number != set->nr_volumes + 1);
	err = set->saved ? reelfs_restore_match(volume, first, &saved, why) : 0;
	if (err)
		return err;
	grown = reelfs_grow(set->volumes, set->nr_volumes, sizeof(*grown));
	if (!grown)
		return -ENOMEM;
	set->volumes = grown;
	err = first ? reelfs_section_open(first) : 0;
	if (err)
		return err;
	if (set->nr_volumes && reelfs_last_volume(set)->account.loss == REELFS_WRONG_VOLUME)
		reelfs_last_volume(set)->account.loss = REELFS_SOUND;
	grown[set->nr_volumes++] = volume;
	if (volume->done)
		reelfs_volume_conclude(volume);
	if (saved)
		reelfs_restore_begin(volume, saved);
	return 0;
}

static int admit_volume(struct reelfs_set *set, const struct reelfs_want *want,
			struct reelfs_medium *medium, struct reelfs_error *why)
{
	struct reelfs_section *first = NULL;
	struct reelfs_volume *volume;
	int err;

	if (want->number > REELFS_MAX_VOLUMES)
		return reelfs_fail(why, -E2BIG, "the set has more volumes than the limit of %u",
				   REELFS_MAX_VOLUMES);
	volume = kzalloc(sizeof(*volume), GFP_KERNEL);
	if (!volume)
		return -ENOMEM;
	volume->set = set;
	volume->medium = medium;
	medium->pass_marker = set->config.salvage;
	medium->pass_closing_marks = set->config.salvage && !set->config.checking;
	volume->number = want->number;
	volume->charset = &reelfs_latin1;
	volume->budget = REELFS_MEASURED_BYTES;

	set->on_trial = want->on_trial;
	err = check_volume(volume, want, &first, why);
	set->on_trial = false;
	if (!err && want->number > set->nr_volumes && !want->on_trial) {
		err = add_volume(volume, first, why);
		if (!err)
			return 0;
	}
	reelfs_section_free(first);
	reelfs_volume_free(volume);
	return err;
}

/**
 * reelfs_volume_offer() - check that a medium holds the volume that is wanted
 * @set: whose last volume has been scanned to its end, if a new one is wanted
 * @want: a volume seen before, or the next
 * @medium: becomes the set's if the volume is right and new
 * @why: the cause of a failure
 *
 * Return: 0, -EMEDIUMTYPE or -EROFS for a wrong volume, -ESTALE for a catalogue of another
 * tape, or another errno.  reelfs_verdict_of() says what to do then.
 */
int reelfs_volume_offer(struct reelfs_set *set, const struct reelfs_want *want,
			struct reelfs_medium *medium, struct reelfs_error *why)
{
	int err = reelfs_scan_lock(set);

	why->text[0] = '\0';
	if (!err) {
		err = admit_volume(set, want, medium, why);
		reelfs_scan_unlock(set);
	}
	/* A medium fails with a bare errno */
	if (err && !why->text[0])
		reelfs_fail(why, err, "the labels cannot be read (error %d)", -err);
	return err;
}

/*
 * Whether an offer of @medium would succeed.  Damage is not reported: reading will meet it again.
 * For a program, whose locks do nothing, so that it may be within ops->spare().
 */
int reelfs_volume_check(struct reelfs_set *set, u32 number, struct reelfs_medium *medium,
			struct reelfs_error *why)
{
	return reelfs_volume_offer(set, &(struct reelfs_want){ .number = number, .on_trial = true },
				   medium, why);
}

/*
 * @err is the result of opening a medium, offering it, or knowing its tape again.  A tape that
 * the drive fails on counts as wrong, so that a changer goes on to the next.
 */
enum reelfs_verdict reelfs_verdict_of(int err)
{
	if (err == -EINTR || err == -ENOMEM || err == -ENODEV)
		return REELFS_TRY_AGAIN;
	return err ? REELFS_WRONG : REELFS_ACCEPTED;
}

/* Whether a volume should follow the last, which has been scanned to its end */
bool reelfs_set_goes_on(const struct reelfs_set *set)
{
	const struct reelfs_volume *volume = reelfs_last_volume(set);

	return (volume->last && volume->last->continues) ||
	       set->nr_volumes < set->config.volume_count;
}

static int offer_spare(struct reelfs_set *set, const struct reelfs_want *want)
{
	struct reelfs_medium *medium = set->unjudged;
	struct reelfs_error why = {};
	int err;

	set->unjudged = NULL;
	if (!medium) {
		mutex_unlock(&set->lock);
		medium = set->ops->spare(set, want->number);
		mutex_lock(&set->lock);
	}
	if (IS_ERR_OR_NULL(medium)) {
		err = PTR_ERR(medium);
		medium = NULL;
	} else {
		err = admit_volume(set, want, medium, &why);
	}
	if (reelfs_verdict_of(err) == REELFS_TRY_AGAIN) {
		set->unjudged = medium;
		return err;
	}
	if (err && medium)
		medium->ops->release(medium);

	set->spares_tried = want->number;
	if (err) {
		reelfs_report(set, "wrong volume %u: %s", want->number,
			      why.text[0] ? why.text : "its labels cannot be read");
		if (!want->fresh)
			reelfs_account_lose(reelfs_last_volume(set), REELFS_WRONG_VOLUME);
	}
	return medium && !err ? REELFS_GOES_ON : REELFS_ENDS;
}

/* REELFS_GOES_ON if the set has grown by a volume that needed no asking */
int reelfs_volume_try_spare(struct reelfs_set *set, bool fresh)
{
	const struct reelfs_want want = { .number = set->nr_volumes + 1, .fresh = fresh };
	const struct reelfs_section *last = reelfs_last_volume(set)->last;
	int ret;

	if (!set->ops || !set->ops->spare || set->spares_tried >= want.number)
		return REELFS_ENDS;
	/* When appending, the volumes after the end of the set are there to be written on */
	if (!fresh && (set->config.append ? !last || !last->continues || last->recording :
		       !reelfs_set_goes_on(set)))
		return REELFS_ENDS;
	ret = reelfs_scan_lock(set);
	if (ret)
		return ret;
	if (set->spares_tried < want.number)
		ret = offer_spare(set, &want);
	else
		ret = set->nr_volumes >= want.number ? REELFS_GOES_ON : REELFS_ENDS;
	reelfs_scan_unlock(set);
	return ret;
}

/* Refuse a volume, scanned to its end, that has a file which must not be put at risk. */
int reelfs_volume_check_unprotected(const struct reelfs_volume *volume, int today,
				    struct reelfs_error *why)
{
	u32 position;

	if (!volume->first)
		return 0;
	if (reelfs_volume_restricted(volume))
		return reelfs_fail(why, -EPERM, "access to volume %s is restricted",
				   reelfs_volume_name(volume));
	for (position = volume->first->file->position; position <= volume->last->file->position;
	     position++) {
		const struct reelfs_file *file = volume->set->files[position - 1];
		const struct reelfs_section *section = reelfs_file_section(file, volume);
		char text[REELFS_DATE_SIZE];
		int expires;

		if (reelfs_section_restricted(section))
			return reelfs_fail(why, -EPERM, "access to %s on volume %s is restricted",
					   file->name, reelfs_volume_name(volume));
		if (!reelfs_section_date(section, REELFS_EXPIRES, &expires))
			continue;
		if (expires == NEVER_EXPIRES)
			return reelfs_fail(why, -EPERM,
					   "%s on volume %s is unexpired: it never expires",
					   file->name, reelfs_volume_name(volume));
		reelfs_date_print(expires, text);
		if (expires > today)
			return reelfs_fail(why, -EPERM,
					   "%s on volume %s is unexpired: it expires on %s",
					   file->name, reelfs_volume_name(volume), text);
	}
	return 0;
}
