// SPDX-License-Identifier: GPL-2.0
/*
 * The debug print.  Text that does not fit the report is dropped.
 *
 * The format is the program's, so it must never reach vsnprintf(), whose %p and
 * %s would read the kernel's memory.
 */
#include <linux/ctype.h>
#include <linux/err.h>

#include "service.h"

#define CSD_MAX_WIDTH		64

/* One conversion: %[-0][width][l, ll or z]kind */
struct csd_spec {
	bool			left;
	bool			zeroes;
	bool			wide;
	u32			width;
	char			kind;
};

static u32 csd_print_room(const struct csd_run *run)
{
	return NVME_CP_REPORT_PRINT_SIZE - run->job->report->print_len;
}

static void csd_print_text(struct csd_run *run, const char *text, u32 len)
{
	struct csd_report *report = run->job->report;

	len = min(len, csd_print_room(run));
	memcpy(report->print + report->print_len, text, len);
	report->print_len += len;
}

static void csd_print_padded(struct csd_run *run, const struct csd_spec *spec,
			     const char *text, u32 len)
{
	u32 pad = spec->width - min(spec->width, len);

	if (spec->left) {
		csd_print_text(run, text, len);
		len = 0;
	}
	while (pad--)
		csd_print_text(run, " ", 1);
	csd_print_text(run, text, len);
}

static int csd_print_string(struct csd_run *run, const struct csd_spec *spec,
			    u64 addr)
{
	u32 len;
	const char *s = csd_string(run, addr, NVME_CP_REPORT_PRINT_SIZE, &len);

	if (IS_ERR(s))
		return PTR_ERR(s);
	csd_print_padded(run, spec, s, len);
	return 0;
}

static int csd_print_arg(struct csd_run *run, const struct csd_spec *spec, u64 arg)
{
	int len, digits = spec->zeroes && !spec->left ? spec->width : 0;
	char text[CSD_MAX_WIDTH + 1];

	switch (spec->kind) {
	case 'd':
	case 'i':
		len = scnprintf(text, sizeof(text), "%0*lld", digits,
				spec->wide ? (s64)arg : (s32)arg);
		break;
	case 'u':
		len = scnprintf(text, sizeof(text), "%0*llu", digits,
				spec->wide ? arg : (u32)arg);
		break;
	case 'x':
		len = scnprintf(text, sizeof(text), "%0*llx", digits,
				spec->wide ? arg : (u32)arg);
		break;
	case 'p':
		len = scnprintf(text, sizeof(text), "0x%llx", arg);
		break;
	case 'c':
		text[0] = arg;
		len = 1;
		break;
	case 's':
		return csd_print_string(run, spec, arg);
	default:
		return csd_fail(run->job->report, NVME_CP_REASON_FAULT,
				"%s: the format has an unknown conversion",
				run->service);
	}
	csd_print_padded(run, spec, text, len);
	return 0;
}

/* Parses from just after a '%', and returns where the conversion ends */
static const char *csd_parse_spec(const char *p, const char *end,
				  struct csd_spec *spec)
{
	*spec = (struct csd_spec) {};
	for (; p < end && (*p == '-' || *p == '0'); p++) {
		spec->left |= *p == '-';
		spec->zeroes |= *p == '0';
	}
	for (; p < end && isdigit(*p); p++)
		spec->width = min_t(u32, spec->width * 10 + *p - '0', CSD_MAX_WIDTH);
	for (; p < end && (*p == 'l' || *p == 'z'); p++)
		spec->wide = true;
	if (p < end)
		spec->kind = *p++;
	return p;
}

int csd_svc_print(struct csd_run *run, u64 *reg)
{
	u64 used = 0, size = sizeof(u64);
	struct csd_spec spec;
	const char *p, *end;
	const u8 *arg;
	u32 len;
	int ret;

	p = csd_string(run, reg[1], NVME_CP_REPORT_PRINT_SIZE, &len);
	if (IS_ERR(p))
		return PTR_ERR(p);

	for (end = p + len; p < end && csd_print_room(run); ) {
		if (*p != '%') {
			csd_print_text(run, p++, 1);
			continue;
		}
		p = csd_parse_spec(p + 1, end, &spec);
		if (spec.kind == '%') {
			csd_print_text(run, "%", 1);
			continue;
		}

		if (used == reg[3])
			return csd_fail(run->job->report, NVME_CP_REASON_FAULT,
					"%s: the format needs more than %llu arguments",
					run->service, used);
		arg = csd_private(run, reg[2] + used++ * size, &size);
		if (IS_ERR(arg))
			return PTR_ERR(arg);
		ret = csd_print_arg(run, &spec, get_unaligned_le64(arg));
		if (ret)
			return ret;
	}
	return 0;
}

int csd_svc_puts(struct csd_run *run, u64 *reg)
{
	return csd_print_string(run, &(struct csd_spec) {}, reg[1]);
}
