// SPDX-License-Identifier: GPL-2.0
/* What is recorded reads back, on any number of reels; what a crash cuts short says so. */

#include "core/dialects/own_label.h"
#include "core/recording/writer.h"

#include "fuzz.h"

#define TODAY		20000
#define COPIES		2
#define EBCDIC_SPACE	0x40
#define ACCENT_LEAD	0xcc	/* in UTF-8, this or the next begins a combining accent */
#define LEAST_CAPACITY	600

static struct reelfs_origin origin;

static bool add_reel(struct rack *rack, bool ibm)
{
	struct reelfs_medium *medium;
	struct reelfs_labels labels;
	struct reelfs_error why;
	char id[8];

	if (rack->nr_reels == MAX_REELS)
		return false;
	snprintf(id, sizeof(id), "R%u", ++rack->nr_reels);
	assert(!reelfs_volume_labels_init(&labels, ibm));
	assert(!reelfs_volume_labels_set(&labels, "volume_id", id, &why));
	assert(!rack_load(rack, rack->nr_reels, true, &medium));
	assert(!reelfs_initialise(medium, &labels));
	medium->ops->release(medium);
	reelfs_labels_free(&labels);
	return true;
}

/* Whether the call that gave @ret should be repeated, on a new reel */
static bool change_volume(struct rack *rack, ssize_t ret)
{
	const struct reelfs_want want = { .number = rack->nr_reels + 1, .fresh = true };
	struct reelfs_medium *medium;
	struct reelfs_error why;

	if (ret != -ENOMEDIUM)
		return false;
	mishaps_end();
	if (!add_reel(rack, rack->set.volumes[0]->labels.ebcdic))
		return false;
	assert(!rack_load(rack, want.number, true, &medium));
	assert(!reelfs_volume_offer(&rack->set, &want, medium, &why));
	return true;
}

/* A name like FIELD=VALUE is tried as an attribute too.  The format is left to the options. */
static void set_attribute(struct reelfs_writer *writer, const char *name)
{
	char field[REELFS_MAX_NAME + 1] = "";
	const char *equals = strchr(name, '=');
	struct reelfs_error why;

	if (!equals || strstarts(name, "record_format"))
		return;
	memcpy(field, name, equals - name);
	reelfs_writer_set(writer, field, equals + 1, &why);
}

static int record_file(struct rack *rack, const char *name, const struct bytes *input, bool flush)
{
	struct reelfs_writer *writer;
	struct reelfs_error why;
	ssize_t ret = reelfs_writer_open(&rack->set, name, TODAY, &writer, &why);
	size_t done = 0;

	if (ret)
		return ret;
	set_attribute(writer, name);
	*reelfs_writer_origin(writer) = origin;
	while (done < input->len && (ret >= 0 || change_volume(rack, ret))) {
		ret = reelfs_write(writer, input->data + done, 1 + chance_below(input->len - done),
				   &why);
		assert(ret);
		done += max_t(ssize_t, ret, 0);
		if (ret > 0 && flush)
			ret = reelfs_writer_flush(writer, &why);
	}
	if (ret >= 0 || change_volume(rack, ret)) {
		do
			ret = reelfs_writer_close(writer, &why);
		while (change_volume(rack, ret));
	}
	reelfs_writer_free(writer);
	return ret;
}

/* A letter and its accent may come back as one character.  Keep only what takes no accent. */
static void drop_letters(struct bytes *text)
{
	size_t kept = 0;

	for (size_t i = 0; i < text->len; i++)
		if (text->data[i] < 'A')
			text->data[kept++] = text->data[i];
	text->len = kept;
}

/* Without what the view may add or drop: a last line end, fill, returns, a byte-order mark */
static struct bytes essence(const struct bytes *bytes, const struct reelfs_config *config, u8 space)
{
	bool text = config->view == REELFS_VIEW_TEXT;
	struct bytes kept = {};
	size_t i = 0;

	if (config->view == REELFS_VIEW_RECORDS) {
		join_pieces(bytes, &kept, true);
		return kept;
	}
	if (config->view != REELFS_VIEW_LINES && !text) {
		bytes_add(&kept, bytes->data, bytes->len);
		return kept;
	}
	kept.data = malloc(bytes->len + 1);
	if (text && bytes->len >= 3 && !memcmp(bytes->data, "\xef\xbb\xbf", 3))
		i = 3;
	for (; i < bytes->len; i++) {
		u8 c = bytes->data[i];

		if (!(text && c == '\r') && !(config->record_format[0] == 'F' && c == space))
			kept.data[kept.len++] = c;
		if (i == bytes->len - 1 && c != '\n')
			kept.data[kept.len++] = '\n';
	}
	return kept;
}

/* After the files that were @closed there may be one more, which is whole or says it is not. */
static void check_read_back(const struct survey *survey, const struct reelfs_config *config,
			    const struct bytes *input, bool ibm, u32 closed)
{
	enum reelfs_view view = config->view ?: REELFS_VIEW_DATA;
	bool ebcdic = config->charset ? config->charset->ebcdic : ibm;
	u8 space = view == REELFS_VIEW_LINES && ebcdic ? EBCDIC_SPACE : ' ';

	assert(survey->nr_files >= closed && survey->nr_files <= closed + 1);
	for (u32 i = 0; i < survey->nr_files; i++) {
		const struct readout *content = &survey->files[i].view[view];
		struct bytes got, wanted;

		if (content->end && i == closed)
			break;
		assert(!content->end);
		got = essence(&content->bytes, config, space);
		wanted = essence(input, config, space);
		if (view == REELFS_VIEW_TEXT && input->len &&
		    (memchr(input->data, ACCENT_LEAD, input->len) ||
		     memchr(input->data, ACCENT_LEAD + 1, input->len))) {
			drop_letters(&got);
			drop_letters(&wanted);
		}
		assert(bytes_equal(&got, &wanted));
		free(got.data);
		free(wanted.data);
	}
}

static void check_nothing_false(struct rack *rack, const struct reelfs_config *config,
				const struct survey *whole)
{
	struct survey cut;

	survey_take(&cut, rack, config);
	for (u32 i = 0; i < cut.nr_files; i++) {
		const struct readout *part = &cut.files[i].view[REELFS_VIEW_DATA];
		const struct bytes *all = &whole->files[i].view[REELFS_VIEW_DATA].bytes;

		assert(bytes_start_with(all, &part->bytes));
		assert(part->end || part->bytes.len == all->len);
	}
	survey_free(&cut);
}

/* The checksums and the twin labels of format 2 leave no bit whose change gives other bytes. */
static void check_flipped_bit(struct rack *rack, const struct reelfs_config *config,
			      const struct survey *whole)
{
	const struct bytes *reel = &rack->reels[chance_below(rack->nr_reels)];
	u8 *byte = reel->data + chance_below(reel->len), bit = BIT(chance_below(8));
	struct survey flipped;

	*byte ^= bit;
	survey_take(&flipped, rack, config);
	for (u32 i = 0; i < flipped.nr_files; i++) {
		const struct readout *content = &flipped.files[i].view[REELFS_VIEW_DATA];

		assert(content->end ||
		       bytes_equal(&content->bytes, &whole->files[0].view[REELFS_VIEW_DATA].bytes));
	}
	survey_free(&flipped);
	*byte ^= bit;
}

static void check_origin(const struct reelfs_set *set)
{
	struct reelfs_origin found;

	reelfs_own_origin(set->files[0]->first, &found);
	assert(found.has_mtime == origin.has_mtime && found.has_mode == origin.has_mode);
	assert(!found.has_mtime || found.mtime == origin.mtime);
	assert(!found.has_mode || found.mode == origin.mode);
}

static void crash(struct rack *rack, const struct reelfs_config *reading,
		  const struct survey *whole)
{
	struct bytes *last = &rack->reels[rack->nr_reels - 1];

	last->len = chance_below(last->len);
	check_nothing_false(rack, reading, whole);
}

void job_record(struct rack *rack, const struct reelfs_config *options,
		const struct choices *choices, const struct bytes *body)
{
	size_t most = min_t(size_t, body->len - 1, REELFS_MAX_NAME);
	size_t name_len = strnlen((char *)body->data, most);
	const struct bytes input = { body->data + name_len + 1, body->len - name_len - 1 };
	struct reelfs_config config = *options, reading;
	bool ibm = choices->flags & FLAG_IBM;
	char name[REELFS_MAX_NAME + 1] = "";
	struct survey survey;
	u32 closed = 0;

	memcpy(name, body->data, name_len);
	if (!*name || strchr(name, '/') || !strcmp(name, ".") || !strcmp(name, "..") ||
	    !strcmp(name, REELFS_HIDDEN_DIR) || rack->container == reelfs_container_find("sim900"))
		return;
	rack->container = rack->container ?: reelfs_container_find("simh");
	rack->capacity = choices->room ? LEAST_CAPACITY + 32 * choices->room : 0;
	config.append = true;
	config.unlabelled = false;
	/* The text view takes format U for a stream, and so would not give the line ends back */
	if (config.record_format[0] == 'U' && config.view == REELFS_VIEW_TEXT)
		config.view = REELFS_VIEW_LINES;
	/* In EBCDIC, U+0085 comes back as a line feed */
	if (config.view == REELFS_VIEW_TEXT && input.len &&
	    memmem(input.data, input.len, "\xc2\x85", 2))
		config.view = REELFS_VIEW_LINES;
	origin = (struct reelfs_origin){
		.has_mtime = chance_below(2), .mtime = (s64)chance_below(U32_MAX) * 2 - U32_MAX,
		.has_mode = chance_below(2), .mode = chance_below(010000),
	};
	add_reel(rack, ibm);
	assert(!rack_mount(rack, &config));
	mishaps_begin(choices->mishaps, NULL);
	while (closed < COPIES && !record_file(rack, name, &input, choices->flags & FLAG_FLUSH))
		closed++;
	mishaps_end();
	reelfs_set_release(&rack->set);

	reelfs_config_init(&reading);
	reading.charset = config.charset;
	assert(!survey_take(&survey, rack, &reading));
	check_read_back(&survey, &config, &input, ibm, closed);
	if (closed == COPIES) {
		assert(ibm || !strcmp(survey.files[0].name, name));
		reading.salvage = true;
		assert(!rack_mount(rack, &reading));
		assert(!count_losses(&rack->set));
		check_origin(&rack->set);
		reelfs_set_release(&rack->set);
		reading.salvage = false;
		if (choices->flags & FLAG_CATALOG)
			job_read(rack, &reading, choices);
		rack->in_drive = false;
		check_flipped_bit(rack, &reading, &survey);
		crash(rack, &reading, &survey);
	}
	job_append(rack);
	survey_free(&survey);
}
