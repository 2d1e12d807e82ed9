// SPDX-License-Identifier: GPL-2.0-or-later
/* Loads a links file: its encoding, its format, and the checks on each link. */
#include "tools/smaf-lab/links_read.h"

#include <stdarg.h>
#include <stdlib.h>
#include <sys/stat.h>

#include "tools/common/client.h"
#include "tools/common/netjson.h"
#include "tools/common/textfile.h"
#include "tools/smaf-lab/must.h"

#define READ_BYTES 65536

bool links_refuse(struct links_reader *reader, const char *format, ...)
{
	int used = snprintf(reader->error, LINKS_ERROR_BYTES,
			    "%.400s%s: ", reader->origin, reader->place);
	va_list arguments;

	va_start(arguments, format);
	vsnprintf(reader->error + used, LINKS_ERROR_BYTES - used, format,
		  arguments);
	va_end(arguments);

	/* The message quotes the file, and goes to a terminal. */
	for (unsigned char *c = (unsigned char *)reader->error; *c; c++) {
		if (c[0] == 0xc2 && c[1] >= 0x80 && c[1] < 0xa0)
			c[0] = c[1] = '?';
		if (*c < ' ' || *c == 0x7f)
			*c = '?';
	}
	return false;
}

const char *links_name_fault(const char *name)
{
	bool ascii = true;
	json_t *valid;

	if (!*name)
		return "is empty";
	if (strlen(name) > LINKS_NAME_MAX_BYTES)
		return "is longer than 255 bytes";
	for (const unsigned char *c = (const unsigned char *)name; *c; c++) {
		if (*c < ' ' || *c == 0x7f ||
		    (c[0] == 0xc2 && c[1] >= 0x80 && c[1] < 0xa0))
			return "holds a control character";
		ascii = ascii && *c < 0x80;
	}
	if (ascii)
		return NULL;
	valid = json_string(name);
	if (!valid)
		return "is not UTF-8; save the file as UTF-8";
	json_decref(valid);
	return NULL;
}

bool links_read_node(struct links_reader *reader, const char *name)
{
	const char *fault = links_name_fault(name);

	if (fault)
		return links_refuse(reader, "a node's name %s", fault);
	if (links_add_node(reader->links, name) < 0)
		return links_refuse(reader, "more than %d nodes",
				    LINKS_NODES_MAX);
	return true;
}

static bool check_entry(struct links_reader *reader,
			const struct links_entry *entry)
{
	if (!strcmp(entry->src, entry->dst))
		return links_refuse(reader,
				    "self-link from %s to itself; remove it",
				    entry->src);
	if (!(entry->rate_mbps > 0))
		return links_refuse(reader, "rate %g is not positive",
				    entry->rate_mbps);
	if (entry->rate_mbps < LINKS_RATE_MIN_MBPS ||
	    entry->rate_mbps > LINKS_RATE_MAX_MBPS)
		return links_refuse(
			reader, "rate %g is out of range; give it in Mbit/s",
			entry->rate_mbps);
	if (!(entry->delivery >= 0 && entry->delivery <= 1))
		return links_refuse(
			reader,
			"delivery %.10g is outside 0 to 1; write a fraction such as 0.85",
			entry->delivery);
	return true;
}

bool links_read_entry(struct links_reader *reader,
		      const struct links_entry *entry)
{
	struct links *links = reader->links;
	uint32_t src, dst;

	if (!links_read_node(reader, entry->src) ||
	    !links_read_node(reader, entry->dst) || !check_entry(reader, entry))
		return false;

	src = links_find_node(links, entry->src);
	dst = links_find_node(links, entry->dst);
	switch (links_add(links, src, dst, entry->rate_mbps, entry->delivery)) {
	case 0:
		return true;
	case -EEXIST:
		return links_refuse(
			reader,
			"conflicting repeat: %s to %s at %g Mbit/s has delivery %.10g here and %.10g above; keep one",
			entry->src, entry->dst, entry->rate_mbps,
			entry->delivery,
			links_delivery(links, src, dst,
				       links_find_rate(links,
						       entry->rate_mbps)));
	case -ERANGE:
		return links_refuse(reader, "more than %d different rates",
				    LINKS_RATES_MAX);
	default:
		return links_refuse(reader, "more than %d links", LINKS_MAX);
	}
}

/* Returns a string, or NULL after describing the fault. */
static char *decode(struct links_reader *reader, const char *bytes,
		    size_t length)
{
	ssize_t used;
	char *text = must(textfile_to_utf8(bytes, length, &used));

	/* Old programs end a file with Ctrl-Z, or pad it with zeros. */
	while (used > 0 && (text[used - 1] == '\x1a' || !text[used - 1]))
		text[--used] = '\0';
	if ((ssize_t)strlen(text) == used)
		return text;
	free(text);
	links_refuse(reader, "not a text file; save it as CSV in UTF-8");
	return NULL;
}

static bool read_json(struct links_reader *reader, const char *text)
{
	json_error_t fault;
	json_t *document = json_loads(text, JSON_REJECT_DUPLICATES, &fault);
	bool ok;

	if (!document) {
		snprintf(reader->place, sizeof(reader->place), ": line %d",
			 fault.line);
		return links_refuse(reader, "not valid JSON: %s", fault.text);
	}
	ok = links_read_netjson(reader, document);
	json_decref(document);
	return ok;
}

static bool read_text(struct links_reader *reader, char *text)
{
	while (!strncmp(text, "\xef\xbb\xbf", 3))
		text += 3;
	if (text[strspn(text, " \t\r\n")] == '{')
		return read_json(reader, text);
	return links_read_csv(reader, text);
}

static struct links *conclude(struct links_reader *reader, bool ok)
{
	reader->place[0] = '\0';
	if (ok && !reader->links->node_count)
		ok = links_refuse(reader, "lists no link");
	if (!ok) {
		links_free(reader->links);
		return NULL;
	}
	links_finish(reader->links);
	return reader->links;
}

struct links *links_parse(const char *origin, const char *bytes, size_t length,
			  char error[LINKS_ERROR_BYTES])
{
	struct links_reader reader = { links_new(), origin, "", error };
	char *text = decode(&reader, bytes, length);
	bool ok = text && read_text(&reader, text);

	free(text);
	return conclude(&reader, ok);
}

static struct links *load_live(struct links_reader *reader)
{
	json_t *topology = NULL, *graph;
	struct client client;
	bool ok;

	if (!client_open(&client, reader->origin))
		topology = client_call(&client, "topology", NULL);
	client_close(&client);
	if (!topology) {
		links_refuse(reader, "%s", client.error);
		return NULL;
	}
	graph = must(netjson_graph(topology));
	json_decref(topology);
	reader->links = links_new();
	ok = links_read_netjson(reader, graph);
	json_decref(graph);
	return conclude(reader, ok);
}

static struct links *load_stream(struct links_reader *reader, FILE *file)
{
	struct links *links = NULL;
	size_t length = 0, got;
	char *bytes = NULL;

	do {
		bytes = must(realloc(bytes, length + READ_BYTES));
		got = fread(bytes + length, 1, READ_BYTES, file);
		length += got;
	} while (got == READ_BYTES && length <= LINKS_FILE_MAX_BYTES);

	if (ferror(file))
		links_refuse(reader, "%s", strerror(errno));
	else if (length > LINKS_FILE_MAX_BYTES)
		links_refuse(reader, "larger than %d MiB",
			     LINKS_FILE_MAX_BYTES >> 20);
	else
		links = links_parse(reader->origin, bytes, length,
				    reader->error);
	free(bytes);
	return links;
}

struct links *links_load(const char *path, char error[LINKS_ERROR_BYTES])
{
	struct links_reader reader = { .origin = path, .error = error };
	struct links *links;
	struct stat status;
	FILE *file;

	if (!strcmp(path, "-")) {
		reader.origin = "standard input";
		return load_stream(&reader, stdin);
	}
	if (!stat(path, &status) && S_ISSOCK(status.st_mode))
		return load_live(&reader);
	file = fopen(path, "rbe");
	if (!file) {
		links_refuse(&reader, "%s", strerror(errno));
		return NULL;
	}
	links = load_stream(&reader, file);
	fclose(file);
	return links;
}
