// SPDX-License-Identifier: GPL-2.0
/* Serving a request now, or when the volume or the head that it needs has come. */
#include "shelf_mount.h"

#define LOOK_INTERVAL_MS	1000
#define SWEEP_INTERVAL_MS	10

enum service {
	ANSWERED,
	AWAITS_VOLUME,
	AWAITS_HEAD,
};

/* Without @err, request->serve() has replied. */
static enum service answer(struct request *request, int err)
{
	if (err)
		fuse_reply_err(request->fuse, -err);
	return ANSWERED;
}

static enum service serve(struct request *request)
{
	struct front *front = request->front;
	int err;

	caller_watch(request->caller.thread);
	sweep_before_request(request);
	/* While another request waits, a tape that turns up in the drive is for that request */
	do {
		request->want = (struct reelfs_want){};
		err = request->serve(request);
	} while (err == -ENOMEDIUM && !front->awaiting_volume &&
		 volumes_find(front, &request->want));
	caller_watch(0);

	if (sweep_after_request(request, err))
		return AWAITS_HEAD;
	if (err != -ENOMEDIUM || !request->may_wait)
		return answer(request, err);
	if (volumes_may_come(front, &request->want))
		return AWAITS_VOLUME;
	request->may_wait = false;
	return serve(request);
}

static void start_timeout(struct request *request)
{
	u32 timeout = request->front->set->config.timeout;

	request->deadline = timeout ? now_in_ms() + timeout * 1000ull : 0;
}

/* @request is in no queue. */
static void queue_or_free(struct request *request, enum service service)
{
	struct front *front = request->front;
	struct request **end;

	if (service == ANSWERED) {
		free(request->reply);
		free(request->name);
		free(request);
		return;
	}
	end = service == AWAITS_HEAD ? &front->awaiting_head : &front->awaiting_volume;
	while (*end)
		end = &(*end)->next;
	*end = request;
	request->next = NULL;
	start_timeout(request);
}

/* @arguments has the function that serves it, and its arguments but for the node. */
void request_start(fuse_req_t fuse, fuse_ino_t id, struct request arguments)
{
	struct request *request = must_have(kmemdup(&arguments, sizeof(arguments), GFP_KERNEL));
	struct front *front = fuse_req_userdata(fuse);
	int err = 0;

	request->front = front;
	request->fuse = fuse;
	request->caller.thread = fuse_req_ctx(fuse)->pid;
	request->caller.user = fuse_req_ctx(fuse)->uid;
	if (front->shelf)
		err = shelf_route(front->shelf, request, id);
	else
		request->node = id == FUSE_ROOT_ID ? front->root : (struct node *)(uintptr_t)id;
	queue_or_free(request, err ? answer(request, err) : serve(request));
}

static enum service serve_waiting(struct request *request, bool volume_came)
{
	u32 wanted = request->want.number;

	if (request_is_abandoned(request))
		return answer(request, -EINTR);
	if (volume_came) {
		enum service service = serve(request);

		if (service != AWAITS_VOLUME)
			return service;
		/* A volume that came for another request gives this one no more time */
		if (request->want.number != wanted)
			start_timeout(request);
	}
	if (!request->deadline || now_in_ms() < request->deadline)
		return AWAITS_VOLUME;
	report("no volume %u: the request timed out after %u seconds; %s", request->want.number,
	       request->front->set->config.timeout, "load the volume and read again");
	request->may_wait = false;
	return serve(request);
}

/* Returns the milliseconds until the next look into the drive, or -1. */
static int look_for_volume(struct front *front)
{
	struct request **link = &front->awaiting_volume, *request = *link;
	u64 now = now_in_ms();
	enum asking asking;

	if (!request)
		return -1;
	if (now < front->next_look)
		return front->next_look - now;

	caller_watch(request->caller.thread);
	asking = volumes_ask(front, &request->want);
	caller_watch(0);
	/* A timeout counts only the time in which an operator could act */
	for (; request && asking == FINISHING_WITH_LOADED; request = request->next)
		if (request->deadline)
			request->deadline += now_in_ms() - now + LOOK_INTERVAL_MS;

	while ((request = *link)) {
		enum service service = serve_waiting(request, asking == VOLUME_HAS_COME);

		if (service == AWAITS_VOLUME) {
			link = &request->next;
		} else {
			*link = request->next;
			queue_or_free(request, service);
		}
	}
	if (!front->awaiting_volume)
		front->asked_for = 0;
	front->next_look = now_in_ms() + LOOK_INTERVAL_MS;
	return LOOK_INTERVAL_MS;
}

/* Do what is due for the requests that wait.  Returns the milliseconds until more is, or -1. */
int requests_attend(struct front *front)
{
	int pause;

	for (struct request *read; (read = sweep_take_due(front)); )
		queue_or_free(read,
			      request_is_abandoned(read) ? answer(read, -EINTR) : serve(read));
	pause = look_for_volume(front);
	return front->awaiting_head ? SWEEP_INTERVAL_MS : pause;
}

static void fail_queue(struct request **queue, int err)
{
	for (struct request *request; (request = *queue); ) {
		*queue = request->next;
		queue_or_free(request, answer(request, err));
	}
}

void requests_abandon(struct front *front)
{
	fail_queue(&front->awaiting_head, -EINTR);
	fail_queue(&front->awaiting_volume, -ENOMEDIUM);
}
