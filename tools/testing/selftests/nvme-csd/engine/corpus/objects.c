// SPDX-License-Identifier: GPL-2.0
/* Method tables, with methods that call through other tables */
#include "corpus.h"

struct shape;

struct shape_ops {
	u64 (*area)(const struct shape *s);
	const char *name;
};

struct shape {
	const struct shape_ops *ops;
	u32 w, h;
	const struct shape *part[2];
};

static noinline u64 area(const struct shape *s)
{
	return s->ops->area(s);
}

static u64 box_area(const struct shape *s)
{
	return (u64)s->w * s->h;
}

static noinline u64 wedge_area(const struct shape *s)
{
	return box_area(s) / 2;
}

static u64 pair_area(const struct shape *s)
{
	return s->part[0]->ops->area(s->part[0]) * 3 + s->part[1]->ops->area(s->part[1]);
}

static const struct shape_ops kinds[] = {
	{ box_area, "box" }, { wedge_area, &"a wedge"[2] }, { pair_area, "pair" },
};

static struct shape shapes[60];

u64 csd_main(const struct csd_context *ctx)
{
	u64 seed = ctx->param[0], hash = 0;

	for (u32 i = 0; i < ARRAY_SIZE(shapes); i++) {
		struct shape *s = &shapes[i];

		s->ops = &kinds[i < 40 ? draw(&seed) % 2 : 2];
		s->w = draw(&seed);
		s->h = draw(&seed);
		s->part[0] = &shapes[s->w % 40];
		s->part[1] = &shapes[s->h % 40];
	}
	for (const struct shape *s = shapes; s < shapes + ARRAY_SIZE(shapes); s++)
		hash = mix(hash, area(s) + wedge_area(s) +
			   digest(s->ops->name, strlen(s->ops->name)));
	return hash;
}
