// SPDX-License-Identifier: GPL-2.0-or-later
/* The daemon's replies, as smafctl and smaf-web read them. */
#include "tests/fuzz/fuzz.h"
#include "tools/common/dot.h"
#include "tools/common/netjson.h"
#include "tools/smaf-web/explain.h"
#include "tools/smafctl/show.h"

static void show(const json_t *reply)
{
	static bool silenced;

	if (!silenced)
		silenced = freopen("/dev/null", "w", stdout);
	show_status(reply);
	show_counters(reply);
	show_neighbors(reply);
	show_routes(reply);
	show_topology(reply);
	show_trace(reply);
	show_event(reply);
	dot_write(stdout, reply);
}

static void explain(json_t *reply)
{
	struct model *model = model_new(reply);

	if (!model)
		return;
	json_decref(model_json(model));
	json_decref(explain_anypath(model, reply, "00000001", "00000002"));
	model_free(model);
}

void fuzz_one(const uint8_t *bytes, size_t length)
{
	json_t *reply = json_loadb((const char *)bytes, length, 0, NULL);

	if (json_is_object(reply)) {
		json_decref(netjson_graph(reply));
		json_decref(netjson_routes(reply, reply));
		explain(reply);
		show(reply);
	}
	json_decref(reply);
}

/* Written with ' for ". */
static void seed_json(const char *text)
{
	char *json = strdup(text);

	for (char *at = json; (at = strchr(at, '\''));)
		*at = '"';
	fuzz_seed_text(json);
	free(json);
}

void fuzz_seeds(void)
{
	seed_json(
		"{'id':'00000001','version':'1','nodes':["
		"{'id':'00000001','name':'a','reachable':true,'prefixes':['10.0.0.1/32'],"
		"'location':{'latitude':1.5,'longitude':2}},"
		"{'id':'00000002','name':'b','reachable':true,'age_s':4,'cost_us':900}],"
		"'links':[{'source':'00000001','source_interface':0,'target':'00000002',"
		"'target_interface':0,'usable':true,'worth':1,"
		"'modes':[{'rate':'11','rate_mbps':11,'airtime_us':1700,'delivery':0.5}]}]}");
	seed_json(
		"{'routes':[{'destination':'00000002','name':'b','cost_us':900,"
		"'prefixes':['10.0.0.2/32'],'interface':'wlan0','rate':'11','rate_mbps':11,"
		"'relays':[{'id':'00000002','name':'b','delivery':0.5,'share':1}]}],"
		"'neighbors':[{'id':'00000002','name':'b','age_s':70,"
		"'in':[{'rate':'1','delivery':1}],'out':[]}],"
		"'interfaces':[{'name':'wlan0','rates':['1']}],'uptime_s':1e5,"
		"'warnings':[{'text':'w'}]}");
}
