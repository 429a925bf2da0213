// SPDX-License-Identifier: GPL-2.0
/* Handing a finding to whoever asked for the check. */

#include "conformance.h"

static __printf(5, 0) void hand_over(const struct reelfs_site *site, enum reelfs_finding_kind kind,
				     const char *clause, enum reelfs_cause cause,
				     const char *format, va_list args)
{
	struct reelfs_finding finding = {
		.kind = kind,
		.clause = clause,
		.volume = site->volume,
		.file = site->section ? site->section->file : NULL,
		.follows = site->follows,
		.pos = site->pos,
	};

	reelfs_explain(&finding.what, format, args);
	finding.what.cause = cause;
	site->checker->counts[kind]++;
	site->checker->found(site->checker, &finding);
}

void reelfs_note(const struct reelfs_site *site, enum reelfs_finding_kind kind, const char *clause,
		 const char *format, ...)
{
	va_list args;

	va_start(args, format);
	hand_over(site, kind, clause, REELFS_SOUND, format, args);
	va_end(args);
}

void reelfs_note_fault(const struct reelfs_site *site, enum reelfs_finding_kind kind,
		       const char *clause, enum reelfs_cause cause, const char *format, ...)
{
	va_list args;

	va_start(args, format);
	hand_over(site, kind, clause, cause, format, args);
	va_end(args);
}
