// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Links as CSV, the way spreadsheets and people save it. The header is the
 * first row that names all four columns, and it tells the delimiter.
 */
#include <ctype.h>
#include <stdlib.h>

#include "tools/smaf-lab/links_read.h"

#define DELIMITERS ",;\t| "
#define CELLS_MAX 256
#define HEADER_MAX_BYTES 8192
#define TITLE_LINES_MAX 100
#define WORD_MAX_BYTES 64

enum column {
	SRC,
	DST,
	RATE,
	DELIVERY,
	COLUMNS
};

/* The proper name, then what else is taken, in lower-case letters alone. */
static const char *const headings[COLUMNS][5] = {
	[SRC] = { "src", "source", "from" },
	[DST] = { "dst", "destination", "target", "to" },
	[RATE] = { "rate_mbps", "ratembps", "ratembits", "rate" },
	[DELIVERY] = { "delivery" },
};

struct row {
	unsigned int count;
	unsigned int lines; /* more than 1 if a quoted cell spans lines */
	bool unclosed;
	const char *cells[CELLS_MAX];
};

struct header {
	char delimiter;
	unsigned int width;
	unsigned int named; /* how many of the four it has */
	int repeated; /* a column that it has twice, or -1 */
	int positions[COLUMNS]; /* -1 for a missing one */
};

/* The length of a blank that starts at @text, counting invisible ones. */
static size_t blank_length(const char *text)
{
	static const char *const blanks[] = {
		" ", "\t", "\u00a0", "\u200b", "\u202f", "\ufeff",
	};

	for (size_t i = 0; i < SMAF_ARRAY_SIZE(blanks); i++)
		if (*text == *blanks[i] &&
		    !strncmp(text, blanks[i], strlen(blanks[i])))
			return strlen(blanks[i]);
	return 0;
}

static char *skip_blanks(char *text, char delimiter)
{
	while (blank_length(text) && (*text != delimiter || delimiter == ' '))
		text += blank_length(text);
	return text;
}

static const char *trim(char *text)
{
	char *start = skip_blanks(text, '\0');
	char *end = start;

	for (char *c = start; *c; c = skip_blanks(end, '\0'))
		end = c + 1;
	*end = '\0';
	return start;
}

static char *after_line_end(char *text)
{
	text += text[0] == '\r' && text[1] == '\n';
	return *text ? text + 1 : text;
}

/* Copies a quoted stretch to *@out, and returns what follows it. */
static char *unquote(char *in, char **out, struct row *row)
{
	for (in++; *in; *(*out)++ = *in++) {
		if (*in == '"' && *++in != '"')
			return in;
		row->lines += *in == '\n' || (*in == '\r' && in[1] != '\n');
	}
	row->unclosed = true;
	return in;
}

/* Splits one row in place, and returns the start of the next. */
static char *split_row(char *in, char delimiter, struct row *row)
{
	char *next = NULL;

	row->count = 0;
	row->lines = 1;
	row->unclosed = false;
	while (!next) {
		char *cell = in, *out = in;

		in = skip_blanks(in, delimiter);
		if (*in == '"')
			in = unquote(in, &out, row);
		while (*in && *in != delimiter && *in != '\r' && *in != '\n')
			*out++ = *in++;
		if (*in++ != delimiter)
			next = after_line_end(in - 1);
		*out = '\0';
		if (row->count < CELLS_MAX)
			row->cells[row->count++] = trim(cell);
	}
	while (row->count && !*row->cells[row->count - 1])
		row->count--;
	return next;
}

static bool is_heading(const char *cell, enum column column)
{
	char word[WORD_MAX_BYTES];
	size_t length = 0;

	for (; *cell && length < sizeof(word) - 1; cell++)
		if (isalnum((unsigned char)*cell))
			word[length++] = (char)tolower((unsigned char)*cell);
	word[length] = '\0';
	for (const char *const *name = headings[column]; *name; name++)
		if (!strcmp(word, *name))
			return true;
	return false;
}

static struct header read_header(const struct row *row, char delimiter)
{
	struct header header = { delimiter, row->count, 0, -1, { 0 } };

	for (enum column column = SRC; column < COLUMNS; column++) {
		header.positions[column] = -1;
		for (unsigned int i = 0; i < row->count; i++) {
			if (!is_heading(row->cells[i], column))
				continue;
			if (header.positions[column] >= 0)
				header.repeated = column;
			header.positions[column] = (int)i;
		}
		header.named += header.positions[column] >= 0;
	}
	return header;
}

/* Tries each delimiter on a copy of the line that starts at @text. */
static struct header guess_header(const char *text)
{
	int length = (int)SMAF_MIN(strcspn(text, "\r\n"), HEADER_MAX_BYTES);
	struct header best = { 0 };

	for (const char *delimiter = DELIMITERS; *delimiter; delimiter++) {
		char copy[HEADER_MAX_BYTES + 1];
		struct header header;
		struct row row;

		snprintf(copy, sizeof(copy), "%.*s", length, text);
		split_row(copy, *delimiter, &row);
		header = read_header(&row, *delimiter);
		/* A title may well mention the columns, among other words. */
		if (*delimiter == ' ' && header.width != COLUMNS)
			continue;
		if (header.named > best.named)
			best = header;
	}
	return best;
}

static void set_line(struct links_reader *reader, unsigned int line)
{
	snprintf(reader->place, sizeof(reader->place), ": line %u", line);
}

static bool check_header(struct links_reader *reader,
			 const struct header *header, unsigned int line)
{
	if (header->named < 2)
		return links_refuse(
			reader,
			"no header; begin with the line src,dst,rate_mbps,delivery");
	set_line(reader, line);
	for (enum column column = SRC; column < COLUMNS; column++)
		if (header->positions[column] < 0)
			return links_refuse(
				reader,
				"the header has no column %s; it needs src, dst, rate_mbps and delivery",
				headings[column][0]);
	if (header->repeated >= 0)
		return links_refuse(reader,
				    "two columns stand for %s; remove one",
				    headings[header->repeated][0]);
	return true;
}

/* Takes a decimal point or comma, and a percentage if @percent_too. */
static bool parse_number(const char *cell, bool percent_too, double *value)
{
	size_t length = strspn(cell, "0123456789+-.,eE");
	char digits[WORD_MAX_BYTES];
	const char *rest = cell + length;
	char *comma, *end;
	bool percent;

	rest += blank_length(rest);
	percent = percent_too && !strcmp(rest, "%");
	if (!length || length > sizeof(digits) - sizeof("e-2") ||
	    (*rest && !percent))
		return false;

	/* Dividing by 100 would round otherwise than reading the fraction. */
	snprintf(digits, sizeof(digits), "%.*s%s", (int)length, cell,
		 percent ? "e-2" : "");
	comma = strchr(digits, ',');
	if (comma)
		*comma = '.';
	*value = strtod(digits, &end);
	return !*end;
}

/* "1,000" is a thousand, unless the file shows that it has decimal commas. */
static bool rate_is_ambiguous(const struct header *header,
			      const char *const *cells)
{
	const char *comma = strchr(cells[RATE], ',');

	return comma && strlen(comma) == 4 && header->delimiter != ';' &&
	       !strchr(cells[DELIVERY], ',');
}

static bool read_cells(struct links_reader *reader, const struct header *header,
		       const char *const *cells)
{
	struct links_entry entry = { .src = cells[SRC], .dst = cells[DST] };

	if (!parse_number(cells[RATE], false, &entry.rate_mbps))
		return links_refuse(reader,
				    "rate \"%.40s\" is not a number of Mbit/s",
				    cells[RATE]);
	if (rate_is_ambiguous(header, cells))
		return links_refuse(
			reader,
			"the comma in rate \"%.40s\" may mark thousands or decimals; remove it or use a point",
			cells[RATE]);
	if (!parse_number(cells[DELIVERY], true, &entry.delivery))
		return links_refuse(
			reader,
			"delivery \"%.40s\" is not a number from 0 to 1",
			cells[DELIVERY]);
	return links_read_entry(reader, &entry);
}

static bool read_row(struct links_reader *reader, const struct header *header,
		     const struct row *row)
{
	const char *cells[COLUMNS];

	if (row->unclosed)
		return links_refuse(reader, "a quotation mark is never closed");
	if (!row->count)
		return true;
	if (row->count > header->width)
		return links_refuse(
			reader,
			"%u cells, but the header has %u; quote a value that holds the delimiter",
			row->count, header->width);

	for (enum column column = SRC; column < COLUMNS; column++) {
		unsigned int position = header->positions[column];

		cells[column] = position < row->count ? row->cells[position] :
							"";
		if (!*cells[column])
			return links_refuse(reader, "%s is missing",
					    headings[column][0]);
	}
	/* Files that were joined repeat the header. */
	if (is_heading(cells[DELIVERY], DELIVERY) &&
	    is_heading(cells[SRC], SRC))
		return true;
	return read_cells(reader, header, cells);
}

static char *skip_line(char *text)
{
	return after_line_end(text + strcspn(text, "\r\n"));
}

/* A name may start with #, so a comment needs a blank after it. */
static bool is_comment(const char *text)
{
	return text[0] == '#' && strchr(" #\r\n", text[1]);
}

bool links_read_csv(struct links_reader *reader, char *text)
{
	unsigned int line = 1, header_line = 0;
	struct header header = { 0 };
	struct row row;

	for (; *text && header.named < COLUMNS && line <= TITLE_LINES_MAX;
	     line++) {
		struct header guess = guess_header(text);

		if (guess.named > header.named) {
			header = guess;
			header_line = line;
		}
		text = skip_line(text);
	}
	if (!check_header(reader, &header, header_line))
		return false;

	while (*text) {
		if (is_comment(text)) {
			text = skip_line(text);
			line++;
			continue;
		}
		set_line(reader, line);
		text = split_row(text, header.delimiter, &row);
		if (!read_row(reader, &header, &row))
			return false;
		line += row.lines;
	}
	return true;
}
