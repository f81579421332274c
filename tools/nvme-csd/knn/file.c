// SPDX-License-Identifier: GPL-2.0
/*
 * What a file of vectors holds.  An .npy file is known by its first bytes.  The others
 * have no header, only the dimension before each vector, so their name has to say.
 */
#include <endian.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <sys/param.h>
#include <sys/stat.h>
#include <unistd.h>

#include "file.h"

#define MAX_NPY_HEADER	(16 << 20)

/* Not for what lies past the file's size */
static int peek(const struct knn_file *file, __u64 offset, void *to, size_t len)
{
	ssize_t got;

	if (file->data) {
		memcpy(to, file->data + offset, len);
		return CLI_OK;
	}
	got = pread(file->fd, to, len, offset);
	if (got < 0)
		return cli_errno("%s", file->path);
	return got == len ? CLI_OK : knn_refuse(file, "it has shrunk while it was read");
}

static int check_npy_size(const struct knn_file *file)
{
	__u64 bytes = file->size - file->start, stride = knn_stride(file);

	if (stride && bytes / stride < file->count)
		return knn_refuse(file, "it is cut short, after %llu of its %llu vectors",
				  bytes / stride, file->count);
	if (bytes > file->count * stride)
		return knn_refuse(file,
				  "%llu bytes follow its %llu vectors, as if more was appended; save all as one array",
				  bytes - file->count * stride, file->count);
	return CLI_OK;
}

/* After the magic come the version and the header's length, in 2 or 4 bytes */
static int read_npy(struct knn_file *file, const __u8 *head)
{
	__u32 len = head[8] | head[9] << 8, offset = 10;
	char *text;
	int code;

	if (head[6] > 1) {
		len |= head[10] << 16 | (__u32)head[11] << 24;
		offset = 12;
	}
	file->start = (__u64)offset + len;
	if (file->size >= offset && (head[6] < 1 || head[6] > 3 || head[7]))
		return knn_refuse(file, "it has version %u.%u of the .npy format, not 1.0 to 3.0",
				  head[6], head[7]);
	if (file->start > file->size)
		return knn_refuse(file, "it is cut short, inside its header");
	if (len > MAX_NPY_HEADER)
		return knn_refuse(file, "its .npy header is damaged");

	text = cli_need(calloc(1, len + 1));
	code = peek(file, offset, text, len);
	if (!code)
		code = knn_parse_npy(file, text);
	free(text);
	return code ? code : check_npy_size(file);
}

static int read_prefix(const struct knn_file *file, __u64 index, __s32 *dimension)
{
	__le32 prefix = 0;
	int code = peek(file, index * knn_stride(file), &prefix, sizeof(prefix));

	*dimension = le32toh(prefix);
	return code;
}

static int refuse_prefix(const struct knn_file *file, __u64 index, __s32 dimension)
{
	return knn_refuse(file, "vector %llu has dimension %d, not %u", index, dimension,
			  file->dimension);
}

/*
 * The size is not that of whole vectors.  If the dimension changes on the way, a prefix is
 * hardly ever in its place after that, so bisection finds the change without reading it all.
 */
static int explain_size(const struct knn_file *file)
{
	__u64 good = 0, end = (file->size - file->prefix) / knn_stride(file) + 1, bad = end;
	__s32 dimension, found = 0;

	while (good + 1 < bad) {
		__u64 middle = good + (bad - good) / 2;
		int code = read_prefix(file, middle, &dimension);

		if (code)
			return code;
		if (dimension == file->dimension) {
			good = middle;
		} else {
			bad = middle;
			found = dimension;
		}
	}
	if (bad < end)
		return refuse_prefix(file, bad, found);
	return knn_refuse(file, "it is cut short, %llu bytes into vector %llu",
			  file->size % knn_stride(file), file->count);
}

static int read_vecs(struct knn_file *file, char kind, __u32 width)
{
	__s32 dimension;
	int code;

	file->kind = kind;
	file->width = width;
	file->prefix = sizeof(__le32);
	if (!file->size)
		return CLI_OK;
	if (file->size < file->prefix)
		return knn_refuse(file, "it is cut short, %llu bytes into vector 0", file->size);

	code = read_prefix(file, 0, &dimension);
	if (code)
		return code;
	if (dimension < 1 || dimension > NVME_CSD_KNN_MAX_DIMENSION)
		return knn_refuse(file,
				  "it starts with %d, and not with a little-endian dimension from 1 to %d",
				  dimension, NVME_CSD_KNN_MAX_DIMENSION);
	file->dimension = dimension;
	file->count = file->size / knn_stride(file);

	/* The device checks the prefixes of what it searches */
	for (__u64 i = 1; file->data && i < file->count; i++) {
		read_prefix(file, i, &dimension);
		if (dimension != file->dimension)
			return refuse_prefix(file, i, dimension);
	}
	return file->size % knn_stride(file) ? explain_size(file) : CLI_OK;
}

static int read_layout(struct knn_file *file)
{
	static const struct {
		const char *magic, *what;
	} others[] = {
		{ "PK\3\4", "a zip archive, as from numpy.savez(); take the .npy file out of it" },
		{ "\x1f\x8b\x08", "compressed with gzip; decompress it" },
		{ "\x28\xb5\x2f\xfd", "compressed with zstd; decompress it" },
		{ "\x89HDF", "an HDF5 file; write its vectors with numpy.save()" },
		{ "PAR1", "a Parquet file; write its vectors with numpy.save()" },
	};
	const char *suffix = strrchr(file->path, '.') ?: "";
	__u8 head[12] = { };
	int code;

	code = peek(file, 0, head, MIN(file->size, sizeof(head)));
	if (code)
		return code;
	if (!memcmp(head, KNN_NPY_MAGIC, strlen(KNN_NPY_MAGIC)))
		return read_npy(file, head);
	for (size_t i = 0; i < ARRAY_SIZE(others); i++)
		if (!memcmp(head, others[i].magic, strlen(others[i].magic)))
			return knn_refuse(file, "it is %s", others[i].what);

	if (!strcasecmp(suffix, ".fvecs"))
		return read_vecs(file, 'f', 4);
	if (!strcasecmp(suffix, ".bvecs"))
		return read_vecs(file, 'u', 1);
	if (!strcasecmp(suffix, ".ivecs"))
		return read_vecs(file, 'i', 4);
	if (!file->size)
		return knn_refuse(file, "it is empty");
	return knn_refuse(file, "it has no .npy header, and its name does not end in .fvecs or .bvecs");
}

static int choose_type(const struct knn_file *file, enum nvme_csd_knn_type *type)
{
	if (file->prefix && file->kind == 'i')
		return knn_refuse(file,
				  "an .ivecs file holds int32, mostly a search's answers; give the .fvecs or .bvecs file");
	if (file->kind == 'f' ? file->width == 8 : file->width > 1)
		return knn_refuse(file,
				  "it holds %s%u, but the device searches float32, float16, int8 and uint8; save array.astype('float32')",
				  file->kind == 'f' ? "float" : file->kind == 'i' ? "int" : "uint",
				  8 * file->width);
	if (file->big_endian)
		return knn_refuse(file,
				  "it is big-endian, which the device does not search; save array.astype('<f%u')",
				  file->width);
	if (file->by_column)
		return knn_refuse(file,
				  "it is in Fortran order, which scatters each vector; save numpy.ascontiguousarray(array)");

	if (file->kind == 'f')
		*type = file->width == 4 ? NVME_CSD_KNN_FLOAT32 : NVME_CSD_KNN_FLOAT16;
	else
		*type = file->kind == 'i' ? NVME_CSD_KNN_INT8 : NVME_CSD_KNN_UINT8;
	return CLI_OK;
}

int knn_open_base(struct knn_file *file, const char *path, enum nvme_csd_knn_type *type)
{
	struct stat st;
	int code;

	*file = (struct knn_file) { .path = path };
	file->fd = open(path, O_RDONLY | O_CLOEXEC | O_NONBLOCK | O_NOCTTY);
	if (file->fd < 0 || fstat(file->fd, &st))
		return cli_errno("%s", path);
	if (!S_ISREG(st.st_mode))
		return knn_refuse(file, "it is not a regular file");
	file->size = st.st_size;

	code = read_layout(file);
	if (code)
		return code;
	return choose_type(file, type);
}

int knn_read_file(struct knn_file *file, const char *path)
{
	size_t size;
	int code;

	*file = (struct knn_file) { .path = path, .fd = -1 };
	code = cli_read_file(path, SIZE_MAX / 16, &file->data, &size);
	if (code)
		return code;
	file->size = size;
	return read_layout(file);
}
