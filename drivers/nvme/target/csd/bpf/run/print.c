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
struct spec {
	bool			left;
	bool			zeroes;
	bool			wide;
	u32			width;
	char			kind;
};

static u32 print_room(const struct nvmet_csd_run *run)
{
	return NVME_CP_REPORT_PRINT_SIZE - run->job->report->print_len;
}

static void print_text(struct nvmet_csd_run *run, const char *text, u32 len)
{
	struct nvmet_csd_report *report = run->job->report;

	len = min(len, print_room(run));
	memcpy(report->print + report->print_len, text, len);
	report->print_len += len;
}

static void print_padded(struct nvmet_csd_run *run, const struct spec *spec,
			 const char *text, u32 len)
{
	u32 pad = spec->width - min(spec->width, len);

	if (spec->left) {
		print_text(run, text, len);
		len = 0;
	}
	while (pad--)
		print_text(run, " ", 1);
	print_text(run, text, len);
}

static int print_string(struct nvmet_csd_run *run, const struct spec *spec,
			u64 addr)
{
	u32 len;
	const char *s = nvmet_csd_string(run, addr, NVME_CP_REPORT_PRINT_SIZE, &len);

	if (IS_ERR(s))
		return PTR_ERR(s);
	print_padded(run, spec, s, len);
	return 0;
}

static int print_arg(struct nvmet_csd_run *run, const struct spec *spec, u64 arg)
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
		return print_string(run, spec, arg);
	default:
		return nvmet_csd_fail(run->job->report, NVME_CP_REASON_FAULT,
				      "%s: the format has an unknown conversion",
				      run->service);
	}
	print_padded(run, spec, text, len);
	return 0;
}

/* Parses from just after a '%', and returns where the conversion ends */
static const char *parse_spec(const char *p, const char *end,
			      struct spec *spec)
{
	*spec = (struct spec) {};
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

int nvmet_csd_svc_print(struct nvmet_csd_run *run, u64 *reg)
{
	u64 used = 0, size = sizeof(u64);
	struct spec spec;
	const char *p, *end;
	const u8 *arg;
	u32 len;
	int ret;

	p = nvmet_csd_string(run, reg[1], NVME_CP_REPORT_PRINT_SIZE, &len);
	if (IS_ERR(p))
		return PTR_ERR(p);

	for (end = p + len; p < end && print_room(run); ) {
		if (*p != '%') {
			print_text(run, p++, 1);
			continue;
		}
		p = parse_spec(p + 1, end, &spec);
		if (spec.kind == '%') {
			print_text(run, "%", 1);
			continue;
		}

		if (used == reg[3])
			return nvmet_csd_fail(run->job->report,
					      NVME_CP_REASON_FAULT,
					      "%s: the format needs more than %llu arguments",
					      run->service, used);
		arg = nvmet_csd_private(run, reg[2] + used++ * size, &size);
		if (IS_ERR(arg))
			return PTR_ERR(arg);
		ret = print_arg(run, &spec, get_unaligned_le64(arg));
		if (ret)
			return ret;
	}
	return 0;
}

int nvmet_csd_svc_puts(struct nvmet_csd_run *run, u64 *reg)
{
	return print_string(run, &(struct spec) {}, reg[1]);
}
