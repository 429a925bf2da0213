// SPDX-License-Identifier: GPL-2.0
/* Bytes in a view into records.  Input may be cut anywhere between two calls. */

#include "compose.h"
#include "pack.h"

#define BYTE_ORDER_MARK	"\xef\xbb\xbf"
/* One input byte can release a held character, and then another or a line end, with shifts */
#define MOST_FOR_A_CHARACTER	5

/* intake->packer has been initialised. */
void reelfs_intake_init(struct reelfs_intake *intake, enum reelfs_view view,
			const struct reelfs_charset *charset, bool full_blocks)
{
	bool lines = view == REELFS_VIEW_LINES || view == REELFS_VIEW_TEXT;
	u32 c;

	intake->view = view;
	intake->charset = charset;
	intake->tidy |= view == REELFS_VIEW_TEXT;
	for (c = 0; c < ARRAY_SIZE(intake->latin); c++)
		intake->latin[c] = reelfs_charset_encode(charset->unicode, c);
	intake->crlf = lines && full_blocks;
	intake->packer.cuts = view == REELFS_VIEW_DATA || full_blocks;
	intake->packer.fill = lines ? intake->latin[' '] : -1;
	if (full_blocks)
		intake->packer.fill = '\0';
}

static u64 line_number(const struct reelfs_intake *intake)
{
	return (intake->crlf ? intake->lines : intake->packer.records) + 1;
}

static void note_change(struct reelfs_intake *intake, enum reelfs_change change)
{
	if (!intake->changed_at[change])
		intake->changed_at[change] = intake->lines + 1;
}

/* Lines are recorded as they are, but read as text they pass through the character set. */
static void note_unconverted(struct reelfs_intake *intake, const u8 *bytes, size_t len)
{
	intake->line_len += len;
	if (intake->charset->ebcdic) {
		note_change(intake, REELFS_LEAVES_ASCII);
		return;
	}
	for (; len && !intake->changed_at[REELFS_LEAVES_NON_ASCII]; len--)
		if (*bytes++ >= 0x80)
			note_change(intake, REELFS_LEAVES_NON_ASCII);
}

/* Reading in the view "text" would take some characters for line ends or for filling. */
static void note_converted(struct reelfs_intake *intake, u32 c)
{
	bool is_stream = intake->crlf || intake->packer.format->coding == REELFS_UNDEFINED;

	intake->line_len++;
	intake->ends_in_space = c == ' ';
	if ((c == REELFS_NEXT_LINE && intake->charset->ebcdic) || ((!c || c == '\r') && is_stream))
		note_change(intake, REELFS_CHANGES_CONTROL);
	else if (!c && !intake->first_nul)
		intake->first_nul = intake->lines + 1;
}

static void end_line(struct reelfs_intake *intake)
{
	const struct reelfs_format *format = intake->packer.format;

	if (format->coding == REELFS_FIXED && !intake->crlf) {
		if (intake->view == REELFS_VIEW_LINES && intake->line_len < format->record_length)
			note_change(intake, REELFS_FILLS_LINE);
		if (intake->ends_in_space)
			note_change(intake, REELFS_LOSES_SPACES);
	}
	intake->record_due = !intake->crlf;
	intake->lines++;
	intake->line_len = 0;
	intake->ends_in_space = false;
}

static void add_pending(struct reelfs_intake *intake, u8 byte)
{
	intake->pending[intake->pending_len++] = byte;
}

static void set_shift(struct reelfs_intake *intake, bool shifted)
{
	if (intake->shifted != shifted)
		add_pending(intake, shifted ? REELFS_SHIFT_OUT : REELFS_SHIFT_IN);
	intake->shifted = shifted;
}

static int add_character(struct reelfs_intake *intake, u32 c, struct reelfs_error *why)
{
	const struct reelfs_charset *charset = intake->charset;
	int byte = c;

	if (intake->view == REELFS_VIEW_TEXT)
		note_converted(intake, c);
	else
		note_unconverted(intake, &(u8){ c }, 1);
	if (intake->view == REELFS_VIEW_TEXT && charset == &reelfs_utf8 && c >= 0x80) {
		int len = reelfs_utf8_get(intake->partial, sizeof(intake->partial), &c), i;

		for (i = 0; i < len; i++)
			add_pending(intake, intake->partial[i]);
		return 0;
	}
	if (intake->view == REELFS_VIEW_TEXT) {
		bool shifted;

		byte = c < ARRAY_SIZE(intake->latin) ? intake->latin[c] :
		       reelfs_charset_encode(charset->unicode, c);
		shifted = byte < 0 && charset->shifted;
		if (shifted)
			byte = reelfs_charset_encode(charset->shifted, c);
		if (byte < 0 ||
		    (charset->shifted && (c == REELFS_SHIFT_OUT || c == REELFS_SHIFT_IN)))
			return reelfs_fail_for(why, -EILSEQ, reelfs_is_combining_accent(c) ?
					       REELFS_LONE_ACCENT : REELFS_NOT_IN_CHARSET,
					       "line %llu has U+%04X, which %s lacks",
					       line_number(intake), c, charset->name);
		set_shift(intake, shifted);
	}
	add_pending(intake, byte);
	return 0;
}

static bool may_get_accent(const struct reelfs_intake *intake, u32 c)
{
	return c >= 'A' && intake->view == REELFS_VIEW_TEXT && intake->charset != &reelfs_utf8;
}

static int take_character(struct reelfs_intake *intake, u32 c, struct reelfs_error *why)
{
	u32 held = intake->held;
	int err = 0;

	intake->held = held && reelfs_is_combining_accent(c) ? reelfs_compose(held, c) : 0;
	if (intake->held) {
		note_change(intake, REELFS_COMPOSES_ACCENT);
		return 0;
	}
	if (held == '\r' && c == '\n')
		note_change(intake, REELFS_DROPS_RETURN);
	else if (held)
		err = add_character(intake, held, why);
	if (err)
		return err;
	if (c == '\r' || may_get_accent(intake, c)) {
		intake->held = c;
		return 0;
	}
	if (c != '\n')
		return add_character(intake, c, why);
	set_shift(intake, false);
	if (intake->crlf) {
		add_pending(intake, intake->latin['\r']);
		add_pending(intake, intake->latin['\n']);
	}
	end_line(intake);
	return 0;
}

static int take_text_byte(struct reelfs_intake *intake, u8 byte, struct reelfs_error *why)
{
	u32 c = byte;

	if (intake->view == REELFS_VIEW_TEXT) {
		int len;

		intake->partial[intake->partial_len++] = byte;
		len = reelfs_utf8_get(intake->partial, intake->partial_len, &c);
		if (len < 0)
			return reelfs_fail(why, -EILSEQ, "line %llu is not UTF-8",
					   line_number(intake));
		if (!len)
			return 0;
		intake->partial_len = 0;
	}
	return take_character(intake, c, why);
}

static ssize_t take_tidy_lines(struct reelfs_intake *intake, const u8 *data, size_t len,
			       struct reelfs_error *why)
{
	size_t done = 0;

	if (!intake->started) {
		intake->started = true;
		if (len >= 2 &&
		    (get_unaligned_be16(data) == 0xfeff || get_unaligned_le16(data) == 0xfeff))
			return reelfs_fail(why, -EILSEQ, "the text is UTF-16; convert it to UTF-8");
		if (len >= strlen(BYTE_ORDER_MARK) &&
		    !memcmp(data, BYTE_ORDER_MARK, strlen(BYTE_ORDER_MARK))) {
			note_change(intake, REELFS_DROPS_MARK);
			return strlen(BYTE_ORDER_MARK);
		}
	}
	while (done < len && !intake->record_due &&
	       intake->pending_len < sizeof(intake->pending) - MOST_FOR_A_CHARACTER) {
		int err = take_text_byte(intake, data[done++], why);

		if (err)
			return err;
	}
	return done;
}

static bool is_ascii_text(u8 byte)
{
	return byte < 0x7f && (byte >= ' ' || (byte >= '\b' && byte <= '\r'));
}

/* As reelfs_pack().  Every byte of a record passes through here. */
static ssize_t pack_bytes(struct reelfs_intake *intake, const u8 *data, size_t len,
			  struct reelfs_error *why)
{
	ssize_t taken = reelfs_pack(&intake->packer, data, len, why), i;

	for (i = 0; intake->only_ascii && !intake->has_binary && i < taken; i++)
		intake->has_binary = !is_ascii_text(data[i]);
	return taken;
}

static ssize_t take_lines(struct reelfs_intake *intake, const u8 *data, size_t len,
			  struct reelfs_error *why)
{
	const u8 *end = memchr(data, '\n', len);
	ssize_t taken;

	if (end == data) {
		end_line(intake);
		return 1;
	}
	taken = pack_bytes(intake, data, end ? (size_t)(end - data) : len, why);
	if (taken > 0)
		note_unconverted(intake, data, taken);
	return taken;
}

/* The length of the record behind a record word, or -1 if @word is none */
static int length_in_record_word(const u8 *word)
{
	u32 len = get_unaligned_be16(word);

	if (len < REELFS_PIECE_WORD_LEN || len > REELFS_MAX_RDW || get_unaligned_be16(word + 2))
		return -1;
	return len - REELFS_PIECE_WORD_LEN;
}

/* Plain bytes may be records that were meant for the rdw view, so follow their lengths. */
static void follow_record_words(struct reelfs_intake *intake, const u8 *data, size_t len)
{
	while (len && !intake->lacks_words) {
		size_t step = min_t(size_t, len, intake->piece_left);

		intake->piece_left -= step;
		if (!step)
			intake->partial[intake->partial_len++] = data[step++];
		data += step;
		len -= step;
		if (intake->partial_len == REELFS_PIECE_WORD_LEN) {
			int record_len = length_in_record_word(intake->partial);

			intake->lacks_words = record_len < 0;
			intake->piece_left = record_len;
			intake->partial_len = 0;
		}
	}
}

/* After reelfs_take_end(): whether input in the data view was whole records with record words */
bool reelfs_intake_had_record_words(const struct reelfs_intake *intake)
{
	return intake->view == REELFS_VIEW_DATA && intake->packer.records && !intake->lacks_words &&
	       !intake->piece_left && !intake->partial_len;
}

static ssize_t take_data(struct reelfs_intake *intake, const u8 *data, size_t len,
			 struct reelfs_error *why)
{
	ssize_t taken = pack_bytes(intake, data, len, why);

	if (taken > 0)
		follow_record_words(intake, data, taken);
	return taken;
}

static bool has_length_words(const struct reelfs_intake *intake)
{
	return intake->view == REELFS_VIEW_RECORDS || intake->view == REELFS_VIEW_RDW;
}

static int begin_piece(struct reelfs_intake *intake, struct reelfs_error *why)
{
	u32 word = get_unaligned_be32(intake->partial);
	int len = word & ~REELFS_PIECE_CONTINUES;

	if (intake->view == REELFS_VIEW_RDW)
		len = length_in_record_word(intake->partial);
	if (len < 0)
		return reelfs_fail(why, -EINVAL,
				   "record %llu begins with %08x, which is no record word: a length of 4 to %u in two bytes, and two zeros",
				   line_number(intake), word, REELFS_MAX_RDW);
	intake->piece_left = len;
	return 0;
}

/* The top bit of a record word is never set, so such a record is one piece. */
static ssize_t take_pieces(struct reelfs_intake *intake, const u8 *data, size_t len,
			   struct reelfs_error *why)
{
	ssize_t done = 1;

	if (intake->partial_len < REELFS_PIECE_WORD_LEN) {
		intake->partial[intake->partial_len++] = *data;
		if (intake->partial_len < REELFS_PIECE_WORD_LEN)
			return done;
		if (begin_piece(intake, why))
			return -EINVAL;
	} else {
		done = pack_bytes(intake, data, min_t(size_t, len, intake->piece_left), why);
		if (done < 0)
			return done;
		intake->piece_left -= done;
	}
	if (!intake->piece_left) {
		u32 word = get_unaligned_be32(intake->partial);

		intake->record_due = !(word & REELFS_PIECE_CONTINUES);
		intake->partial_len = 0;
	}
	return done;
}

/* Give the packer all that was taken.  Returns an enum reelfs_packing, or an errno. */
static int pack_pending(struct reelfs_intake *intake, struct reelfs_error *why)
{
	ssize_t ret;

	while (intake->pending_at < intake->pending_len) {
		ret = pack_bytes(intake, intake->pending + intake->pending_at,
				 intake->pending_len - intake->pending_at, why);
		if (ret <= 0)
			return ret < 0 ? ret : REELFS_BLOCK_READY;
		intake->pending_at += ret;
	}
	intake->pending_at = 0;
	intake->pending_len = 0;
	ret = intake->record_due ? reelfs_pack_end(&intake->packer, why) : REELFS_PACKED;
	if (ret == REELFS_PACKED)
		intake->record_due = false;
	return ret;
}

/* Returns how much was taken, which is less than @len only if a block is ready. */
ssize_t reelfs_take(struct reelfs_intake *intake, const u8 *data, size_t len,
		    struct reelfs_error *why)
{
	size_t done = 0;
	ssize_t ret;

	while ((ret = pack_pending(intake, why)) == REELFS_PACKED && done < len) {
		if (intake->view == REELFS_VIEW_DATA)
			ret = take_data(intake, data + done, len - done, why);
		else if (has_length_words(intake))
			ret = take_pieces(intake, data + done, len - done, why);
		else if (intake->tidy)
			ret = take_tidy_lines(intake, data + done, len - done, why);
		else
			ret = take_lines(intake, data + done, len - done, why);
		if (ret <= 0)
			break;
		done += ret;
	}
	return ret < 0 ? ret : (ssize_t)done;
}

/* The input is over.  Pack its last record; returns an enum reelfs_packing, or an errno. */
int reelfs_take_end(struct reelfs_intake *intake, struct reelfs_error *why)
{
	const struct reelfs_packer *packer = &intake->packer;
	int ret = pack_pending(intake, why);

	if (ret != REELFS_PACKED)
		return ret;
	if ((intake->partial_len && intake->view != REELFS_VIEW_DATA) ||
	    (has_length_words(intake) && packer->open))
		return reelfs_fail(why, -EINVAL, "the input is cut short in line or record %llu",
				   line_number(intake));
	if (intake->line_len || intake->held) {
		note_change(intake, REELFS_ENDS_LAST_LINE);
		ret = take_character(intake, '\n', why) ?: pack_pending(intake, why);
	}
	if (ret == REELFS_PACKED && packer->open) {
		if (!intake->crlf && !packer->fill)
			note_change(intake, REELFS_FILLS_BLOCK);
		intake->record_due = true;
		ret = pack_pending(intake, why);
	}
	return ret;
}
