// SPDX-License-Identifier: GPL-2.0
/* Handing a finding to whoever asked for the check. */

#include "check.h"

static __printf(5, 0) void hand_over(const struct site *site, enum reelfs_severity severity,
				     const char *clause, enum reelfs_cause cause,
				     const char *format, va_list args)
{
	const struct reelfs_file *file = site->section ? site->section->file : NULL;
	struct reelfs_error what;
	const struct reelfs_finding finding = {
		.severity = severity,
		.cause = reelfs_cause_name(cause),
		.clause = clause,
		.text = what.text,
		.name = file ? file->name : "",
		.position = file ? file->position : 0,
		.volume = site->volume->number,
		.tape_file = site->pos.file + 1ull,
		.block = site->pos.block == REELFS_UNKNOWN_BLOCK ? 0 : site->pos.block + 1ull,
	};

	reelfs_explain(&what, format, args);
	site->checker->counts[severity]++;
	site->checker->cause = cause;
	site->checker->found(site->checker, &finding, site);
}

void note_finding(const struct site *site, enum reelfs_severity severity, const char *clause,
		  const char *format, ...)
{
	va_list args;

	va_start(args, format);
	hand_over(site, severity, clause, REELFS_SOUND, format, args);
	va_end(args);
}

void note_fault(const struct site *site, enum reelfs_severity severity,
		const char *clause, enum reelfs_cause cause, const char *format, ...)
{
	va_list args;

	va_start(args, format);
	hand_over(site, severity, clause, cause, format, args);
	va_end(args);
}
