// SPDX-License-Identifier: GPL-2.0
/* Making entries in a volume's account. */

#include "catalog.h"

/* As reelfs_account_lose(), with a text that says more than the cause's own */
void reelfs_account_explain(struct reelfs_volume *volume, enum reelfs_cause cause,
			    const char *format, ...)
{
	struct reelfs_account *account = &volume->account;
	va_list args;

	if (account->loss)
		return;
	account->loss = cause;
	va_start(args, format);
	vsnprintf(account->loss_text, sizeof(account->loss_text), format, args);
	va_end(args);
}

/* @cause may be REELFS_SOUND. */
void reelfs_account_lose(struct reelfs_volume *volume, enum reelfs_cause cause)
{
	if (cause == REELFS_BEHIND_MARKER || cause == REELFS_PAST_MARKER)
		reelfs_account_explain(volume, cause, "%llu bytes follow an end-of-medium marker%s",
				       volume->medium->after_marker,
				       cause == REELFS_PAST_MARKER ? "" :
				       "; errors=salvage reads them");
	else
		reelfs_account_explain(volume, cause, "%s", reelfs_cause_text(cause));
}
