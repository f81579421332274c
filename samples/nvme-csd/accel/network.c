// SPDX-License-Identifier: GPL-2.0
/*
 * Accelerator firmware: an int8 neural network.
 *
 * The one argument is the number of vectors, in 4 bytes.  For each vector, the
 * output has the index of the best score in one byte, and then all scores.
 */
#include <nvme-csd/program.h>

#include "network.h"

static const struct layer *layers[MAX_LAYERS];
static int8_t between[2][MAX_WIDTH];

static void dense(const struct layer *layer, const int8_t *in, int8_t *out)
{
	const int32_t *bias = (const int32_t *)(layer + 1);
	const int8_t *weight = (const int8_t *)(bias + layer->outputs);

	for (unsigned int o = 0; o < layer->outputs; o++) {
		int64_t sum = bias[o];

		for (unsigned int i = 0; i < layer->inputs; i++)
			sum += *weight++ * in[i];
		sum = (sum * layer->scale + (1LL << 31)) >> 32;
		out[o] = sum < layer->floor ? layer->floor :
			 sum > 127 ? 127 : sum;
	}
}

/* Fills in @layers and returns the size of the model */
static size_t find_layers(const struct model *model, size_t len)
{
	size_t at = sizeof(*model);

	if (len < at || model->magic != MODEL_MAGIC || !model->nr_layers ||
	    model->nr_layers > MAX_LAYERS)
		csd_abort("the input does not start with a model");

	for (unsigned int n = 0; n < model->nr_layers; n++) {
		const struct layer *layer = (const void *)model + at;

		if (at + sizeof(*layer) > len)
			csd_abort("the model is cut short");
		if (!layer->inputs || layer->inputs % 4 ||
		    !layer->outputs || layer->outputs > MAX_WIDTH ||
		    (n && layer->inputs != layers[n - 1]->outputs))
			csd_abort("a layer has the wrong shape");
		layers[n] = layer;
		at += sizeof(*layer) + layer->outputs * (4UL + layer->inputs);
	}
	return at;
}

static uint8_t best(const int8_t *score, unsigned int count)
{
	unsigned int winner = 0;

	for (unsigned int i = 1; i < count; i++)
		if (score[i] > score[winner])
			winner = i;
	return winner;
}

uint64_t csd_main(void *in, void *out, size_t in_len, const void *args,
		  size_t args_len)
{
	const struct model *model = in;
	size_t at = find_layers(model, in_len);
	unsigned int last = model->nr_layers - 1;
	size_t count, classes = layers[last]->outputs;

	/* An entry of the argument list is its whole length, then its value */
	if (args_len != 8 || csd_load32(args) != 8)
		csd_abort("the one argument is the number of vectors");
	count = csd_load32(args + 4);
	if (classes > 256)
		csd_abort("the last layer has over 256 outputs");
	if (at + count * layers[0]->inputs > in_len)
		csd_abort("the input has too few vectors");

	/* Said first, so that the run fails here if the output cannot fit */
	csd_set_output(count * (1 + classes));

	for (size_t v = 0; v < count; v++) {
		const int8_t *x = in + at + v * layers[0]->inputs;
		int8_t *record = out + v * (1 + classes);

		for (unsigned int n = 0; n < last; n++) {
			dense(layers[n], x, between[n % 2]);
			x = between[n % 2];
		}
		dense(layers[last], x, record + 1);
		record[0] = best(record + 1, classes);
	}
	return count;
}
