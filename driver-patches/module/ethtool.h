/* SPDX-License-Identifier: GPL-2.0-or-later */
/* "ethtool -S" shows what the module refuses or loses outside the engine. */
#ifndef SMAF_MODULE_ETHTOOL_H
#define SMAF_MODULE_ETHTOOL_H

#include <linux/ethtool.h>

extern const struct ethtool_ops smaf_ethtool_ops;

#endif
