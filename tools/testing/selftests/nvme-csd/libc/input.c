// SPDX-License-Identifier: GPL-2.0
/*
 * Usage: input KIND SIZE
 *
 * Prints about SIZE bytes of input for a filter, the same each time.  For the
 * compressed kinds, SIZE counts what they unpack to.
 */
#define STB_IMAGE_WRITE_IMPLEMENTATION
#define STB_IMAGE_WRITE_STATIC
#include <stb/stb_image_write.h>
#include <stdint.h>

#define PICK(array) ((array)[below(sizeof(array) / sizeof(*(array)))])

static const char *const cities[] = {
	"Oslo", "Lima", "Pune", "Graz", "São Paulo", "Nairobi", "Osaka", "Perth",
};

static unsigned int below(unsigned int limit)
{
	static uint64_t state;

	state = state * 6364136223846793005 + 1442695040888963407;
	return (state >> 33) % limit;
}

/* One of some 4,000, of which a few are common, as in a language */
static const char *word(void)
{
	static const char *const syllables[] = {
		"ka", "lo", "min", "ter", "u", "sta", "ri", "on",
		"ve", "dal", "po", "ix", "ne", "gro", "a", "tu",
	};
	static char text[32];
	char *p = text;

	for (unsigned int n = 1 + below(1 << below(13)); n; n /= 16)
		p = stpcpy(p, syllables[n % 16]);
	return text;
}

static void text_line(FILE *f)
{
	for (int i = 4 + below(12); i; i--)
		fprintf(f, "%s ", word());
	fprintf(f, "%u\n", below(1000));
}

static void json_line(FILE *f)
{
	fprintf(f, "{\"id\":%u,", below(1000000));
	fprintf(f, "\"level\":\"%s\",", below(50) ? "info" : "error");
	fprintf(f, "\"user\":{\"name\":\"%s\",", word());
	fprintf(f, "\"city\":\"%s\"},", PICK(cities));
	fprintf(f, "\"seconds\":%g,", below(100000) / 1000.0);
	fprintf(f, "\"tags\":[\"%s\",null,true],\"text\":\"a \\\"quoted\\\" word\"}\n", word());
}

static void csv_line(FILE *f)
{
	if (!ftell(f))
		fputs("order,city,note,amount\n", f);
	fprintf(f, "%u,", below(1000000));
	fprintf(f, "%s,", PICK(cities));
	fprintf(f, below(4) ? "%s," : "\"%s, \"\"urgent\"\"\",", word());
	fprintf(f, "%.2f\n", below(110000) / 100.0 - 100);
}

static void number_line(FILE *f)
{
	fprintf(f, "%.4f\n", below(100000000) / 1e4 - 2000);
}

static char *lines(void (*line)(FILE *f), size_t *size)
{
	size_t wanted = *size;
	char *data;
	FILE *f = open_memstream(&data, size);

	while (ftell(f) < wanted)
		line(f);
	fclose(f);
	return data;
}

static void put(void *unused, void *data, int len)
{
	fwrite(data, 1, len, stdout);
}

static int picture(const char *kind, size_t size)
{
	int width = 512, height = size / width / 3 + 1;
	unsigned char *pixels = malloc(3 * width * height), *p = pixels;

	for (int y = 0; y < height; y++) {
		for (int x = 0; x < width; x++) {
			*p++ = x / 2 + below(4);
			*p++ = (x * x + y * y) / 300;
			*p++ = (x / 32 ^ y / 32) * 40;
		}
	}
	if (!strcmp(kind, "png"))
		return !stbi_write_png_to_func(put, NULL, width, height, 3, pixels, 0);
	return !stbi_write_jpg_to_func(put, NULL, width, height, 3, pixels, 85);
}

int main(int argc, char **argv)
{
	static const struct {
		const char *name;
		void (*line)(FILE *f);
	} kinds[] = {
		{ "text", text_line }, { "zlib", text_line }, { "json", json_line },
		{ "csv", csv_line }, { "numbers", number_line },
	};
	const char *kind = argc == 3 ? argv[1] : "";
	size_t size = argc == 3 ? atol(argv[2]) : 0;

	if (!strcmp(kind, "png") || !strcmp(kind, "jpeg"))
		return picture(kind, size);

	for (size_t i = 0; i < sizeof(kinds) / sizeof(*kinds); i++) {
		void *data;
		int len;

		if (strcmp(kind, kinds[i].name))
			continue;
		data = lines(kinds[i].line, &size);
		len = size;
		if (!strcmp(kind, "zlib"))
			data = stbi_zlib_compress(data, len, &len, 8);
		put(NULL, data, len);
		return 0;
	}
	fputs("usage: input text|zlib|json|csv|numbers|png|jpeg SIZE\n", stderr);
	return 2;
}
