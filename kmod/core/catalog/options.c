// SPDX-License-Identifier: GPL-2.0
/* The table of options, and how each kind of value is parsed and shown. */

#include "core/labels/label.h"
#include "core/media/images/image.h"
#include "options.h"

#define MAX_OFFSET_LENGTH	99
#define MAX_UMASK		0777

void reelfs_config_init(struct reelfs_config *config)
{
	*config = (struct reelfs_config){
		.record_length = REELFS_NOT_GIVEN,
		.block_length = REELFS_NOT_GIVEN,
		.offset_length = REELFS_NOT_GIVEN,
	};
}

static __printf(4, 5) int refuse_value(struct reelfs_error *why, const struct reelfs_option *option,
				       const char *value, const char *advice, ...)
{
	/* The others are given to a program only as to a mount, after -o */
	bool has_long_form = option->for_reading || option->create_help;
	struct reelfs_error use;
	va_list args;

	va_start(args, advice);
	reelfs_explain(&use, advice, args);
	va_end(args);
	return reelfs_fail(why, -EINVAL,
			   has_long_form ? "bad " OPTION_WITH("%s", "%s") ": use %s" :
					   "bad %s=%s: use %s", option->name, value, use.text);
}

/* A choice whose member is a byte: a bool, or an enum in the order of the words */
static void choose_byte(struct reelfs_config *config, const struct reelfs_option *option, u32 index)
{
	*((u8 *)config + option->field) = index;
}

static const char *show_byte(const struct reelfs_config *config,
			     const struct reelfs_option *option, char *number)
{
	u8 index = *((const u8 *)config + option->field);

	return index ? option->words[index] : NULL;
}

/* After the first, in the order of enum reelfs_stand_in */
static const char *const errors_words[] = { "stop", "salvage", "keep", "fill", NULL };

static void choose_errors(struct reelfs_config *config, const struct reelfs_option *option,
			  u32 index)
{
	config->salvage = index;
	config->stand_in = index ? index - 1 : REELFS_NO_STAND_IN;
}

static const char *show_errors(const struct reelfs_config *config,
			       const struct reelfs_option *option, char *number)
{
	return config->salvage ? errors_words[1 + config->stand_in] : NULL;
}

static const char *view_word(u32 index)
{
	return index < REELFS_NR_VIEWS ? reelfs_view_names[index] : NULL;
}

static void choose_view(struct reelfs_config *config, const struct reelfs_option *option, u32 index)
{
	config->view = index;
}

static const char *show_view(const struct reelfs_config *config,
			     const struct reelfs_option *option, char *number)
{
	return reelfs_view_names[config->view];
}

static const char *charset_word(u32 index)
{
	return reelfs_charsets[index] ? reelfs_charsets[index]->name : NULL;
}

static int parse_charset(struct reelfs_config *config, const struct reelfs_option *option,
			 const char *value, struct reelfs_error *why)
{
	const struct reelfs_charset *charset = reelfs_charset_find(value);
	char words[sizeof(why->text)];

	if (charset) {
		config->charset = charset;
		return 0;
	}
	reelfs_option_words(option, words, sizeof(words));
	return refuse_value(why, option, value, "%s", words);
}

static const char *show_charset(const struct reelfs_config *config,
				const struct reelfs_option *option, char *number)
{
	return config->charset ? config->charset->name : NULL;
}

static const char *container_word(u32 index)
{
	return reelfs_containers[index] ? reelfs_container_name(reelfs_containers[index]) : NULL;
}

static void choose_container(struct reelfs_config *config, const struct reelfs_option *option,
			     u32 index)
{
	config->container = reelfs_containers[index];
}

static const char *show_container(const struct reelfs_config *config,
				  const struct reelfs_option *option, char *number)
{
	return config->container ? reelfs_container_name(config->container) : NULL;
}

/* As in util-linux, K and KiB are 1024, and KB is 1000.  0 if @suffix is no unit. */
static u64 size_unit(const char *suffix)
{
	static const char prefixes[] = "KMGTPE";
	const char *prefix = strchr(prefixes, toupper((u8)*suffix)), *step;
	u64 base = 1024, unit = 1;

	if (!*suffix || !strcasecmp(suffix, "B"))
		return 1;
	if (!strcasecmp(suffix + 1, "B"))
		base = 1000;
	else if (suffix[1] && strcasecmp(suffix + 1, "iB"))
		return 0;
	if (!prefix)
		return 0;
	for (step = prefixes; step <= prefix; step++)
		unit *= base;
	return unit;
}

/* A number of bytes such as 800, 32K or 40 MB.  False if @text is none. */
bool reelfs_parse_size(const char *text, u64 *size)
{
	u64 unit;

	text += *text == '+';
	if (!isdigit((u8)*text))
		return false;
	for (*size = 0; isdigit((u8)*text); text++)
		if (__builtin_mul_overflow(*size, 10, size) ||
		    __builtin_add_overflow(*size, *text - '0', size))
			return false;
	unit = size_unit(text + strspn(text, " "));
	return unit && !__builtin_mul_overflow(*size, unit, size);
}

static int parse_length(struct reelfs_config *config, const struct reelfs_option *option,
			const char *value, struct reelfs_error *why)
{
	u64 size;

	if (!reelfs_parse_size(value, &size) || size > REELFS_MAX_BLOCK)
		return refuse_value(why, option, value, "a size such as 800 or 32K, up to %uM",
				    REELFS_MAX_BLOCK >> 20);
	*(u32 *)((u8 *)config + option->field) = size;
	return 0;
}

static const char *preset_word(u32 index)
{
	return reelfs_presets[index].name;
}

static void choose_preset(struct reelfs_config *config, const struct reelfs_option *option,
			  u32 index)
{
	config->preset = &reelfs_presets[index];
}

static const char *show_preset(const struct reelfs_config *config,
			       const struct reelfs_option *option, char *number)
{
	return config->preset ? config->preset->name : NULL;
}

static int parse_decimal(struct reelfs_config *config, const struct reelfs_option *option,
			 const char *value, struct reelfs_error *why)
{
	u32 number;

	if (kstrtouint(value, 10, &number) || number > option->most)
		return refuse_value(why, option, value, "a number up to %u", option->most);
	memcpy((u8 *)config + option->field, &number, sizeof(number));
	return 0;
}

static const char *show_decimal(const struct reelfs_config *config,
				const struct reelfs_option *option, char *number)
{
	struct reelfs_config defaults;
	u32 value;

	reelfs_config_init(&defaults);
	memcpy(&value, (const u8 *)config + option->field, sizeof(value));
	scnprintf(number, REELFS_NUMBER_SIZE, "%u", value);
	return memcmp(&value, (u8 *)&defaults + option->field, sizeof(value)) ? number : NULL;
}

static int parse_umask(struct reelfs_config *config, const struct reelfs_option *option,
		       const char *value, struct reelfs_error *why)
{
	if (kstrtouint(value, 8, &config->umask) || config->umask > MAX_UMASK)
		return refuse_value(why, option, value, "an octal number up to %o", MAX_UMASK);
	return 0;
}

static const char *show_umask(const struct reelfs_config *config,
			      const struct reelfs_option *option, char *number)
{
	scnprintf(number, REELFS_NUMBER_SIZE, "%04o", config->umask);
	return config->umask ? number : NULL;
}

static int parse_capacity(struct reelfs_config *config, const struct reelfs_option *option,
			  const char *value, struct reelfs_error *why)
{
	char *end = "";

	/* The kernel's own notation has hexadecimal numbers too. */
	if (strstarts(value, "0x") || strstarts(value, "0X"))
		config->capacity = memparse(value, &end);
	else if (!reelfs_parse_size(value, &config->capacity))
		config->capacity = 0;
	if (*end || !config->capacity)
		return refuse_value(why, option, value, "bytes, or K, M or G of them");
	return 0;
}

static const char *show_capacity(const struct reelfs_config *config,
				 const struct reelfs_option *option, char *number)
{
	scnprintf(number, REELFS_NUMBER_SIZE, "%llu", config->capacity);
	return config->capacity ? number : NULL;
}

/* The letters that JCL puts after the first are allowed: FB, VBS, FBA. */
static int parse_recfm(struct reelfs_config *config, const struct reelfs_option *option,
		       const char *value, struct reelfs_error *why)
{
	char upper[sizeof(config->record_format)] = "";
	size_t i;

	for (i = 0; i < sizeof(upper) - 1 && value[i]; i++)
		upper[i] = toupper((u8)value[i]);
	if (!i || value[i] || !strchr("FDSUV", upper[0]) || strspn(upper + 1, "BSAM") != i - 1)
		return refuse_value(why, option, value,
				    "F, D, S, U or V, or IBM's FB, VB, VS or VBS");
	memcpy(config->record_format, upper, sizeof(upper));
	return 0;
}

static const char *show_recfm(const struct reelfs_config *config,
			      const struct reelfs_option *option, char *number)
{
	return config->record_format[0] ? config->record_format : NULL;
}

static int parse_volumes(struct reelfs_config *config, const struct reelfs_option *option,
			 const char *value, struct reelfs_error *why)
{
	const char *id = value;
	u32 count = 0;

	do {
		size_t len = strcspn(id, ":");

		if (!len || len >= REELFS_TEXT_SIZE || ++count > REELFS_MAX_VOLUMES)
			return refuse_value(why, option, value, "identifiers between colons");
		id += len;
	} while (*id++);
	config->volumes = value;
	config->volume_count = max_t(u32, config->volume_count, count);
	return 0;
}

static const char *show_volumes(const struct reelfs_config *config,
				const struct reelfs_option *option, char *number)
{
	return config->volumes;
}

/* The caller opens it, and gives the set what is in it. */
static int parse_catalog(struct reelfs_config *config, const struct reelfs_option *option,
			 const char *value, struct reelfs_error *why)
{
	config->catalog = value;
	return 0;
}

static const char *show_catalog(const struct reelfs_config *config,
				const struct reelfs_option *option, char *number)
{
	return config->catalog;
}

/* Opening a path is not the core's business, so the caller keeps and shows it. */
static int count_next(struct reelfs_config *config, const struct reelfs_option *option,
		      const char *value, struct reelfs_error *why)
{
	if (config->nr_next == REELFS_MAX_VOLUMES - 1)
		return reelfs_fail(why, -E2BIG, "a set has at most %u volumes", REELFS_MAX_VOLUMES);
	config->nr_next++;
	config->volume_count = max_t(u32, config->volume_count, config->nr_next + 1);
	return 0;
}

static int parse_append(struct reelfs_config *config, const struct reelfs_option *option,
			const char *value, struct reelfs_error *why)
{
	config->append = true;
	return 0;
}

static const char *show_append(const struct reelfs_config *config,
			       const struct reelfs_option *option, char *number)
{
	return config->append ? "" : NULL;
}

#define CHOICE(member, ...)	.words = (const char *const []){ __VA_ARGS__, NULL },	\
				.choose = choose_byte, .show = show_byte,		\
				.field = offsetof(struct reelfs_config, member)
#define DECIMAL(member, limit)	.parse = parse_decimal, .most = (limit),		\
				.field = offsetof(struct reelfs_config, member)
#define LENGTH(member)		.parse = parse_length, .show = show_decimal,		\
				.field = offsetof(struct reelfs_config, member)

const struct reelfs_option reelfs_options[] = {
	{
		"append", NULL, "allow new files after the last one",
		.parse = parse_append, .show = show_append,
	}, {
		"flush", "WHEN", "with append, what waits until new files are on the medium",
		CHOICE(flush_on_sync, "close", "sync"),
	}, {
		"for", "SYSTEM", "with append, record files as this system reads them",
		"labels, format, blocks and names that suit rsx, rsts, rt11, vms, mvs or mvs-ascii.  By default each line of text is converted and becomes a record.  For binary records add --view data --recfm F --reclen N, or --view rdw if each is behind its record word",
		.word = preset_word, .choose = choose_preset, .show = show_preset,
	}, {
		"view", "VIEW", "how records become bytes",
		"what the files hold: lines, text (UTF-8, to be converted), data, records or rdw.  With --recfm the default is lines, or text if there is --ibm or --charset",
		.for_reading = true, .word = view_word, .choose = choose_view, .show = show_view,
	}, {
		"charset", "NAME", "the character code of the data", "the code to convert text to",
		.for_reading = true, .word = charset_word, .parse = parse_charset,
		.show = show_charset,
	}, {
		"volumes", "A:B:C", "the volume identifiers to expect",
		.for_reading = true, .parse = parse_volumes, .show = show_volumes,
	}, {
		"catalog", "FILE", "find the files by a catalogue that reelfs catalog has saved",
		.for_reading = true, .parse = parse_catalog, .show = show_catalog,
	}, {
		"sizes", "RULE", "how much is read to learn a size",
		.for_reading = true, CHOICE(sizes, "auto", "exact", "lazy"),
	}, {
		"list", "RULE", "whether listing asks for the volumes not yet seen",
		CHOICE(list_set, "seen", "set"),
	}, {
		"errors", "RULE", "whether reading goes on past damage",
		.for_reading = true, .words = errors_words, .choose = choose_errors,
		.show = show_errors,
	}, {
		"labels", "RULE", "without labels, any tape is files between tape marks",
		.for_reading = true, CHOICE(unlabelled, "auto", "none"),
	}, {
		"recfm", "FORMAT", "the record format, in place of HDR2's",
		"F, D or S; for IBM F, FB, V, VB, VS, VBS or U",
		.for_reading = true, .parse = parse_recfm, .show = show_recfm,
	}, {
		"reclen", "N", "the record length, in place of HDR2's", "the length of a record",
		.for_reading = true, LENGTH(record_length),
	}, {
		"blocklen", "N", "the block length, in place of HDR2's", "the length of a block",
		.for_reading = true, LENGTH(block_length),
	}, {
		"offset", "N", "the length of a block's offset field, in place of HDR2's",
		"the length of a block's offset field",
		.for_reading = true, DECIMAL(offset_length, MAX_OFFSET_LENGTH),
	}, {
		"bufoff", "N", "the same, by a name that mount(8) does not take for its own",
		DECIMAL(offset_length, MAX_OFFSET_LENGTH), .show = show_decimal,
	}, {
		"container", "NAME", "the format of the image, instead of detecting it",
		.for_reading = true, .word = container_word, .choose = choose_container,
		.show = show_container,
	}, {
		"next", "PATH", "the next image of the set; may be repeated",
		.parse = count_next,
	}, {
		"uid", "N", "the owner of everything",
		DECIMAL(uid, U32_MAX - 1), .show = show_decimal,
	}, {
		"gid", "N", "the group of everything",
		DECIMAL(gid, U32_MAX - 1), .show = show_decimal,
	}, {
		"umask", "OCTAL", "the permissions to withhold",
		.parse = parse_umask, .show = show_umask,
	}, {
		"timeout", "SECONDS", "how long to wait for a volume",
		DECIMAL(timeout, U32_MAX), .show = show_decimal,
	}, {
		"capacity", "SIZE", "with append, the size at which an image is full",
		.parse = parse_capacity, .show = show_capacity,
	},
	{}
};

const struct reelfs_option *reelfs_option_find(const char *name)
{
	const struct reelfs_option *option;

	for (option = reelfs_options; option->name; option++)
		if (!strcmp(option->name, name))
			return option;
	return NULL;
}

static const char *option_word(const struct reelfs_option *option, u32 index)
{
	if (option->words)
		return option->words[index];
	return option->word ? option->word(index) : NULL;
}

/* The words that @option takes, as "a, b or c"; empty if its value is no word. */
size_t reelfs_option_words(const struct reelfs_option *option, char *out, size_t size)
{
	size_t len = 0;
	u32 i;

	out[0] = '\0';
	for (i = 0; option_word(option, i); i++)
		len += scnprintf(out + len, size - len, "%s%s",
				 !i ? "" : option_word(option, i + 1) ? ", " : " or ",
				 option_word(option, i));
	return len;
}

/* @value is NULL for a flag.  Those of "volumes" and "catalog" are not copied, and must last. */
int reelfs_config_set(struct reelfs_config *config, const char *name, const char *value,
		      struct reelfs_error *why)
{
	const struct reelfs_option *option = reelfs_option_find(name);
	char words[sizeof(why->text)];
	u32 i;

	if (!option)
		return reelfs_fail(why, -EINVAL, "unknown option %s; see reelfs(5)", name);
	if (!value != !option->value)
		return reelfs_fail(why, -EINVAL, "the option %s %s", name,
				   value ? "takes no value" : "needs a value");
	if (option->parse)
		return option->parse(config, option, value, why);

	for (i = 0; option_word(option, i); i++) {
		if (!strcasecmp(option_word(option, i), value)) {
			option->choose(config, option, i);
			return 0;
		}
	}
	reelfs_option_words(option, words, sizeof(words));
	return refuse_value(why, option, value, "%s", words);
}
