// SPDX-License-Identifier: GPL-2.0-or-later
/* What the module's netlink family accepts, and what it refuses. */
#include "tests/kernel/rig.h"

#include <sched.h>
#include <stdlib.h>
#include <sys/wait.h>
#include <unistd.h>

#include <netlink/genl/genl.h>

#define NOBODY 65534

static struct rig_node *first_node(void **state)
{
	return ((struct rig *)*state)->nodes;
}

static int call(struct module_socket *socket, struct nl_msg *request)
{
	return module_call(socket, request, true, NULL);
}

static void assert_refused(struct rig_node *node, struct nl_msg *request,
			   int error)
{
	uint64_t before = rig_statistic(node, "requests_malformed");

	assert_int_equal(call(node->socket, request), error);
	assert_int_equal(rig_statistic(node, "requests_malformed"), before + 1);
}

static void bad_attributes_are_refused_and_counted(void **state)
{
	static const uint8_t bytes[SMAF_CONTROL_MAX_BYTES + 1] = { 0xff, 0xff,
								   0xff, 0xff };
	static const struct {
		int type, length;
	} cases[] = {
		{ SMAF_A_UNSPEC, 0 },
		{ SMAF_A_MAX + 1, 4 },
		{ SMAF_A_SILENT, 0 }, /* only the module sends it */
		{ SMAF_A_PORT, 7 },
		{ SMAF_A_RATE, 4 },
		{ SMAF_A_INTERFACE, 1 }, /* 255 */
		{ SMAF_A_ROUTE_COUNT, 4 },
		{ SMAF_A_OWNER_COUNT, 4 },
		{ SMAF_A_IFNAME, 4 }, /* not terminated */
		{ SMAF_A_MESSAGE, sizeof(bytes) },
		{ SMAF_A_KEY | NLA_F_NESTED, 8 }, /* its content runs past it */
	};
	struct rig_node *node = first_node(state);

	for (size_t i = 0; i < SMAF_ARRAY_SIZE(cases); i++) {
		struct nl_msg *request =
			module_request(node->socket, SMAF_CMD_GET_COUNTERS);

		nla_put(request, cases[i].type, cases[i].length, bytes);
		assert_refused(node, request, -EINVAL);
	}
}

static void every_command_refuses_an_empty_request(void **state)
{
	struct rig_node *node = first_node(state);
	struct module_socket no_device = *node->socket;

	no_device.ifindex = 0;
	for (int cmd = SMAF_CMD_NEW_DEVICE; cmd <= SMAF_CMD_GET_COUNTERS; cmd++)
		assert_refused(node, module_request(&no_device, cmd), -EINVAL);
}

static void another_version_is_refused(void **state)
{
	struct rig_node *node = first_node(state);
	struct nl_msg *request =
		module_request(node->socket, SMAF_CMD_GET_COUNTERS);

	genlmsg_hdr(nlmsg_hdr(request))->version++;
	assert_refused(node, request, -EPROTONOSUPPORT);
}

static void one_too_many_of_anything_is_refused(void **state)
{
	static const uint8_t key[SMAF_KEY_BYTES];
	struct rig_node *node = first_node(state);
	struct nl_msg *request =
		module_request(node->socket, SMAF_CMD_SET_KEYS);

	for (int i = 0; i <= SMAF_KEYS_MAX; i++) {
		struct nlattr *nest = nla_nest_start(request, SMAF_A_KEY);

		nla_put(request, SMAF_A_KEY_BYTES, sizeof(key), key);
		nla_put_u8(request, SMAF_A_KEY_HINT, 0);
		nla_nest_end(request, nest);
	}
	assert_refused(node, request, -EINVAL);

	request = module_request(node->socket, SMAF_CMD_SET_INTERFACE);
	nla_put_u8(request, SMAF_A_INTERFACE, 0);
	for (int i = 0; i <= SMAF_RATES_MAX; i++)
		nla_put_u16(request, SMAF_A_RATE, RIG_RATE);
	assert_refused(node, request, -EINVAL);
}

static void begin_table(struct rig_node *node, uint32_t route_count)
{
	struct nl_msg *request =
		module_request(node->socket, SMAF_CMD_BEGIN_TABLE);

	nla_put_u32(request, SMAF_A_ROUTE_COUNT, route_count);
	nla_put_u32(request, SMAF_A_OWNER_COUNT, 0);
	assert_int_equal(call(node->socket, request), 0);
}

static struct nl_msg *extension(struct rig_node *node, smaf_node destination,
				int relay_count)
{
	struct nl_msg *request =
		module_request(node->socket, SMAF_CMD_EXTEND_TABLE);
	struct nlattr *route = nla_nest_start(request, SMAF_A_ROUTE);

	nla_put_u32(request, SMAF_A_ROUTE_DESTINATION, destination);
	for (int type = SMAF_A_ROUTE_BURST; type <= SMAF_A_ROUTE_LONE; type++) {
		struct nlattr *hop = nla_nest_start(request, type);

		nla_put_u8(request, SMAF_A_HOP_INTERFACE, 0);
		nla_put_u16(request, SMAF_A_HOP_RATE, RIG_RATE);
		for (int i = 0; i < relay_count; i++)
			nla_put_u64(request, SMAF_A_HOP_RELAY,
				    smaf_port_of(2 + i, 0));
		nla_nest_end(request, hop);
	}
	nla_nest_end(request, route);
	return request;
}

static struct nl_msg *commit(struct rig_node *node)
{
	return module_request(node->socket, SMAF_CMD_COMMIT_TABLE);
}

static bool has_route(struct rig_node *node, smaf_node destination)
{
	return node->commands->send_routed(node->socket, destination, false,
					   (const void *)"?",
					   1) != -EHOSTUNREACH;
}

static void table_changes_only_when_it_is_committed(void **state)
{
	struct rig_node *node = first_node(state);

	rig_route(node, 2, 2, 0);
	begin_table(node, 2);
	for (smaf_node id = 3; id <= 4; id++) {
		assert_int_equal(call(node->socket, extension(node, id, 1)), 0);
		assert_true(has_route(node, 2));
		assert_false(has_route(node, id));
	}
	assert_int_equal(call(node->socket, commit(node)), 0);
	assert_false(has_route(node, 2));
	assert_true(has_route(node, 3) && has_route(node, 4));
}

static void bad_table_leaves_the_old_one(void **state)
{
	struct rig_node *node = first_node(state);

	rig_route(node, 2, 2, 0);
	assert_refused(node, extension(node, 3, 1), -EINVAL);
	assert_refused(node, commit(node), -EINVAL);

	begin_table(node, 2); /* and send too few */
	assert_int_equal(call(node->socket, extension(node, 3, 1)), 0);
	assert_refused(node, commit(node), -EINVAL);

	begin_table(node, 0); /* too many */
	assert_refused(node, extension(node, 3, 1), -EINVAL);
	assert_refused(node, commit(node), -EINVAL);

	begin_table(node, 1);
	assert_refused(node, extension(node, 3, SMAF_RELAYS_MAX + 1), -EINVAL);
	assert_refused(node, commit(node), -EINVAL);

	begin_table(node, 2); /* out of order */
	assert_int_equal(call(node->socket, extension(node, 4, 1)), 0);
	assert_int_equal(call(node->socket, extension(node, 3, 1)), 0);
	assert_refused(node, commit(node), -EINVAL);

	assert_true(has_route(node, 2));
	assert_false(has_route(node, 3));
	begin_table(node, 1); /* for the teardown to find */
}

static void largest_table_is_installed_whole(void **state)
{
	static struct smaf_route routes[SMAF_NODES_MAX];
	static struct smaf_owner owners[SMAF_PREFIXES_MAX];
	const struct smaf_table table = { routes, owners, SMAF_NODES_MAX,
					  SMAF_PREFIXES_MAX };
	struct smaf_hop hop = { 0, SMAF_RELAYS_MAX, RIG_RATE, { 0 } };
	struct rig *rig = *state;
	struct rig_node *node = rig->nodes;

	for (int i = 0; i < SMAF_RELAYS_MAX; i++)
		hop.relays[i] = smaf_port_of(2 + i, 0);
	for (uint32_t i = 0; i < SMAF_NODES_MAX; i++)
		routes[i] = (struct smaf_route){ 2 + i, hop, hop };
	owners[0] = (struct smaf_owner){ { 4, 24, { 192, 0, 2 } }, 2 };
	for (uint32_t i = 1; i < SMAF_PREFIXES_MAX; i++)
		owners[i] = (struct smaf_owner){ { 6, 24, { 0xfd, i >> 8, i } },
						 3 };

	assert_int_equal(node->commands->set_table(node->socket, &table), 0);
	assert_true(has_route(node, SMAF_NODES_MAX + 1));
	rig_send(node, 2, 0);
	rig_wait_for(rig, rig->nodes[1].delivered_count);
}

static void only_a_free_radiotap_interface_is_attached(void **state)
{
	struct rig *rig = *state;
	struct forwarder *forwarder = rig->nodes[0].forwarder;
	struct forwarder_link link = { .index = 1, .kind = LINK_RADIO };

	link.ifindex = (int)if_nametoindex("lo");
	assert_int_equal(forwarder->ops->attach(forwarder, &link), -EOPNOTSUPP);
	link.ifindex = INT32_MAX;
	assert_int_equal(forwarder->ops->attach(forwarder, &link), -ENODEV);
	link.ifindex = rig->nodes[1].radio_ifindex;
	assert_int_equal(forwarder->ops->attach(forwarder, &link), -EBUSY);

	rig->nodes[1].forwarder->ops->detach(rig->nodes[1].forwarder, 0);
	assert_int_equal(forwarder->ops->attach(forwarder, &link), 0);
}

static int drop_privileges(void)
{
	return setuid(NOBODY);
}

static int leave_namespace(void)
{
	return unshare(CLONE_NEWNET);
}

/* The errno of reading the node's counters from a child that did @prepare. */
static int error_in_child(const struct rig_node *node, int (*prepare)(void))
{
	struct module_socket socket = { .ifindex = node->socket->ifindex };
	pid_t child = fork();
	int status = 0;

	if (!child) {
		if (prepare() || module_socket_open(&socket))
			_exit(0);
		_exit(-call(&socket,
			    module_request(&socket, SMAF_CMD_GET_COUNTERS)));
	}
	assert_int_equal(waitpid(child, &status, 0), child);
	return WEXITSTATUS(status);
}

static void device_is_closed_to_other_users_and_namespaces(void **state)
{
	struct rig_node *node = first_node(state);

	assert_int_equal(error_in_child(node, drop_privileges), EPERM);
	assert_int_equal(error_in_child(node, leave_namespace), ENODEV);
}

static void name_that_is_taken_is_refused(void **state)
{
	const struct forwarder_setup setup = {
		.loop = ((struct rig *)*state)->loop,
		.device = first_node(state)->device,
		.node = 9,
	};
	struct forwarder *forwarder;

	assert_int_equal(module_forwarder_open(&setup, &forwarder), -EEXIST);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(bad_attributes_are_refused_and_counted),
		cmocka_unit_test(every_command_refuses_an_empty_request),
		cmocka_unit_test(another_version_is_refused),
		cmocka_unit_test(one_too_many_of_anything_is_refused),
		cmocka_unit_test(largest_table_is_installed_whole),
		cmocka_unit_test(table_changes_only_when_it_is_committed),
		cmocka_unit_test(bad_table_leaves_the_old_one),
		cmocka_unit_test(only_a_free_radiotap_interface_is_attached),
		cmocka_unit_test(
			device_is_closed_to_other_users_and_namespaces),
		cmocka_unit_test(name_that_is_taken_is_refused),
	};

	return cmocka_run_group_tests(tests, rig_setup, rig_teardown);
}
