// SPDX-License-Identifier: GPL-2.0
/*
 * Usage: pieces copy|read|count|first PIECE-SIZE FILE...
 *
 * Goes through the files' content with one handle.  "copy" has a program copy each
 * piece and "read" reads it, to the standard output.  "count" counts its lines with
 * ERROR, and "first" does so for one piece only.  Each file gets a line on the
 * standard error.
 */
#include <nvme-csd/content.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static const char *mode;

static int take_piece(struct nvme_csd_content *content, struct nvme_csd_piece *piece)
{
	static char buffer[4 << 20];
	int ret;

	if (!strcmp(mode, "read")) {
		ret = nvme_csd_content_read(content, 0, buffer, piece->length);
		piece->output = buffer;
		piece->output_len = piece->length;
	} else if (!strcmp(mode, "copy")) {
		ret = nvme_csd_content_run(content, NULL, 0, 0, piece);
	} else {
		ret = nvme_csd_content_run(content, "ERROR", 5, NVME_CSD_BUILTIN_COUNT, piece);
	}
	if (!ret && piece->output_len)
		fwrite(piece->output, piece->output_len, 1, stdout);
	return ret;
}

static void take_file(struct nvme_csd_content *content, const char *path)
{
	static struct nvme_csd_input input;
	struct nvme_csd_piece piece = { .size = sizeof(piece) };
	__u64 length = 0, sum = 0;
	int ret;

	input = (struct nvme_csd_input) { .size = sizeof(input), .path = path };
	ret = nvme_csd_content_start(content, &input);
	if (!ret) {
		fprintf(stderr, "%s plain\n", path);
		return;
	}

	while (ret >= 0 && (ret = nvme_csd_content_next(content, &piece)) > 0) {
		if (piece.offset != length)
			abort();
		ret = take_piece(content, &piece);
		length += piece.length;
		sum += piece.result;
		if (!strcmp(mode, "first"))
			break;
	}

	if (ret < 0)
		fprintf(stderr, "%s %s %s\n", path,
			input.error.reason == NVME_CSD_REASON_BAD_INPUT ? "bad" : "failed",
			input.error.message);
	else
		fprintf(stderr, "%s %s length=%llu sum=%llu pieces=%llu link=%llu\n", path,
			nvme_csd_content_has_garbage(content) ? "garbage" : "good", length,
			sum, input.chunks, input.link_bytes);
}

int main(int argc, char **argv)
{
	struct nvme_csd_job job = { .size = sizeof(job) };
	struct nvme_csd_content *content;

	if (argc < 3)
		return 2;
	mode = argv[1];
	job.chunk_size = strtoull(argv[2], NULL, 0);
	if (!strcmp(mode, "copy")) {
		job.puid = NVME_CSD_PUID_COPY;
		job.flags = NVME_CSD_JOB_OUTPUT;
	} else if (strcmp(mode, "read")) {
		job.puid = NVME_CSD_PUID_LINE_FILTER;
	}

	if (nvme_csd_content_open(&job, &content))
		return 1;
	for (int i = 3; i < argc; i++)
		take_file(content, argv[i]);
	nvme_csd_content_close(content);
	return !!fflush(stdout);
}
