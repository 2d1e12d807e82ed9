// SPDX-License-Identifier: GPL-2.0-or-later
#include "netlink.h"
#include "report.h"

/* Room for every attribute of a notice but its message. */
#define SMAF_NOTICE_BYTES 128

static struct sk_buff *smaf_notice_new(struct smaf_device *smaf, u8 command,
				       size_t message_length)
{
	struct sk_buff *skb;

	skb = genlmsg_new(SMAF_NOTICE_BYTES + nla_total_size(message_length),
			  GFP_ATOMIC | __GFP_NOWARN);
	if (skb && genlmsg_put(skb, 0, 0, &smaf_family, 0, command) &&
	    !nla_put_u32(skb, SMAF_A_IFINDEX, smaf->dev->ifindex))
		return skb;

	nlmsg_free(skb);
	return NULL;
}

/* Consumes @skb, which may be NULL unless it is @whole. */
static void smaf_notice_send(struct smaf_device *smaf, struct sk_buff *skb,
			     bool whole)
{
	if (whole) {
		nlmsg_end(skb, nlmsg_hdr(skb));
		if (!genlmsg_unicast(dev_net(smaf->dev), skb,
				     smaf->owner_portid))
			return;
	} else {
		nlmsg_free(skb);
	}
	atomic64_inc(&smaf->notices_lost);
}

static bool smaf_put_u64(struct sk_buff *skb, int type, u64 value)
{
	return !nla_put_u64_64bit(skb, type, value, SMAF_A_PAD);
}

static bool smaf_put_flag(struct sk_buff *skb, int type, bool set)
{
	return !set || !nla_put_flag(skb, type);
}

static bool smaf_put_port(struct sk_buff *skb, u8 interface, smaf_port port)
{
	return !nla_put_u8(skb, SMAF_A_INTERFACE, interface) &&
	       smaf_put_u64(skb, SMAF_A_PORT, port);
}

void smaf_report_control(void *context, const struct smaf_origin *origin,
			 const u8 *message, size_t length)
{
	struct sk_buff *skb =
		smaf_notice_new(context, SMAF_CMD_CONTROL_NOTICE, length);
	bool whole = skb &&
		     smaf_put_port(skb, origin->interface, origin->port) &&
		     smaf_put_u64(skb, SMAF_A_SESSION, origin->session) &&
		     smaf_put_u64(skb, SMAF_A_COUNTER, origin->counter) &&
		     !nla_put_u16(skb, SMAF_A_RATE, origin->rate) &&
		     smaf_put_flag(skb, SMAF_A_ADMITTED, origin->admitted) &&
		     !nla_put(skb, SMAF_A_MESSAGE, length, message);

	smaf_notice_send(context, skb, whole);
}

void smaf_report_routed(void *context, smaf_node source, const u8 *message,
			size_t length)
{
	struct sk_buff *skb =
		smaf_notice_new(context, SMAF_CMD_ROUTED_NOTICE, length);
	bool whole = skb && !nla_put_u32(skb, SMAF_A_NODE, source) &&
		     !nla_put(skb, SMAF_A_MESSAGE, length, message);

	smaf_notice_send(context, skb, whole);
}

void smaf_report_silent(void *context, u8 interface, smaf_port port,
			bool silent)
{
	struct sk_buff *skb =
		smaf_notice_new(context, SMAF_CMD_SILENT_NOTICE, 0);
	bool whole = skb && smaf_put_port(skb, interface, port) &&
		     smaf_put_flag(skb, SMAF_A_SILENT, silent);

	smaf_notice_send(context, skb, whole);
}

static struct sk_buff *smaf_reply_new(struct smaf_request *request,
				      size_t bytes)
{
	struct sk_buff *skb = genlmsg_new(bytes, GFP_KERNEL);

	if (skb && genlmsg_put_reply(skb, request->info, &smaf_family, 0,
				     request->info->genlhdr->cmd))
		return skb;

	nlmsg_free(skb);
	return NULL;
}

/* Consumes @skb, which may be NULL unless it is @whole. */
static int smaf_reply_send(struct smaf_request *request, struct sk_buff *skb,
			   bool whole)
{
	if (!whole) {
		nlmsg_free(skb);
		return -ENOMEM;
	}
	nlmsg_end(skb, nlmsg_hdr(skb));
	return genlmsg_reply(skb, request->info);
}

int smaf_report_device(struct smaf_request *request)
{
	struct sk_buff *skb = smaf_reply_new(request, GENLMSG_DEFAULT_SIZE);
	bool whole = skb && !nla_put_u32(skb, SMAF_A_IFINDEX,
					 request->smaf->dev->ifindex);

	return smaf_reply_send(request, skb, whole);
}

int smaf_report_busy(struct smaf_request *request)
{
	struct sk_buff *skb;
	smaf_node *nodes;
	int count, i;
	bool whole;

	nodes = kmalloc_array(SMAF_GENL_BUSY_MAX, sizeof(*nodes), GFP_KERNEL);
	if (!nodes)
		return -ENOMEM;

	count = smaf_engine_commands.read_busy(request->smaf->engine, nodes,
					       SMAF_GENL_BUSY_MAX);
	skb = smaf_reply_new(request, count * nla_total_size(sizeof(*nodes)));
	whole = skb;
	for (i = 0; whole && i < count; i++)
		whole = !nla_put_u32(skb, SMAF_A_NODE, nodes[i]);

	kfree(nodes);
	return smaf_reply_send(request, skb, whole);
}

static bool smaf_put_counters(struct sk_buff *skb, const u64 *values,
			      size_t count)
{
	struct nlattr *nest = nla_nest_start(skb, SMAF_A_COUNTERS);
	size_t i;

	if (!nest)
		return false;

	for (i = 0; i < count; i++)
		if (nla_put_u64_64bit(skb, SMAF_A_COUNTERS_FIRST + i, values[i],
				      SMAF_A_COUNTERS_PAD))
			return false;

	nla_nest_end(skb, nest);
	return true;
}

int smaf_report_counters(struct smaf_request *request)
{
	union {
		struct smaf_counters named;
		u64 values[sizeof(struct smaf_counters) / sizeof(u64)];
	} counters;
	struct sk_buff *skb;
	bool whole;
	int err;

	err = smaf_engine_commands.read_counters(request->smaf->engine,
						 &counters.named);
	if (err)
		return err;

	skb = smaf_reply_new(request, GENLMSG_DEFAULT_SIZE);
	whole = skb && smaf_put_counters(skb, counters.values,
					 ARRAY_SIZE(counters.values));
	return smaf_reply_send(request, skb, whole);
}

static bool smaf_put_tally(struct sk_buff *skb, const struct smaf_tally *tally)
{
	struct nlattr *nest = nla_nest_start(skb, SMAF_A_TALLY);

	if (!nest || nla_put_u16(skb, SMAF_A_TALLY_RATE, tally->rate) ||
	    nla_put_u32(skb, SMAF_A_TALLY_SENT, tally->sent) ||
	    nla_put_u32(skb, SMAF_A_TALLY_HEARD, tally->heard))
		return false;

	nla_nest_end(skb, nest);
	return true;
}

int smaf_report_link(struct sk_buff *skb, struct netlink_callback *dump,
		     const struct smaf_link_stats *link)
{
	unsigned int i;
	void *header;
	bool whole;

	header = genlmsg_put(skb, NETLINK_CB(dump->skb).portid,
			     dump->nlh->nlmsg_seq, &smaf_family, NLM_F_MULTI,
			     SMAF_CMD_GET_LINKS);
	if (!header)
		return -EMSGSIZE;

	whole = smaf_put_port(skb, link->interface, link->port) &&
		smaf_put_flag(skb, SMAF_A_SILENT, link->silent) &&
		!nla_put_u16(skb, SMAF_A_CLAIMED_RATE, link->claimed_rate) &&
		!nla_put_u16(skb, SMAF_A_ARRIVED_RATE, link->arrived_rate) &&
		!nla_put_u32(skb, SMAF_A_WRONG_RATE, link->wrong_rate) &&
		!nla_put_u32(skb, SMAF_A_FRAMES, link->frames);
	for (i = 0; whole && i < link->tally_count; i++)
		whole = smaf_put_tally(skb, &link->tallies[i]);

	if (!whole) {
		genlmsg_cancel(skb, header);
		return -EMSGSIZE;
	}
	genlmsg_end(skb, header);
	return 0;
}
