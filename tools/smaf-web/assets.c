// SPDX-License-Identifier: GPL-2.0-or-later
#include "tools/smaf-web/assets.h"

#include "radio/base.h"

/* clang-format off */
#define EMBED(symbol, file)                                             \
	__asm__(".pushsection .rodata\n"                                \
		#symbol ": .incbin \"tools/smaf-web/page/" file "\"\n"  \
		".byte 0\n"                                             \
		".popsection\n"                                         \
		".globl " #symbol "\n"                                  \
		".hidden " #symbol "\n");                               \
	extern const char symbol[] /* NOLINT(bugprone-macro-parentheses) */
/* clang-format on */

EMBED(page_index, "index.html");
EMBED(page_style, "style.css");
EMBED(page_icon, "icon.svg");
EMBED(page_main, "main.js");
EMBED(page_anypath, "anypath.js");
EMBED(page_format, "format.js");
EMBED(page_layout, "layout.js");
EMBED(page_map, "map.js");
EMBED(page_panels, "panels.js");
EMBED(page_table, "table.js");

static const struct asset assets[] = {
	{ "/", "text/html; charset=utf-8", page_index },
	{ "/page/style.css", "text/css; charset=utf-8", page_style },
	{ "/page/icon.svg", "image/svg+xml", page_icon },
	{ "/page/main.js", ASSET_JAVASCRIPT, page_main },
	{ "/page/anypath.js", ASSET_JAVASCRIPT, page_anypath },
	{ "/page/format.js", ASSET_JAVASCRIPT, page_format },
	{ "/page/layout.js", ASSET_JAVASCRIPT, page_layout },
	{ "/page/map.js", ASSET_JAVASCRIPT, page_map },
	{ "/page/panels.js", ASSET_JAVASCRIPT, page_panels },
	{ "/page/table.js", ASSET_JAVASCRIPT, page_table },
};

const struct asset *asset_find(const char *path)
{
	for (size_t i = 0; i < SMAF_ARRAY_SIZE(assets); i++)
		if (!strcmp(path, assets[i].path))
			return &assets[i];
	return NULL;
}
