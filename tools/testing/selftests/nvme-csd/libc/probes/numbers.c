// SPDX-License-Identifier: GPL-2.0
/* Numbers to text and back, and arithmetic on them */
#include "probe.h"

#include <float.h>
#include <inttypes.h>
#include <math.h>

static const char *const texts[] = {
	"", " ", "x", "-", "+", ".", "-.", "0", "-0", "+7", " \t\n42 ", "007", "089", "0x", "0xg",
	"0x1F", "0X.8p1", "0x1p", "0x1p-1074", "1e", "1e+", "3em", "1e5x", "1.e2", ".5", "1,5",
	"2147483647", "2147483648", "-2147483649", "4294967296", "9223372036854775807",
	"9223372036854775808", "-9223372036854775808", "-9223372036854775809",
	"18446744073709551615", "18446744073709551616", "-18446744073709551616", "-1", "inf",
	"-Infinity", "nan", "-NAN", "0.1", "1e22", "1e23", "9007199254740993", "16777217",
	"1.7976931348623157e308", "1.7976931348623159e308", "1e309", "-1e999999999999",
	"2.2250738585072011e-308", "2.2250738585072014e-308", "1e-310", "4.9e-324", "2e-324",
	"1e-400", "0e999", "3.4028235e38", "3.5e38", "1e-40", "1e-46", "123456789.125",
	"1.00000000000000011102230246251565404236316680908203125",
	"1.000000000000000111022302462515654042363166809082031250000000000000000001",
};

static const double doubles[] = {
	0, -0.0, 1, -1, 0.5, 1.5, 2.5, 0.125, 0.1, 9.9995, 99999.5, 999999.5, 1e-5, 0.0001, 1e15,
	0x1p31, -0x1p31, 0x1p63, -0x1p63, 1e300, DBL_MAX, DBL_MIN, DBL_MIN / 4, 5e-324, FLT_MAX,
	FLT_MIN, INFINITY, -INFINITY, NAN, -NAN,
};

static void parse_real(const char *text)
{
	double wide;
	float narrow;
	char *end;

	errno = 0;
	wide = strtod(text, &end);
	printf("[%s] strtod %lx %td %d", text, bits_of(wide), end - text, errno);
	errno = 0;
	narrow = strtof(text, &end);
	printf(" strtof %lx %td %d\n", bits_of(narrow), end - text, errno);
}

static void parse(const char *text)
{
	static const int bases[] = { 0, 8, 10, 16, 36 };
	static const char *const formats[] = {
		"%ld%n", "%li%n", "%lx%n", "%lu%n", "%d%n", "%hhd%n", "%2d%n", "%qd%n", "%lf%n",
		"%f%n", "%4lf%n", "%3c%n", "%5s%n", "%5[0-9.]%n", " %*[^0]%c%n",
	};
	char *end;

	parse_real(text);
	for_each(base, bases) {
		long value;

		errno = 0;
		value = strtol(text, &end, *base);
		printf("[%s] base %d: %ld %td %d", text, *base, value, end - text, errno);
		errno = 0;
		value = strtoul(text, &end, *base);
		printf(" %lu %td %d\n", value, end - text, errno);
	}
	printf("[%s] atoi %d %ld %lld\n", text, atoi(text), atol(text), atoll(text));

	for_each(format, formats) {
		unsigned long value = 0;
		int used = -1, count = sscanf(text, *format, &value, &used);

		printf("[%s] %s: %d %lx %d\n", text, *format, count, value, used);
	}
}

static void print_real(double x)
{
	printf("%f %.0f %#.0f %+.2f %012.3f|%-9.1f|% e %.0e %.16E %g %#.3g %.17g %.0G %a %.1a\n",
	       x, x, x, x, x, x, x, x, x, x, x, x, x, x, x);
}

static void print_others(void)
{
	static const char *const integers[] = {
		"%d", "%+d", "% d", "%05d", "%-5d|", "%.3d", "%8.3d", "%.0d", "%u", "%#o", "%#x",
		"%#06X", "%hhd", "%hu", "%ld", "%lld", "%zu", "%td", "%jd", "%qd", "%'ld",
		"%c|", "%3c|", "%p", "%20p|", "%1$d %1$x", "100%!", "50% %d", "%y %d",
	};
	static const long values[] = { 0, 1, -1, 65, 123456789, INT_MIN, LONG_MAX, LONG_MIN };
	static const char *const strings[] = { "%s|", "%8s|", "%-8s|", "%.2s|", "%.6s|", "%.0s|" };
	char small[8], *text;

	for_each(format, integers) {
		for_each(value, values)
			printf(" %d ", printf(*format, *value));
		putchar('\n');
	}
	for_each(format, strings) {
		printf(*format, "hello");
		printf(*format, NULL);
	}
	printf("%*d|%*d|%.*f|%.*s|%%\n", 5, 1, -5, 2, -1, 0.5, 2, "abc");
	errno = ENOENT;
	printf("%m %ls %lc %Lf %" PRIdFAST16 "\n", L"wide", L'c', 1.25L, (int_fast16_t)70000);
	SHOW(snprintf(small, sizeof(small), "%s", "much too long"));
	SHOW(snprintf(NULL, 0, "%300d", 1));
	SHOW(asprintf(&text, "%s %d", small, 7));
	puts(text);
}

/* Which of two NaNs comes out depends on the order in which a compiler puts them */
static void compute(double a, double b)
{
	float c = a, d = b;

	if (isnan(a) && isnan(b))
		return;
	printf("%lx %lx: %lx %lx %lx %lx", bits_of(a), bits_of(b), bits_of(a + b), bits_of(a - b),
	       bits_of(a * b), bits_of(a / b));
	printf(" %lx %lx %lx %lx", bits_of(c + d), bits_of(c - d), bits_of(c * d), bits_of(c / d));
	printf(" %d%d%d %d %ld %d %ld", a < b, a == b, c >= d, (int)a, (long)a, (int)c, (long)c);
	printf(" %lx %lx %lx\n", bits_of((long)bits_of(b)), bits_of(bits_of(b)),
	       bits_of((float)bits_of(b)));
}

static double any_double(uint64_t exponent)
{
	return double_of(any() << 63 | exponent % 2047 << 52 | any_pattern() << 12 >> 12);
}

int main(int argc, char **argv)
{
	for_each(text, texts)
		parse(*text);
	print_others();
	for_each(a, doubles) {
		print_real(*a);
		for_each(b, doubles)
			compute(*a, *b);
	}

	for (int i = rounds(argc, argv); i > 0; i--) {
		uint64_t exponent = i % 4 ? 950 + any() % 150 : any();
		double a = any_double(exponent);
		char text[64];

		print_real(a);
		snprintf(text, sizeof(text), i % 2 ? "%.*g" : "%.*e", (int)(any() % 24), a);
		parse_real(text);
		for (int spread = 2; spread < 2048; spread *= 4)
			compute(a, any_double(exponent - any() % spread));
	}
	return 0;
}
