-- SPDX-License-Identifier: GPL-2.0-or-later
--
-- A Wireshark dissector for smafd's frames. It shows the clear header; all
-- that follows is sealed with the mesh's key.

local VERSION = 1
local GROUP = "03:73:6d:61:66:00"
local UDP_PORT = 6699
local CLEAR_BYTES = 22
local TAG_BYTES = 16
local MIN_BYTES = 47

local smaf = Proto("smaf", "Multirate Anypath Mesh")
local receiver = Field.new("wlan.ra")

local fields = {
	version = ProtoField.uint8("smaf.version", "Version"),
	key_hint = ProtoField.uint8("smaf.key_hint", "Key hint", base.HEX),
	length = ProtoField.uint16("smaf.length", "Length"),
	node = ProtoField.uint32("smaf.node", "Sending node", base.HEX),
	session = ProtoField.uint64("smaf.session", "Session", base.HEX),
	counter = ProtoField.uint64("smaf.counter", "Counter"),
	sealed = ProtoField.bytes("smaf.sealed", "Sealed records"),
	tag = ProtoField.bytes("smaf.tag", "Authentication tag"),
	trailer = ProtoField.bytes("smaf.trailer", "Bytes added by the link"),
}
smaf.fields = fields

local bad_version = ProtoExpert.new("smaf.bad_version", "Unknown version",
	expert.group.UNDECODED, expert.severity.WARN)
local bad_length = ProtoExpert.new("smaf.bad_length", "Impossible length",
	expert.group.MALFORMED, expert.severity.ERROR)
smaf.experts = { bad_version, bad_length }

local function add_header(frame, pinfo, tree)
	tree:add(fields.key_hint, frame(1, 1))
	tree:add(fields.length, frame(2, 2))
	tree:add(fields.node, frame(4, 4))
	tree:add(fields.session, frame(8, 8))
	tree:add(fields.counter, frame(16, 6))
	pinfo.cols.info = string.format("Node %08x, counter %s, %d bytes",
		frame(4, 4):uint(), tostring(frame(16, 6):uint64()),
		frame(2, 2):uint())
end

local function add_body(frame, tree)
	local length = frame(2, 2):uint()

	if length < MIN_BYTES or length > frame:reported_len() then
		tree:add_proto_expert_info(bad_length)
	elseif length <= frame:len() then
		tree:add(fields.sealed,
			frame(CLEAR_BYTES, length - CLEAR_BYTES - TAG_BYTES))
		tree:add(fields.tag, frame(length - TAG_BYTES, TAG_BYTES))
		if length < frame:len() then
			tree:add(fields.trailer, frame(length))
		end
	end
end

local function dissect(frame, pinfo, root)
	if frame:len() == 0 then
		return 0
	end
	local tree = root:add(smaf, frame())

	pinfo.cols.protocol = "SMAF"
	tree:add(fields.version, frame(0, 1))
	if frame(0, 1):uint() ~= VERSION then
		tree:add_proto_expert_info(bad_version)
	elseif frame:reported_len() < CLEAR_BYTES then
		tree:add_proto_expert_info(bad_length)
	elseif frame:len() >= CLEAR_BYTES then
		add_header(frame, pinfo, tree)
		add_body(frame, tree)
	end
	return frame:len()
end

smaf.dissector = dissect

-- On a radio the frame follows the 802.11 header with no LLC header, and is
-- known by its receiver's address.
smaf:register_heuristic("wlan_data", function(frame, pinfo, root)
	return tostring(receiver()) == GROUP and dissect(frame, pinfo, root) > 0
end)

DissectorTable.get("udp.port"):add(UDP_PORT, smaf)
