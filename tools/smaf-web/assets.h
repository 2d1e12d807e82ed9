/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The files of page/, which are built into the program. */
#ifndef SMAF_WEB_ASSETS_H
#define SMAF_WEB_ASSETS_H

#define ASSET_JAVASCRIPT "text/javascript; charset=utf-8"

struct asset {
	const char *path;
	const char *type;
	const char *text;
};

/* Returns NULL if @path is no such file's. */
const struct asset *asset_find(const char *path);

#endif
