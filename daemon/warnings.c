// SPDX-License-Identifier: GPL-2.0-or-later
#include "daemon/warnings.h"

#include <stdarg.h>
#include <stdio.h>

#include "daemon/config.h"

void warnings_add(const struct warnings *warnings, const char *format, ...)
{
	char text[CONFIG_ERROR_BYTES];
	va_list arguments;

	va_start(arguments, format);
	vsnprintf(text, sizeof(text), format, arguments);
	va_end(arguments);
	warnings->visit(warnings->context, text);
}
