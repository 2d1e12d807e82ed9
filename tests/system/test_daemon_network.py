# SPDX-License-Identifier: GPL-2.0-or-later
"""smafd in a whole network: LANs, gateways, kernel routes, other daemons and reloads."""

import shutil
import signal

import pytest
from lab import wait_until
from testbed import Testbed

INTERNET = "203.0.113.1"


@pytest.fixture
def bed(root, tmp_path):
    with Testbed(tmp_path) as testbed:
        yield testbed


@pytest.fixture
def pair(bed):
    ann, bob = bed.node("ann"), bed.node("bob")
    bed.wire(ann, bob)
    ann.start()
    bob.start()
    ann.await_reach(bob.address)
    return ann, bob


def add_network(bed, node, name, subnet):
    """A host at .2 on a cable to the node, which is at .1."""
    host = bed.host(name)
    bed.cable(node, host)
    node.ip(f"address add {subnet}.1/24 dev to-{name}")
    host.ip(f"address add {subnet}.2/24 dev to-{node.name}", f"route add default via {subnet}.1")
    node.forward()
    return host


def add_uplink(bed, gateway, internet, subnet):
    """The internet knows no route back, so only the gateway's NAT makes it answer."""
    bed.cable(gateway, internet)
    internet.ip(f"address add {subnet}.1/24 dev to-{gateway.name}")
    gateway.ip(f"address add {subnet}.2/24 dev to-internet", f"route add default via {subnet}.1")
    gateway.forward()
    gateway.run("nft", "-f", "-", input="""table ip nat { chain out {
        type nat hook postrouting priority srcnat; oifname to-internet masquerade; }; }""")


def gateway_of(node):
    return (node.call("status")["gateways"]["ipv4"] or {}).get("name")


def test_lan_reaches_the_internet_across_radio_and_wire_and_after_an_uplink_is_cut(bed):
    home, hub, east, west = (bed.node(name) for name in ("home", "hub", "east", "west"))
    internet = bed.host("internet")
    internet.ip(f"address add {INTERNET}/32 dev lo")
    laptop = add_network(bed, home, "laptop", "192.168.1")
    bed.channel(home, hub)
    for number, gateway in enumerate((east, west)):
        bed.wire(hub, gateway)
        add_uplink(bed, gateway, internet, f"198.18.{number}")
        gateway.start(gateway="ipv4")
    hub.start()
    home.start(lan="to-laptop")
    laptop.await_reach(INTERNET, "-Mdo", "-s1472")

    first, second = (east, west) if gateway_of(home) == "east" else (west, east)
    internet.ip(f"link set to-{first.name} down")
    wait_until(lambda: gateway_of(home) == second.name, "the other gateway")
    laptop.await_reach(INTERNET, "-Mdo", "-s1472")
    assert "not a gateway for IPv4" in first.warnings()

    # Going back to an equal gateway would break every connection through the NAT.
    with laptop.lossless_ping(INTERNET):
        internet.ip(f"link set to-{first.name} up")
        wait_until(lambda: sum("0.0.0.0/0" in node["prefixes"]
                               for node in home.call("topology")["nodes"]) == 2, "its return")
        wait_until(lambda: not home.call("status")["computing"], "routes to settle")
    assert gateway_of(home) == second.name


def test_default_routes_are_announced_only_while_the_uplink_has_them(bed, pair):
    ann, bob = pair
    defaults = {"0.0.0.0/0", "::/0"}
    add_network(bed, bob, "isp", "198.18.0")
    bob.reload(gateway="yes")
    wait_until(lambda: "not a gateway for IPv6" in bob.warnings(), "the warning")
    assert not defaults & ann.routes()

    for cut in (["route del default", "route del ::/0"],
                ["route replace unreachable default", "route replace unreachable ::/0"],
                ["address flush dev to-isp", "route del ::/0"],
                ["link set to-isp down"]):
        bob.ip("address replace 198.18.0.1/24 dev to-isp", "route replace default via 198.18.0.2",
               "route replace ::/0 via fe80::1 dev to-isp")
        wait_until(lambda: defaults <= ann.routes(), "the default routes")
        bob.ip(*cut)
        wait_until(lambda: not defaults & ann.routes(), f"their withdrawal after {cut}")


def test_lan_prefixes_follow_the_interface(bed, pair):
    ann, bob = pair
    own = ann.routes()
    bob.reload(lan="to-laptop")
    wait_until(lambda: "lan to-laptop announces nothing" in bob.warnings(), "the warning")
    laptop = add_network(bed, bob, "laptop", "192.168.1")
    bob.ip("address add 2001:db8:1::1/64 dev to-laptop", "route add 10.7.0.0/16 dev to-laptop")
    wait_until(lambda: ann.routes() - own == {"192.168.1.0/24", "2001:db8:1::/64"}, "the LAN")
    ann.await_reach("192.168.1.2")
    assert "announces nothing" not in bob.warnings()

    bob.sysctl("ipv4/ip_forward", 0)
    assert "net.ipv4.ip_forward" in bob.warnings()
    laptop.ip("link set to-bob down")
    wait_until(lambda: ann.routes() == own, "the LAN's withdrawal")


def test_import_and_accept_filter_prefixes_and_odd_ones_stay_out(bed, pair):
    ann, bob = pair
    own = ann.routes()
    add_network(bed, bob, "campus", "172.16.0")
    bob.ip(*(f"route add {prefix} via 172.16.0.2 proto static" for prefix in (
        "10.1.0.0/16", "10.2.0.0/16", "10.66.0.0/16", "169.254.0.0/16", "224.1.0.0/16")),
        "route add blackhole 10.3.0.0/16 proto static",
        "route add 10.4.0.0/16 via 172.16.0.2 proto static table 7")
    bob.reload(**{"import": "not 10.66.0.0/16, all", "import-protocol": "static"})
    wait_until(lambda: ann.routes() - own == {"10.1.0.0/16", "10.2.0.0/16"}, "the imports")

    ann.reload(accept="not 10.2.0.0/16")
    wait_until(lambda: ann.routes() - own == {"10.1.0.0/16"}, "the filter")
    assert ann.call("routes", node="10.1.0.1")["routes"][0]["name"] == "bob"
    with pytest.raises(AssertionError, match="refuses it"):
        ann.call("routes", node="10.2.0.1")
    bob.reload(import_table=7)
    wait_until(lambda: ann.routes() - own == {"10.4.0.0/16"}, "the other table")
    assert "refuses" not in ann.log()


def test_imported_host_needs_forwarding_and_is_not_our_address(bed, pair):
    ann, bob = pair
    addresses = bob.call("status")["addresses"]
    add_network(bed, bob, "campus", "172.16.0")
    bob.sysctl("ipv4/ip_forward", 0)
    bob.ip("route add 172.31.0.9 via 172.16.0.2")
    bob.reload(**{"import": "172.31.0.0/16"})
    wait_until(lambda: "172.31.0.9" in ann.routes(), "the import")
    assert "net.ipv4.ip_forward" in bob.warnings()
    assert bob.call("status")["addresses"] == addresses and addresses[0] == bob.address


def test_two_nodes_with_one_address_are_warned_of(pair):
    ann, bob = pair
    bob.reload(address=f"{ann.address}/16")
    for node, other in (pair, pair[::-1]):
        wait_until(lambda: f"{other.name} has this node's address {ann.address}" in node.warnings(),
                   "the warning")
    bob.stop()
    wait_until(lambda: "this node's address" not in ann.warnings(), "its end")


def test_imports_past_the_limit_are_left_out_and_logged_once(bed, pair):
    ann, bob = pair
    add_network(bed, bob, "campus", "172.16.0")
    bob.ip("route add ::/0 via fe80::1 dev to-campus")
    bob.reload(**{"import": "100.64.0.0/10", "gateway": "ipv6"})
    bob.ip(*(f"route add 100.{64 + n // 256}.{n % 256}.0/24 via 172.16.0.2" for n in range(2100)))
    wait_until(lambda: "only 2048 prefixes" in bob.warnings(), "the warning")
    wait_until(lambda: len(ann.routes()) == 2048, "all that fit")
    assert "::/0" in ann.routes()
    assert bob.log().count("only 2048 prefixes") == 1
    assert ann.reaches(bob.address)


def test_what_another_program_removes_is_put_back(pair):
    ann, bob = pair
    ann.reload(table=100)
    wait_until(lambda: len(ann.routes("table 100")) == 2, "the routes")

    def state():
        return (ann.routes("table 100"), ann.ip("rule show"),
                sorted(ann.run("ip", "-br", "address", "show", "smaf0").stdout.split()))

    whole = state()
    for damage in ("route flush table 100", "rule del priority 32001", "address flush dev smaf0",
                   "link set smaf0 down"):
        ann.ip(damage)
        wait_until(lambda: state() == whole, f"repair after {damage}")
    ann.await_reach(bob.address)


def test_route_deleted_while_notices_overflow_is_put_back(pair):
    ann, bob = pair
    ann.process.send_signal(signal.SIGSTOP)
    ann.ip(*(f"route add blackhole 100.64.{n // 256}.{n % 256}" for n in range(3000)),
           f"route del {bob.address}")
    ann.process.send_signal(signal.SIGCONT)
    wait_until(lambda: bob.address in ann.routes(), "the route")
    assert "missed some of the kernel's notices" in ann.log()


def test_equal_route_of_another_program_is_left_alone(pair):
    ann, bob = pair
    ann.reload(route_metric=50)
    ann.ip("route add 10.5.0.0/16 dev to-bob proto static metric 50")
    bob.reload(announce="10.5.0.0/16")
    wait_until(lambda: "10.5.0.0/16" in ann.routes(), "our route")
    assert "to-bob" in ann.ip("route get 10.5.0.1")
    bob.reload(announce=None)
    wait_until(lambda: "10.5.0.0/16" not in ann.routes(), "its withdrawal")
    assert ann.routes("proto static") == {"10.5.0.0/16"}


def test_own_table_hides_neither_a_lan_nor_an_uplink(bed, pair):
    ann, bob = pair
    add_network(bed, ann, "isp", "192.168.1")
    add_network(bed, bob, "far", "198.18.0")
    ann.ip("route add default via 192.168.1.2")
    bob.ip("route add default via 198.18.0.2")
    ann.reload(table=100)
    bob.reload(announce="192.168.0.0/16", gateway="ipv4")
    wait_until(lambda: {"192.168.0.0/16", "0.0.0.0/0"} <= ann.routes("table 100"), "the routes")

    assert not ann.routes()
    assert "smaf0" in ann.ip("route get 192.168.2.9")
    assert "to-isp" in ann.ip("route get 192.168.1.9")
    assert "to-isp" in ann.ip(f"route get {INTERNET}")
    ann.ip("route del default")
    assert "smaf0" in ann.ip(f"route get {INTERNET}")


def test_restart_after_a_kill_leaves_no_stale_route_or_second_rule(pair):
    ann, bob = pair
    ann.reload(table=100)
    bob.reload(announce="10.5.0.0/16")
    wait_until(lambda: "10.5.0.0/16" in ann.routes("table 100"), "the route")
    rules = ann.ip("rule show")

    ann.stop(signal.SIGKILL)
    assert not ann.routes("table 100")
    ann.start()
    assert ann.ip("rule show") == rules
    ann.await_reach(bob.address)


@pytest.mark.skipif(not shutil.which("babeld"), reason="babeld is not installed")
def test_babeld_learns_the_mesh_and_the_mesh_learns_from_babeld(bed, pair):
    ann, border = pair
    campus = bed.host("campus")
    bed.cable(border, campus)
    border.ip("address add 172.16.0.1/24 dev to-campus")
    campus.ip("address add 172.16.0.2/24 dev to-bob", "address add 172.31.0.1/32 dev lo")
    border.reload(**{"import": "172.31.0.0/16", "import-protocol": "babel"})

    for host, interface, rule in ((border, "to-campus", "redistribute proto 83 allow"),
                                  (campus, "to-bob", "redistribute local ip 172.31.0.1/32")):
        state = bed.directory / f"{host.name}.babel"
        host.spawn("babeld", "-c", "/dev/null", "-I", "", "-S", state, "-h", "0.2", "-H", "0.2",
                   "-C", rule, "-C", "redistribute local deny", interface)
    wait_until(lambda: ann.address in campus.routes("proto babel"), "babeld to learn")
    wait_until(lambda: "172.31.0.1" in ann.routes(), "the mesh to learn")
    ann.await_reach("172.31.0.1")


@pytest.fixture
def chain(bed):
    ann, bob, cat = bed.node("ann"), bed.node("bob"), bed.node("cat")
    bed.channel(ann, bob)
    bed.wire(bob, cat)
    for node in bed.nodes:
        node.start()
    ann.await_reach(cat.address)
    return ann, bob, cat


def test_reloads_lose_no_packet(bed, chain):
    ann, bob, cat = chain
    bed.wire(ann, cat, speed=0.1)
    with ann.lossless_ping(cat.address):
        for settings in ({}, {"name": "anna", "announce": "10.5.0.0/16"}, {"table": 100},
                         {"route_metric": 7}, {"route_protocol": 99}, {"rule_priority": 500},
                         {"table": None}, {"address": f"{ann.address}/32, 10.6.0.1/32"}):
            assert ann.reload(**settings)["needs_restart"] == []
        bob.configure(name="rob")
        bob.process.send_signal(signal.SIGHUP)
        cat.reload()
        wait_until(lambda: {"10.5.0.0/16", "10.6.0.1"} <= cat.routes(), "the new prefixes")
        wait_until(lambda: sorted(n["name"] for n in cat.call("neighbors")["neighbors"])
                   == ["anna", "rob"], "the new names and the new link")
    assert cat.address in ann.routes("proto 99 metric 7")
    assert len(ann.routes("table all proto 99")) == 4
    assert not ann.routes("table 100")
    assert "proto" not in ann.ip("rule show")

    del ann.interfaces["radio0"]
    ann.reload(address=f"{ann.address}/32")
    assert "10.6.0.1" not in ann.ip("address show smaf0")
    assert [i["name"] for i in ann.call("status")["interfaces"]] == ["to-cat"]
    ann.await_reach(bob.address)


def test_key_change_across_the_mesh_loses_no_packet(bed, chain):
    ann, bob, cat = chain
    old, new = bed.key, bed.new_key()
    with ann.lossless_ping(cat.address):
        for keys in ((old, new), (new, old), (new,)):
            for node in chain:
                node.set_keys(*keys)
                node.reload()
                assert ann.reaches(cat.address)

    cat.set_keys(old)
    cat.reload()
    assert not ann.reaches(cat.address)
    wait_until(lambda: bob.call("counters")["refused_unauthentic"], "the old key to be refused")
