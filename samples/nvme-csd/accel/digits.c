// SPDX-License-Identifier: GPL-2.0
/*
 * The host's side of network.c, for reading digits in 8 by 8 pictures.
 *
 *	digits train		writes a model
 *	digits draw DIGITS	writes a shifted, noisy picture of each digit
 *	digits run COUNT	runs the firmware natively, as a filter
 */
#include <err.h>
#include <math.h>
#include <nvme-csd/program.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "network.h"

#define PIXELS		64
#define HIDDEN		64
#define CLASSES		10
#define EXAMPLES	40000
#define RATE		0.02f

/* A value of 1.0 at the input, between the layers and at the output */
#define INPUT_UNIT	80
#define HIDDEN_UNIT	24
#define OUTPUT_UNIT	4

static const char *const font[7] = {
	".###. ..#.. .###. ####. #..#. ##### .###. ##### .###. .###.",
	"#...# .##.. #...# ....# #..#. #.... #.... ....# #...# #...#",
	"#...# ..#.. ....# ....# #..#. ####. #.... ...#. #...# #...#",
	"#...# ..#.. ..##. .###. ##### ....# ####. ...#. .###. .####",
	"#...# ..#.. .#... ....# ...#. ....# #...# ..#.. #...# ....#",
	"#...# ..#.. #.... ....# ...#. #...# #...# ..#.. #...# ....#",
	".###. .###. ##### ####. ...#. .###. .###. ..#.. .###. .###.",
};

/* The last weight of each row is its bias */
static float hidden_weight[HIDDEN][PIXELS + 1];
static float output_weight[CLASSES][HIDDEN + 1];

static size_t output_len;
static char input[1 << 20] __attribute__((__aligned__(8)));
static char output[1 << 20];

static void draw(int digit, int8_t picture[PIXELS])
{
	int left = lrand48() % 4, top = lrand48() % 2;

	for (int i = 0; i < PIXELS; i++) {
		unsigned int x = i % 8 - left, y = i / 8 - top;
		bool ink = x < 5 && y < 7 && font[y][6 * digit + x] == '#';

		picture[i] = ink * INPUT_UNIT + lrand48() % 49 - 24;
	}
}

static float dot(const float *a, const float *b, int len)
{
	float sum = 0;

	while (len--)
		sum += *a++ * *b++;
	return sum;
}

/* One step of gradient descent on the cross-entropy */
static void learn(int digit)
{
	float x[PIXELS + 1], h[HIDDEN + 1], y[CLASSES], total = 0;
	float blame[HIDDEN + 1] = { };
	int8_t picture[PIXELS];

	draw(digit, picture);
	for (int i = 0; i <= PIXELS; i++)
		x[i] = i < PIXELS ? (float)picture[i] / INPUT_UNIT : 1;
	for (int j = 0; j < HIDDEN; j++)
		h[j] = fmaxf(0, dot(hidden_weight[j], x, PIXELS + 1));
	h[HIDDEN] = 1;
	for (int k = 0; k < CLASSES; k++) {
		y[k] = expf(dot(output_weight[k], h, HIDDEN + 1));
		total += y[k];
	}

	for (int k = 0; k < CLASSES; k++) {
		float step = RATE * (y[k] / total - (k == digit));

		for (int j = 0; j <= HIDDEN; j++) {
			blame[j] += step * output_weight[k][j];
			output_weight[k][j] -= step * h[j];
		}
	}
	for (int j = 0; j < HIDDEN; j++)
		for (int i = 0; i <= PIXELS && h[j] > 0; i++)
			hidden_weight[j][i] -= blame[j] * x[i];
}

static void put(const void *data, size_t len)
{
	if (fwrite(data, 1, len, stdout) != len)
		err(1, "cannot write");
}

/* Quantizes a layer so that its largest weight becomes 127 */
static void put_layer(int outputs, int inputs, float weight[][inputs + 1],
		      int in_unit, int out_unit, int floor)
{
	struct layer layer = { inputs, outputs, floor, 0 };
	float unit, largest = 0;

	for (int o = 0; o < outputs; o++)
		for (int i = 0; i < inputs; i++)
			largest = fmaxf(largest, fabsf(weight[o][i]));
	unit = 127 / largest;
	layer.scale = ldexp(out_unit / (unit * in_unit), 32);

	put(&layer, sizeof(layer));
	for (int o = 0; o < outputs; o++)
		put(&(int32_t){ lrintf(weight[o][inputs] * unit * in_unit) }, 4);
	for (int o = 0; o < outputs; o++)
		for (int i = 0; i < inputs; i++)
			put(&(int8_t){ lrintf(weight[o][i] * unit) }, 1);
}

static void train(void)
{
	srand48(1);
	for (int j = 0; j < HIDDEN; j++)
		for (int i = 0; i < PIXELS; i++)
			hidden_weight[j][i] = (drand48() - 0.5) / 2;
	for (int n = 0; n < EXAMPLES; n++)
		learn(n % CLASSES);

	put(&(struct model){ MODEL_MAGIC, 2 }, sizeof(struct model));
	put_layer(HIDDEN, PIXELS, hidden_weight, INPUT_UNIT, HIDDEN_UNIT, 0);
	put_layer(CLASSES, HIDDEN, output_weight, HIDDEN_UNIT, OUTPUT_UNIT,
		  -128);
}

static void draw_all(const char *digits)
{
	int8_t picture[PIXELS];

	/* Not the pictures that the model was trained on */
	srand48(2);
	for (; *digits; digits++) {
		if (*digits < '0' || *digits > '9')
			errx(1, "'%c' is not a digit", *digits);
		draw(*digits - '0', picture);
		put(picture, sizeof(picture));
	}
}

/* The two services that the firmware uses */
void csd_abort(const char *message)
{
	errx(1, "%s", message);
}

void csd_set_output(size_t len)
{
	if (len > sizeof(output))
		csd_abort("the output is too large");
	output_len = len;
}

static void run(uint32_t count)
{
	size_t len = fread(input, 1, sizeof(input), stdin);
	uint32_t args[2] = { sizeof(args), count };

	csd_main(input, output, len, args, sizeof(args));
	put(output, output_len);
}

int main(int argc, char **argv)
{
	if (argc == 2 && !strcmp(argv[1], "train"))
		train();
	else if (argc == 3 && !strcmp(argv[1], "draw"))
		draw_all(argv[2]);
	else if (argc == 3 && !strcmp(argv[1], "run"))
		run(strtoul(argv[2], NULL, 0));
	else
		errx(2, "usage: digits train | draw DIGITS | run COUNT");
	if (fflush(stdout))
		err(1, "cannot write");
	return 0;
}
