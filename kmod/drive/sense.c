// SPDX-License-Identifier: GPL-2.0
/* Sense data, which comes in fixed format or as descriptors. */

#include <scsi/scsi_common.h>
#include <scsi/scsi_eh.h>

#include "sense.h"

#define FIRST_DESCRIPTOR_FORMAT	0x72
#define STREAM_DESCRIPTOR	0x04
#define SENSE_MARK		0x80
#define SENSE_END_OF_MEDIUM	0x40
#define SENSE_WRONG_LENGTH	0x20

/* Qualifiers of the additional sense code 0 */
#define MARK_DETECTED		0x01
#define END_OF_DATA_DETECTED	0x05

static u8 stream_flags(const u8 *bytes, int len, const struct scsi_sense_hdr *header)
{
	const u8 *stream;

	if (header->response_code < FIRST_DESCRIPTOR_FORMAT)
		return bytes[2];
	stream = scsi_sense_desc_find(bytes, len, STREAM_DESCRIPTOR);
	return stream && stream + 3 < bytes + len ? stream[3] : 0;
}

/* False if @bytes is no sense data.  Leaves the residual alone. */
bool reelfs_sense_parse(const u8 *bytes, int len, struct reelfs_sense *sense)
{
	struct scsi_sense_hdr header;
	u64 info = 0;
	u8 flags;

	if (!scsi_normalize_sense(bytes, len, &header))
		return false;
	flags = stream_flags(bytes, len, &header);
	sense->key = header.sense_key;
	sense->asc = header.asc;
	sense->ascq = header.ascq;
	sense->deferred = scsi_sense_is_deferred(&header);
	sense->empty = sense->key == NO_SENSE && !sense->asc && !sense->ascq &&
		       !(flags & (SENSE_MARK | SENSE_END_OF_MEDIUM | SENSE_WRONG_LENGTH));
	sense->mark = flags & SENSE_MARK || (!sense->asc && sense->ascq == MARK_DETECTED);
	sense->end_of_data = sense->key == BLANK_CHECK ||
			     (!sense->asc && sense->ascq == END_OF_DATA_DETECTED);
	sense->end_of_medium = flags & SENSE_END_OF_MEDIUM;
	sense->wrong_length = flags & SENSE_WRONG_LENGTH;
	sense->has_info = scsi_get_sense_info_fld(bytes, len, &info);
	/* No transfer or count is wider than 32 bits, and drives differ in extending the sign */
	sense->info = (s32)info;
	return true;
}
