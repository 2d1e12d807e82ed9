// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * The smaf module hosts smafd's forwarding engine in the kernel, so that a
 * relayed packet never visits user space. The daemon keeps the routing, and
 * drives the engine over generic netlink (uapi.h).
 *
 * Start with device.h.
 */
#include <linux/module.h>

#include "netlink.h"
#include "radio.h"
#include "uapi.h"

static int __init smaf_init(void)
{
	int err = register_netdevice_notifier(&smaf_radio_notifier);

	if (err)
		return err;

	err = smaf_netlink_register();
	if (err)
		unregister_netdevice_notifier(&smaf_radio_notifier);
	return err;
}

/* Every device holds a reference to the module, so none is left by now. */
static void __exit smaf_exit(void)
{
	smaf_netlink_unregister();
	unregister_netdevice_notifier(&smaf_radio_notifier);
}

module_init(smaf_init);
module_exit(smaf_exit);

MODULE_DESCRIPTION("Multirate anypath forwarding for smafd");
MODULE_LICENSE("GPL");
MODULE_VERSION(SMAF_VERSION);
MODULE_ALIAS_GENL_FAMILY(SMAF_GENL_NAME);
