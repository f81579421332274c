// SPDX-License-Identifier: GPL-2.0
/*
 * Random changes in configfs, while a host keeps sending commands.  A refused
 * value must leave the old one, and an untouched namespace must keep working.
 * CSD_SEED chooses another sequence.
 */
#include <glob.h>
#include <pthread.h>
#include <sys/stat.h>

#include "bare.h"
#include "harness.h"

enum { FIRST = 1, LAST = 3, UNTOUCHED };

#define PICK(array, seed)	((array)[tt_random(seed) % ARRAY_SIZE(array)])

static struct tt target;
static bool finished;

/* Sizes are either small, or more than any machine has */
static const char *const values[] = {
	"0", "0", "1", "1", "1", "2", "4", "7", "20", "128", "4096", "64K", "65535", "65536",
	"1024T", "18446744073709551615", "18446744073709551616", "-1", "0x10", "1 2 3",
	"3,3,1", "", " ", "K", "1KK", "\xff", "yes", "no", "%s%n",
};

static const char *const kinds[] = { "nvm", "memory", "memory", "compute", "compute" };

static void *keep_busy(void *unused)
{
	__u8 buf[4096], data[4096];
	struct tt_host host;
	__u64 seed = 1;

	tt_connect_wire(&host, &target, 0);
	while (!__atomic_load_n(&finished, __ATOMIC_RELAXED)) {
		static const __u8 logs[] = { 0x1a, 0x1b, 0x81, 0x82, 0x84, 0xc0, 0xc3 };
		__u32 nsid = FIRST + tt_random(&seed) % LAST;
		struct tt_range range = { FIRST + tt_random(&seed) % LAST, 4, 0 };
		struct tt_run run = { .ranges = &range, .nr_ranges = 1, .param = { 1 } };
		struct tt_source source = { range.nsid, 0, 4 };
		struct tt_cmd copy = tt_memory_copy_cmd(nsid, 4, 4, 4, &source, 1);

		/* These may get any status */
		tt_io(&host, &copy);
		if (tt_execute(&host, nsid, &run))
			tt_install(&host, nsid, 0, BARE(range_size));
		tt_log(&host, PICK(logs, &seed), 4, nsid, buf, sizeof(buf));
		tt_identify(&host, 0x05, 3 + nsid % 2, nsid, buf);
		tt_admin(&host, &(struct tt_cmd){ 0x19, .nsid = ~0U, .cdw11 = 1, .cdw12 = 0x101 });
		tt_admin(&host, &(struct tt_cmd){ 0xc0 });

		tt_pattern(data, sizeof(data), seed);
		if (tt_mem_write(&host, UNTOUCHED, 0, data, sizeof(data)) ||
		    tt_mem_read(&host, UNTOUCHED, 0, buf, sizeof(buf)) ||
		    memcmp(data, buf, sizeof(buf)))
			tt_die("the untouched namespace has stopped working");
	}
	return NULL;
}

static const char *some_attribute(__u64 *seed, __u32 nsid)
{
	const char *path = NULL;
	glob_t found;

	if (glob(tt_str("%s/{csd/{*,*/*,*/*/*/*},namespaces/%u/*/*}", target.dir, nsid),
		 GLOB_BRACE | GLOB_MARK, NULL, &found))
		tt_die("there are no attributes");
	do
		path = tt_str("%s", found.gl_pathv[tt_random(seed) % found.gl_pathc]);
	while (path[strlen(path) - 1] == '/');
	globfree(&found);
	return path;
}

static void toggle_directory(const char *name)
{
	const char *path = tt_str("%s/%s", target.dir, name);

	if (mkdir(path, 0755) && rmdir(path))
		tt_die("cannot make or remove %s: %m", path);
}

TEST(random_changes)
{
	__u64 seed = tt_env("CSD_SEED", 1);
	unsigned int taken = 0, refused = 0, enabled = 0;
	pthread_t thread;

	tt_create(&target);
	tt_add_memory(&target, UNTOUCHED, 4096, NULL);
	ASSERT_EQ(0, pthread_create(&thread, NULL, keep_busy, NULL));

	for (int i = 0; i < (tt_long() ? 5000 : 200); i++) {
		__u32 nsid = FIRST + tt_random(&seed) % LAST;
		const char *path, *before, *value = PICK(values, &seed);
		int choice = tt_random(&seed) % 20, ret;

		if (!choice || access(tt_str("%s/namespaces/%u", target.dir, nsid), F_OK)) {
			toggle_directory(tt_str("namespaces/%u", nsid));
		} else if (choice == 1) {
			toggle_directory(tt_str("csd/reachability/associations/%u", nsid));
		} else if (choice == 2) {
			tt_set(&target, "namespaces/%u/enable=0", nsid);
		} else if (choice <= 5) {
			tt_try_set(&target, "namespaces/%u/command_set=%s", nsid, PICK(kinds, &seed));
			tt_try_set(&target, "namespaces/%u/memory/size=4096", nsid);
			enabled += !tt_try_set(&target, "namespaces/%u/enable=1", nsid);
		} else {
			path = some_attribute(&seed, nsid);
			before = tt_read_file(path);
			ASSERT_NE(NULL, before);
			ret = tt_write_file(path, value);
			if (!ret) {
				taken++;
				continue;
			}
			refused++;
			EXPECT_TRUE(ret == -EINVAL || ret == -EBUSY)
				TH_LOG("step %d: %s, \"%s\": %d", i, path, value, ret);
			ASSERT_STREQ(before, tt_read_file(path))
				TH_LOG("step %d: %s after \"%s\"", i, path, value);
		}
	}
	__atomic_store_n(&finished, true, __ATOMIC_RELAXED);
	pthread_join(thread, NULL);
	EXPECT_LT(10, taken);
	EXPECT_LT(10, refused);
	EXPECT_LT(5, enabled);
}

TT_MAIN(NULL)
