/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The input of network.c: a model, then the vectors to run it on.  A model is
 * a struct model and its layers.  Numbers are little-endian.
 */
#ifndef NETWORK_H
#define NETWORK_H

#include <stddef.h>
#include <stdint.h>

#define MODEL_MAGIC	0x31386e6e	/* "nn81" */
#define MAX_LAYERS	8
#define MAX_WIDTH	1024

struct model {
	uint32_t magic;
	uint32_t nr_layers;
};

/*
 * A dense layer.  It is followed by an int32_t bias for each output, and then
 * by a row of int8_t weights for each output.  Each output is
 *
 *	(bias + row * input) * scale / 2^32
 *
 * rounded and held between @floor and 127.  A @floor of 0 makes a ReLU.
 * @inputs is a multiple of 4, which keeps the next layer aligned.
 */
struct layer {
	uint16_t inputs;
	uint16_t outputs;
	int32_t floor;
	uint32_t scale;
};

uint64_t csd_main(void *in, void *out, size_t in_len, const void *args,
		  size_t args_len);

#endif /* NETWORK_H */
