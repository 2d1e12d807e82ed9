/* SPDX-License-Identifier: GPL-2.0-or-later */
/* What the kernel gives the engine. Its context is a struct smaf_device. */
#ifndef SMAF_MODULE_HOST_H
#define SMAF_MODULE_HOST_H

#include "forward/engine.h"

extern const struct smaf_host smaf_kernel_host;

#endif
