// SPDX-License-Identifier: GPL-2.0
/*
 * Records into rows, by the steps of a plan.  Values are written straight to the output, each with
 * a comma after it.  An alternative that turns out not to decode is written over.
 */
#include "plan.h"

#define NUMBER_COLUMN	"record_number"
#define BYTE_ORDER_MARK	"\xef\xbb\xbf"
#define MOST_SHOWN	40	/* bytes of a field, in a message */
#define LEAST_WORD	4	/* bytes that tell EBCDIC from chance */
#define WRONG_LAYOUT	"is this the right layout?"
#define KEPT_ROOM	"if the file keeps room for every element, remove DEPENDING ON"

const char *const table_view_names[NR_TABLE_VIEWS] = {
	[NO_TABLE] = "", [TABLE_CSV] = "csv", [TABLE_SHEET] = "sheet", [TABLE_JSONL] = "jsonl",
	[TABLE_FORTRAN] = "fortran",
};

/* Most faults only rule out an alternative, so they are put into words late. */
struct fault {
	enum { INVALID_VALUE, PAST_THE_END, BAD_COUNT, NO_RULE } kind;
	const struct step *step;
	struct place place;		/* in this record */
	const struct step *choice;	/* that has no alternative for it, or NULL */
};

/* Each is given once. */
enum note { NOTE_FORMULA, NOTE_ALTERNATIVE, NOTE_LENGTH, NOTE_ROOM, NOTE_EBCDIC, NR_NOTES };

struct rows {
	struct row_options options;
	struct buffer *outputs;
	struct plan *plans;		/* for each output */
	u32 nr_plans;
	bool is_json;
	bool has_noted[NR_NOTES];
	u64 nr_faults;
	u32 least_length;		/* of a record of fixed length */
	char *scratch;			/* for the value of a counter, or the field of a rule */
	struct sighting {
		u64 number;
		u32 offset;
	} *sightings;			/* of each field that moves: where it was last */

	/* Of the record at hand */
	const struct plan *plan;
	u64 number;
	const u8 *record;
	size_t len;
	char *out;
	u32 absent;			/* bytes of the elements that tables have lacked so far */
	u32 moved_by;			/* the most that a field has moved up for that */
	u32 described;			/* how long the record may be */
	bool may_keep_room;		/* it is as long as if no field had moved up */
	u32 trials;			/* alternatives being tried, where a fault is no failure */
	bool is_lost;			/* no later offset is known */
	struct fault fault;
};

static const struct step *after(const struct step *step)
{
	return step + step->size;
}

static bool is_first_note(struct rows *rows, enum note note)
{
	const bool is_first = !rows->has_noted[note] && !rows->options.omits_notes;

	rows->has_noted[note] = true;
	return is_first;
}

/* Whether a number would have been valid in the other code is worth a hint. */
static const char *hint_of_charset(const struct rows *rows, const struct place *place)
{
	const u8 first = rows->record[place->offset + (place->field->length > 1)];

	if (place->field->type != TYPE_ZONED)
		return "";
	if (rows->options.charset->ebcdic)
		return first >= '0' && first <= '9' ? "; for ASCII, give --charset latin1" : "";
	return first >= 0xf0 && first <= 0xf9 ? "; for EBCDIC, give --charset ibm037" : "";
}

static void describe_fault(struct rows *rows, struct reelfs_error *why)
{
	const struct fault *fault = &rows->fault;
	const struct item *field = fault->place.field, *item = fault->step->item;
	const bool is_there = fault->place.offset + (u64)field->length <= rows->len;
	const u32 shown = is_there ? min_t(u32, field->length, MOST_SHOWN) : 0;
	char *name = step_name(fault->step), *end = NULL;
	char hex[2 * MOST_SHOWN + sizeof("...")], opening[128] = "";
	const u8 *bytes = rows->record + (is_there ? fault->place.offset : 0);

	stpcpy(put_hex(hex, bytes, shown), shown < field->length ? "..." : "");
	if (is_there && fault->kind >= BAD_COUNT)
		end = put_value(rows->scratch, field, bytes, rows->options.charset);
	*(end ?: rows->scratch) = '\0';
	if (fault->choice)
		scnprintf(opening, sizeof(opening), " fits neither %.64s nor its alternatives",
			  item_name(fault->choice->item));

	if (!is_there)
		reelfs_fail(why, 0,
			    "record %llu%s: it has %zu bytes, and the layout %s%u, %s %s; %s",
			    rows->number, opening, rows->len, rows->absent ? "for its counts " : "",
			    rows->options.layout->length - rows->absent, "so it lacks",
			    fault->kind == PAST_THE_END ? name : item_name(field), WRONG_LAYOUT);
	else if (fault->kind == INVALID_VALUE)
		reelfs_fail(why, 0, "record %llu%s: %s at offset %u has the bytes %s, %s %s%s%s",
			    rows->number, opening, name, fault->place.offset, hex,
			    "which are no valid", field_type_names[field->type],
			    field->type > TYPE_NUMBER ? " number" : "",
			    hint_of_charset(rows, &fault->place));
	else if (fault->kind == BAD_COUNT)
		reelfs_fail(why, 0,
			    "record %llu%s: %s is '%s' (bytes %s), but %s occurs %u to %u times",
			    rows->number, opening, item_name(field), rows->scratch, hex, name,
			    item->least, item->occurs);
	else
		reelfs_fail(why, 0,
			    "record %llu%s: %s is '%.40s' (bytes %s), which no --when names",
			    rows->number, opening, item_name(field), rows->scratch, hex);
	free(name);
}

static void report_salvaged(struct rows *rows, const struct reelfs_error *why)
{
	if (rows->nr_faults++ < rows->options.most_reports)
		report("%s: %s", rows->options.subject, why->text);
}

/* Whether the row goes on after rows->fault, with an empty value */
static bool survives_fault(struct rows *rows)
{
	struct reelfs_error why;

	if (rows->trials || !rows->options.salvage)
		return false;
	describe_fault(rows, &why);
	report_salvaged(rows, &why);
	return true;
}

static bool survives(struct rows *rows, int kind, const struct step *step, struct place place)
{
	rows->fault = (struct fault){ kind, step, place, NULL };
	return survives_fault(rows);
}

static void put_key(struct rows *rows, const struct step *step)
{
	if (step->key)
		rows->out = mempcpy(rows->out, step->key, step->key_len);
}

static void put_nulls(struct rows *rows, const struct step *step, const struct step *end)
{
	for (; step < end; step = after(step)) {
		if (!rows->is_json) {
			memset(rows->out, ',', step->nr_columns);
			rows->out += step->nr_columns;
		} else if (step->kind >= STEP_CHOICE) {
			put_nulls(rows, step + 1, after(step));
		} else if (step->item->name || step->nr_columns) {
			put_key(rows, step);
			rows->out = stpcpy(rows->out, "null,");
		}
	}
}

static void close_bracket(struct rows *rows, char bracket)
{
	rows->out -= rows->out[-1] == ',';
	*rows->out++ = bracket;
	*rows->out++ = ',';
}

/* Any bytes are valid Latin-1, which is what a file without labels is taken for. */
static bool is_ebcdic_word(const u8 *bytes, u32 len)
{
	for (u32 i = 0; i < len; i++) {
		const u16 c = reelfs_ibm037.unicode[bytes[i]];

		if (c != ' ' && (c >= 0x80 || !isalnum(c)))
			return false;
	}
	return len >= LEAST_WORD;
}

static char *put_quoted_text(struct rows *rows, const struct step *step, const u8 *bytes)
{
	char *start = rows->out, *end = put_text(start, step->item, bytes, rows->options.charset);

	if (!end)
		return NULL;
	if (rows->options.charset == &reelfs_latin1 && step->item->type == TYPE_TEXT &&
	    is_ebcdic_word(bytes, step->item->length) && is_first_note(rows, NOTE_EBCDIC))
		report("%s: warning: record %llu seems to have EBCDIC in %s; give --charset ibm037",
		       rows->options.subject, rows->number, step->item->column);
	if (rows->is_json)
		return quote_for_json(start, end);
	if (rows->options.view == TABLE_CSV && !rows->has_noted[NOTE_FORMULA] &&
	    looks_like_formula(start, end) && is_first_note(rows, NOTE_FORMULA))
		report("%s: note: record %llu has text in %s that a spreadsheet would take for %s",
		       rows->options.subject, rows->number, step->item->column,
		       "a formula; --view sheet prevents that");
	return quote_for_csv(start, end, rows->options.view == TABLE_SHEET);
}

static void show_field(struct rows *rows, const struct step *step, u32 offset)
{
	const struct item *item = step->item;
	const size_t start = min_t(size_t, offset, rows->len);
	const u32 len = min_t(size_t, item->length, rows->len - start);
	const char *end = len < item->length ? NULL :
			  put_value(rows->out, item, rows->record + start, rows->options.charset);
	char *name = step_name(step);

	rows->options.show(rows->options.data, &(struct shown_field){
		item, name, offset, rows->record + start, len, end ? rows->out : NULL,
		end ? end - rows->out : 0,
	});
	free(name);
}

static bool run_field(struct rows *rows, const struct step *step)
{
	const struct item *item = step->item;
	const u32 offset = step->offset - rows->absent;
	const bool is_there = offset + item->length <= rows->len;
	char *end = NULL;

	put_key(rows, step);
	if (item->moves) {
		rows->sightings[item->number] = (struct sighting){ rows->number, offset };
		rows->moved_by = max_t(u32, rows->moved_by, rows->absent);
	}
	if (rows->options.show)
		show_field(rows, step, offset);
	if (is_there && item_is_numeric(item))
		end = put_number(rows->out, item, rows->record + offset, rows->options.charset);
	else if (is_there)
		end = put_quoted_text(rows, step, rows->record + offset);
	if (!end) {
		if (!survives(rows, is_there ? INVALID_VALUE : PAST_THE_END, step,
			      (struct place){ item, offset }))
			return false;
		/* The fields of a list are in any order */
		rows->is_lost = !is_there && !rows->options.layout->is_list;
		end = rows->out;
	}
	if (end == rows->out && rows->is_json)
		end = stpcpy(end, "null");
	*end++ = ',';
	rows->out = end;
	return true;
}

/* Where a field is in this record.  False if it is not there. */
static bool locate(const struct rows *rows, struct place *place)
{
	const struct sighting *sighting = &rows->sightings[place->field->number];

	if (place->field->moves)
		place->offset = sighting->number == rows->number ? sighting->offset : U32_MAX;
	return place->offset + (u64)place->field->length <= rows->len;
}

static bool read_count(struct rows *rows, const struct item *table, struct place *place, u32 *count)
{
	char *end = !locate(rows, place) ? NULL :
		    put_number(rows->scratch, place->field, rows->record + place->offset,
			       rows->options.charset);
	long value;

	if (!end || end == rows->scratch)
		return false;
	*end = '\0';
	value = strtol(rows->scratch, &end, 10);
	*count = value;
	return !*end && value >= (long)table->least && value <= (long)table->occurs;
}

static bool run_steps(struct rows *rows, const struct step *step, const struct step *end);

static bool run_table(struct rows *rows, const struct step *step)
{
	const struct item *table = step->item;
	const struct step *end = after(step), *unused;
	struct place counter = step->counter;
	char *start = rows->out;
	u32 count = table->occurs;

	if (counter.field && !read_count(rows, table, &counter, &count)) {
		if (!survives(rows, BAD_COUNT, step, counter))
			return false;
		rows->is_lost = true;
		put_nulls(rows, step, end);
		return true;
	}
	unused = step + 1 + (step->size - 1) / table->occurs * count;
	put_key(rows, step);
	if (rows->is_json)
		*rows->out++ = '[';
	if (!run_steps(rows, step + 1, unused))
		return false;
	if (rows->is_json)
		close_bracket(rows, ']');
	else
		put_nulls(rows, unused, end);
	/* A filler is here only for its count */
	if (!table->name && !step->nr_columns)
		rows->out = start;
	rows->absent += (table->occurs - count) * table->length;
	return true;
}

/*
 * Room that is left for absent elements is harmless at the end of a record.  But if fields follow,
 * the writer may not have moved them up, and then the record is longer than described.  Only in
 * a file of fixed length is a short 01 filled up to the longest.
 */
static void reach_end(struct rows *rows, const struct item *record)
{
	const u32 full = record->length * (record->occurs ?: 1);
	u32 length = full - rows->absent;

	if (!rows->moved_by && rows->options.is_fixed)
		length = rows->options.layout->length;
	else if (!rows->moved_by && rows->len == full)
		length = full;
	if (length > rows->described) {
		rows->described = length;
		rows->may_keep_room = rows->moved_by && rows->len >= full;
	}
}

static bool run_alternative(struct rows *rows, const struct step *step)
{
	const u32 absent = rows->absent, moved_by = rows->moved_by;
	const bool fits = run_steps(rows, step + 1, after(step));
	const bool is_record = step->item->level == 1;

	if (fits && is_record)
		reach_end(rows, step->item);
	if (!fits || is_record)
		rows->moved_by = moved_by;
	if (fits || rows->trials)
		rows->absent = absent;
	return fits;
}

static const struct item *choose(struct rows *rows, const struct step *choice)
{
	const struct test *tests = rows->plan->tests + choice->first_test;

	for (u32 i = 0; i < choice->nr_tests; i++) {
		struct place place = tests[i].place;

		if (locate(rows, &place) && rule_is_met(tests[i].rule, rows->record + place.offset,
							rows->options.charset, rows->scratch))
			return tests[i].alternative;
	}
	rows->fault = (struct fault){ NO_RULE, choice, tests->place, NULL };
	locate(rows, &rows->fault.place);
	return NULL;
}

static bool run_chosen(struct rows *rows, const struct step *choice)
{
	const struct item *chosen = choose(rows, choice);

	if (!chosen && !survives_fault(rows))
		return false;
	for (const struct step *step = choice + 1; step < after(choice); step = after(step)) {
		if (step->item == chosen && !run_alternative(rows, step))
			return false;
		if (step->item != chosen && !rows->is_json)
			put_nulls(rows, step, after(step));
	}
	return true;
}

/* A filler decodes whatever it holds, so it is no sign that the record is sound. */
static bool run_every_alternative(struct rows *rows, const struct step *choice)
{
	const struct step *unfit = NULL;
	struct fault first = {};
	bool any_fits = false;

	for (const struct step *step = choice + 1; step < after(choice); step = after(step)) {
		char *start = rows->out;
		bool fits;

		rows->trials++;
		fits = run_alternative(rows, step);
		rows->trials--;
		any_fits |= fits && step->nr_columns;
		if (fits)
			continue;
		first = unfit ? first : rows->fault;
		unfit = unfit ?: step;
		rows->out = start;
		put_nulls(rows, step, after(step));
	}
	if (unfit && !any_fits) {
		rows->fault = first;
		rows->fault.choice = choice;
		return survives_fault(rows);
	}
	if (unfit && is_first_note(rows, NOTE_ALTERNATIVE))
		report("%s: note: record %llu does not decode as %s, which is left empty; %s",
		       rows->options.subject, rows->number, item_name(unfit->item),
		       "--when FIELD=VALUE:GROUP would choose among the alternatives");
	return true;
}

/* Whoever is looking for the layout wants to see the fields that do not decode, too. */
static bool show_every_alternative(struct rows *rows, const struct step *choice)
{
	const u64 most_reports = rows->options.most_reports, nr_faults = rows->nr_faults;
	u64 fewest = U64_MAX;

	rows->options.most_reports = 0;
	for (const struct step *step = choice + 1; step < after(choice); step = after(step)) {
		rows->nr_faults = 0;
		run_alternative(rows, step);
		rows->is_lost = false;
		fewest = min_t(u64, fewest, rows->nr_faults);
	}
	rows->options.most_reports = most_reports;
	rows->nr_faults = nr_faults + fewest;
	return true;
}

static bool run_object(struct rows *rows, const struct step *step)
{
	put_key(rows, step);
	*rows->out++ = '{';
	if (!run_steps(rows, step + 1, after(step)))
		return false;
	close_bracket(rows, '}');
	return true;
}

static bool run_steps(struct rows *rows, const struct step *step, const struct step *end)
{
	for (; step < end && !rows->is_lost; step = after(step)) {
		bool is_sound;

		if (step->kind == STEP_FIELD)
			is_sound = run_field(rows, step);
		else if (step->kind == STEP_OBJECT)
			is_sound = run_object(rows, step);
		else if (step->kind == STEP_TABLE)
			is_sound = run_table(rows, step);
		else if (step->nr_tests)
			is_sound = run_chosen(rows, step);
		else if (rows->options.show)
			is_sound = show_every_alternative(rows, step);
		else
			is_sound = run_every_alternative(rows, step);
		if (!is_sound)
			return false;
	}
	if (step < end)
		put_nulls(rows, step, end);
	return true;
}

static const char *hint_of_length(const struct rows *rows)
{
	const struct item *top = rows->options.layout->items[0];
	u64 sum = 0;

	if (rows->may_keep_room)
		return KEPT_ROOM;
	for (const struct item *record = top->members; record; record = record->next)
		sum += record->length;
	if (top->members->next && rows->len == sum)
		return "if its 01s follow each other, make them groups of one 01";
	return WRONG_LAYOUT;
}

/*
 * A copybook may omit the filler at the end of a record, and a list any fields at all.  But where
 * fields have moved up, what looks like padding may be the end of one that stayed in its place.
 * Only a file of fixed length has a reason to pad such a record.
 */
static int check_length(struct rows *rows, u32 least, u32 most, struct reelfs_error *why)
{
	const struct layout *layout = rows->options.layout;
	const size_t len = rows->len;
	bool is_padded;

	if (len >= least && len <= most)
		return 0;
	is_padded = len > most && (is_filled_with(rows->record + most, len - most, 0) ||
				   is_filled_with(rows->record + most, len - most,
						  blank_of(rows->options.charset)));
	if (is_padded && rows->may_keep_room && rows->options.is_fixed) {
		if (is_first_note(rows, NOTE_ROOM))
			report("%s: warning: fields of record %llu are taken to have moved up; %s",
			       rows->options.subject, rows->number, KEPT_ROOM);
		return 0;
	}
	if ((is_padded && !rows->may_keep_room) || (len > most && layout->is_list)) {
		if (is_first_note(rows, NOTE_LENGTH))
			report("%s: note: record %llu has %zu bytes, and the layout %u; %s",
			       rows->options.subject, rows->number, len, most, layout->is_list ?
			       "the rest is left out" : "the rest is taken for padding");
		return 0;
	}
	reelfs_fail(why, 0, "record %llu has %zu bytes, and the layout %s%u; %s", rows->number, len,
		    len > most && most < layout->length ? "for its kind and counts " : "",
		    len > most ? most : least, hint_of_length(rows));
	if (!rows->options.salvage)
		return -EBADMSG;
	report_salvaged(rows, why);
	return 0;
}

/* The index of the record's plan; after a fault, nr_plans */
static u32 find_plan(struct rows *rows)
{
	const struct rules *rules = rows->options.rules;
	const struct step *choice = rows->plans->steps;
	const struct item *kind;
	u32 index = 0;

	rows->plan = rows->plans;
	if (!rows->options.by_kind)
		return 0;
	while (choice->kind != STEP_CHOICE || choice->item != rules->kinds[0]->choice)
		choice++;
	kind = choose(rows, choice);
	while (index < rows->nr_plans && rules->kinds[index] != kind)
		index++;
	return index;
}

/* A CSV row of one empty cell must not look like an empty line. */
static char *end_csv_row(const char *start, char *out)
{
	out--;
	return mempcpy(out == start ? mempcpy(out, "\"\"", 2) : out, "\r\n", 2);
}

static bool write_row(struct rows *rows)
{
	const struct item *record = rows->options.layout->items[0]->members;
	const char *start = rows->out;

	if (rows->is_json)
		*rows->out++ = '{';
	if (rows->options.by_kind)
		rows->out += sprintf(rows->out, "%llu,", rows->number);
	if (!run_steps(rows, rows->plan->steps, rows->plan->steps + rows->plan->nr_steps))
		return false;
	if (!record->choice)
		reach_end(rows, record);
	if (rows->is_json) {
		close_bracket(rows, '}');
		rows->out[-1] = '\n';
	} else {
		rows->out = end_csv_row(start, rows->out);
	}
	return true;
}

/* In the byte order of this machine, which is what gfortran and SciPy take unless told */
static void add_fortran_record(struct buffer *output, const u8 *record, u32 len)
{
	buffer_add(output, &len, sizeof(len));
	buffer_add(output, record, len);
	buffer_add(output, &len, sizeof(len));
}

int rows_add(struct rows *rows, u64 number, const u8 *record, size_t len, struct reelfs_error *why)
{
	const u64 nr_faults = rows->nr_faults;
	struct buffer *output;
	bool is_written, is_misfit;
	size_t start;
	u32 index;
	int err;

	if (rows->options.view == TABLE_FORTRAN) {
		add_fortran_record(rows->outputs, record, len);
		return 0;
	}
	rows->number = number;
	rows->record = record;
	rows->len = len;
	rows->absent = 0;
	rows->moved_by = 0;
	rows->described = 0;
	rows->may_keep_room = false;
	rows->is_lost = false;
	/* A wrong length explains invalid values, so it is told first */
	err = check_length(rows, rows->least_length, rows->options.layout->length, why);
	if (err)
		return err;
	is_misfit = rows->nr_faults != nr_faults;
	index = find_plan(rows);
	if (index == rows->nr_plans) {
		describe_fault(rows, why);
		return survives_fault(rows) ? 0 : -EBADMSG;
	}
	output = &rows->outputs[index];
	start = output->len;
	rows->plan = &rows->plans[index];
	rows->out = (char *)buffer_extend(output, rows->plan->longest_row);
	output->len = start;
	is_written = write_row(rows);
	if (!is_written) {
		describe_fault(rows, why);
		return -EBADMSG;
	}
	if (rows->described && !rows->is_lost && !is_misfit)
		err = check_length(rows, 0, rows->described, why);
	if (!err)
		output->len = (u8 *)rows->out - output->bytes;
	return err;
}

static void add_heading(const struct rows *rows, const struct plan *plan, struct buffer *output)
{
	const bool for_sheet = rows->options.view == TABLE_SHEET;

	if (for_sheet)
		buffer_add(output, BYTE_ORDER_MARK, strlen(BYTE_ORDER_MARK));
	if (rows->options.by_kind)
		buffer_add(output, NUMBER_COLUMN ",", strlen(NUMBER_COLUMN ","));
	for (u32 i = 0; i < plan->nr_steps; i++) {
		char *name, *start, *end;

		if (plan->steps[i].kind != STEP_FIELD)
			continue;
		name = step_name(&plan->steps[i]);
		start = (char *)buffer_extend(output, 2 * strlen(name) + sizeof("\"'\","));
		end = quote_for_csv(start, stpcpy(start, name), for_sheet);
		*end++ = ',';
		output->len = (u8 *)end - output->bytes;
		free(name);
	}
	output->len--;
	buffer_add(output, "\r\n", 2);
}

static void survey_layout(struct rows *rows)
{
	const struct row_options *options = &rows->options;
	const struct layout *layout = options->layout;
	const struct item *native = NULL;
	u32 longest = 0;

	for (u32 i = 0; i < layout->nr_items; i++) {
		const struct item *item = layout->items[i];

		native = native ?: item->is_native && item->name ? item : NULL;
		if (item->counter)
			longest = max_t(u32, longest, item->counter->length);
	}
	for (u32 i = 0; i < options->rules->count; i++)
		longest = max_t(u32, longest, options->rules->all[i].field->length);
	rows->scratch = must_have(malloc(NUMBER_SIZE + REELFS_UTF8_MAX * (size_t)longest));
	rows->sightings = must_have(calloc(layout->nr_items, sizeof(*rows->sightings)));
	rows->least_length = options->is_fixed ? layout->length : 0;
	for (const struct item *record = layout->items[0]->members; record; record = record->next)
		rows->least_length = min_t(u32, rows->least_length, record->varies ? 0 :
					   record->length * (record->occurs ?: 1));
	if (!options->omits_notes)
		layout_report_notes(layout);
	if (native && !options->charset->ebcdic && !options->omits_notes)
		report("%s: warning: %s is read as IBM stores it, but the text is not EBCDIC; %s",
		       options->subject, native->name,
		       "a list of fields has other machines' types");
}

struct rows *rows_new(const struct row_options *options, struct buffer *outputs)
{
	struct rows *rows = must_have(calloc(1, sizeof(*rows)));

	rows->options = *options;
	rows->outputs = outputs;
	rows->is_json = options->view == TABLE_JSONL;
	if (options->view == TABLE_FORTRAN)
		return rows;
	survey_layout(rows);
	rows->nr_plans = options->by_kind ? options->rules->nr_kinds : 1;
	rows->plans = must_have(calloc(rows->nr_plans, sizeof(*rows->plans)));
	for (u32 i = 0; i < rows->nr_plans; i++) {
		plan_compile(&rows->plans[i], options,
			     options->by_kind ? options->rules->kinds[i] : NULL);
		if (!rows->is_json)
			add_heading(rows, &rows->plans[i], &outputs[i]);
	}
	return rows;
}

u64 rows_nr_faults(const struct rows *rows)
{
	return rows->nr_faults;
}

void rows_free(struct rows *rows)
{
	if (!rows)
		return;
	for (u32 i = 0; i < rows->nr_plans; i++)
		plan_release(&rows->plans[i]);
	free(rows->plans);
	free(rows->sightings);
	free(rows->scratch);
	free(rows);
}
