/* SPDX-License-Identifier: GPL-2.0 */
/* Tracepoints.  A position is shown as tape file:block, both from 0. */
#undef TRACE_SYSTEM
#define TRACE_SYSTEM reelfs

#if !defined(_REELFS_TRACE_H) || defined(TRACE_HEADER_MULTI_READ)
#define _REELFS_TRACE_H

#include <linux/tracepoint.h>

#include "core/media/medium.h"

TRACE_DEFINE_ENUM(REELFS_END);
TRACE_DEFINE_ENUM(REELFS_MARK);
TRACE_DEFINE_ENUM(REELFS_DATA);
TRACE_DEFINE_ENUM(REELFS_BAD);

DECLARE_EVENT_CLASS(reelfs_object,
		    TP_PROTO(dev_t dev, const struct reelfs_pos *at,
			     const struct reelfs_block *block),
		    TP_ARGS(dev, at, block),
		    TP_STRUCT__entry(__field(dev_t, dev)
				     __field(u32, file)
				     __field(u32, block)
				     __field(u32, kind)
				     __field(u32, len)),
		    TP_fast_assign(__entry->dev = dev;
				   __entry->file = at->file;
				   __entry->block = at->block;
				   __entry->kind = block->kind;
				   __entry->len = block->len;),
		    TP_printk("dev=%u:%u at=%u:%u %s len=%u", MAJOR(__entry->dev),
			      MINOR(__entry->dev), __entry->file, __entry->block,
			      __print_symbolic(__entry->kind, { REELFS_END, "end" },
					       { REELFS_MARK, "mark" }, { REELFS_DATA, "data" },
					       { REELFS_BAD, "bad" }),
			      __entry->len));

DEFINE_EVENT(reelfs_object, reelfs_read,
	     TP_PROTO(dev_t dev, const struct reelfs_pos *at, const struct reelfs_block *block),
	     TP_ARGS(dev, at, block));

DEFINE_EVENT(reelfs_object, reelfs_write,
	     TP_PROTO(dev_t dev, const struct reelfs_pos *at, const struct reelfs_block *block),
	     TP_ARGS(dev, at, block));

TRACE_EVENT(reelfs_seek,
	    TP_PROTO(dev_t dev, const struct reelfs_pos *from, const struct reelfs_pos *to),
	    TP_ARGS(dev, from, to),
	    TP_STRUCT__entry(__field(dev_t, dev)
			     __field(u32, from_file)
			     __field(u32, from_block)
			     __field(u32, to_file)
			     __field(u32, to_block)),
	    TP_fast_assign(__entry->dev = dev;
			   __entry->from_file = from->file;
			   __entry->from_block = from->block;
			   __entry->to_file = to->file;
			   __entry->to_block = to->block;),
	    TP_printk("dev=%u:%u from=%u:%u to=%u:%u", MAJOR(__entry->dev), MINOR(__entry->dev),
		      __entry->from_file, __entry->from_block, __entry->to_file,
		      __entry->to_block));

TRACE_EVENT(reelfs_request,
	    TP_PROTO(dev_t dev, u32 id, u32 volume, u32 reason),
	    TP_ARGS(dev, id, volume, reason),
	    TP_STRUCT__entry(__field(dev_t, dev)
			     __field(u32, id)
			     __field(u32, volume)
			     __field(u32, reason)),
	    TP_fast_assign(__entry->dev = dev;
			   __entry->id = id;
			   __entry->volume = volume;
			   __entry->reason = reason;),
	    TP_printk("dev=%u:%u id=%u volume=%u reason=%u", MAJOR(__entry->dev),
		      MINOR(__entry->dev), __entry->id, __entry->volume, __entry->reason));

#endif

#undef TRACE_INCLUDE_PATH
#define TRACE_INCLUDE_PATH .
#define TRACE_INCLUDE_FILE trace
#include <trace/define_trace.h>
