// SPDX-License-Identifier: GPL-2.0
/*
 * The subset construction.  A state is the side of the last byte, and the threads that
 * this byte has led to.  A thread is twice the number of a step, plus 1 if it has passed
 * a doubt.  Assertions need the next byte too, so forks are followed when that comes.
 */
#include <search.h>
#include <stdlib.h>

#include "automaton.h"

#define NOT_YET		UINT32_MAX

/* Steps to visit for the device's table, which bounds the time before a search starts */
#define TABLE_WORK	4000000
/* The host forgets its states when they take this many bytes */
#define CACHE_SIZE	(128 << 20)

struct state {
	u32 number;
	enum side before;
	size_t count;
	u32 *threads;
};

struct threads {
	u32 *list;
	size_t count, room;
};

/* Where the threads of @state wait for a byte of one side, and whether one has accepted */
struct closure {
	const struct state *state;
	enum nvme_csd_grep_state verdict;
	struct threads waiting;
};

/**
 * struct dfa - an automaton
 * @states:	by their numbers; the verdicts have none
 * @known:	a search tree of the same
 * @next:	a row for each state, with a number or NOT_YET for each class
 * @bytes:	the memory that all these take
 * @closures:	the latest for each side
 * @seen:	for each thread, the last @round in which it was visited
 * @work:	counts the visits
 * @anchored:	a match can begin only at the start of a line
 */
struct dfa {
	const struct nfa *nfa;
	struct state **states;
	size_t nr_states, state_room;
	void *known;
	u32 *next;
	size_t next_room;
	size_t bytes;
	struct closure closures[NR_SIDES];
	struct threads scratch;
	u64 *seen, round;
	u64 work;
	bool anchored;
};

static void push(struct threads *threads, u32 thread)
{
	if (threads->count == threads->room)
		threads->list = cli_grow(threads->list, &threads->room, threads->count + 1,
					 sizeof(thread));
	threads->list[threads->count++] = thread;
}

static enum nvme_csd_grep_state verdict_of(bool holds)
{
	return holds ? NVME_CSD_GREP_YES : NVME_CSD_GREP_NO;
}

static enum nvme_csd_grep_state check(enum assertion assertion, enum side before,
				      enum side after)
{
	bool was_word = before == SIDE_WORD, is_word = after == SIDE_WORD;

	switch (assertion) {
	case AT_LINE_START:
		return verdict_of(before == SIDE_EDGE);
	case AT_LINE_END:
		return verdict_of(after == SIDE_EDGE);
	case AT_FRAGMENT_START:
		return verdict_of(before == SIDE_EDGE || before == SIDE_UNKNOWN);
	case AT_FRAGMENT_END:
		return verdict_of(after == SIDE_EDGE || after == SIDE_UNKNOWN);
	case AT_NO_WORD_BEFORE:
		return before == SIDE_UNKNOWN ? NVME_CSD_GREP_MAYBE : verdict_of(!was_word);
	case AT_NO_WORD_AFTER:
		return after == SIDE_UNKNOWN ? NVME_CSD_GREP_MAYBE : verdict_of(!is_word);
	default:
		break;
	}

	if (before == SIDE_UNKNOWN || after == SIDE_UNKNOWN)
		return NVME_CSD_GREP_MAYBE;
	if (assertion == AT_WORD_START)
		return verdict_of(!was_word && is_word);
	if (assertion == AT_WORD_END)
		return verdict_of(was_word && !is_word);
	return verdict_of((was_word != is_word) == (assertion == AT_WORD_EDGE));
}

static void visit(struct dfa *dfa, struct closure *closure, u32 thread, enum side after)
{
	const struct step *step = &dfa->nfa->steps[thread / 2];
	enum nvme_csd_grep_state holds;
	u32 doubt = thread % 2;

	switch (step->kind) {
	case STEP_ACCEPT:
		if (closure->verdict != NVME_CSD_GREP_YES)
			closure->verdict = doubt ? NVME_CSD_GREP_MAYBE : NVME_CSD_GREP_YES;
		return;
	case STEP_BYTE:
		push(&closure->waiting, thread);
		return;
	case STEP_FORK:
		push(&dfa->scratch, 2 * step->arg + doubt);
		break;
	case STEP_ASSERT:
		holds = check(step->arg, closure->state->before, after);
		if (holds == NVME_CSD_GREP_NO)
			return;
		doubt |= holds == NVME_CSD_GREP_MAYBE;
		break;
	case STEP_DOUBT:
		doubt = 1;
		break;
	}
	push(&dfa->scratch, 2 * step->next + doubt);
}

static void close_over(struct dfa *dfa, const struct state *state, enum side after)
{
	struct closure *closure = &dfa->closures[after];
	struct threads *stack = &dfa->scratch;

	closure->state = state;
	closure->verdict = NVME_CSD_GREP_NO;
	closure->waiting.count = 0;
	dfa->round++;

	stack->count = 0;
	push(stack, 2 * dfa->nfa->start);
	for (size_t i = 0; i < state->count; i++)
		push(stack, state->threads[i]);
	while (stack->count) {
		u32 thread = stack->list[--stack->count];

		if (dfa->seen[thread] == dfa->round)
			continue;
		dfa->seen[thread] = dfa->round;
		dfa->work++;
		visit(dfa, closure, thread, after);
	}
}

static int compare_states(const void *a, const void *b)
{
	const struct state *x = a, *y = b;

	if (x->before != y->before)
		return x->before < y->before ? -1 : 1;
	if (x->count != y->count)
		return x->count < y->count ? -1 : 1;
	return x->count ? memcmp(x->threads, y->threads, x->count * sizeof(*x->threads)) : 0;
}

static u32 find_state(struct dfa *dfa, const struct state *key)
{
	size_t size = key->count * sizeof(*key->threads), columns = dfa->nfa->nr_classes;
	struct state *new, **old = tfind(key, &dfa->known, compare_states);

	if (old)
		return (*old)->number;

	new = cli_need(malloc(sizeof(*new) + size));
	*new = (struct state) { dfa->nr_states++, key->before, key->count, (u32 *)(new + 1) };
	if (size)
		memcpy(new->threads, key->threads, size);
	cli_need(tsearch(new, &dfa->known, compare_states));

	dfa->states = cli_grow(dfa->states, &dfa->state_room, dfa->nr_states, sizeof(new));
	dfa->states[new->number] = new;
	dfa->next = cli_grow(dfa->next, &dfa->next_room, dfa->nr_states * columns,
			     sizeof(*dfa->next));
	memset(&dfa->next[new->number * columns], 0xff, columns * sizeof(*dfa->next));
	dfa->bytes += 3 * sizeof(*new) + size + columns * sizeof(*dfa->next);
	return new->number;
}

static void forget_states(struct dfa *dfa)
{
	tdestroy(dfa->known, free);
	dfa->known = NULL;
	dfa->nr_states = NVME_CSD_GREP_START;
	dfa->bytes = 0;
	for (enum side side = 0; side < NR_SIDES; side++)
		dfa->closures[side].state = NULL;
	find_state(dfa, &(struct state) { .before = SIDE_EDGE });
}

static int compare_threads(const void *a, const void *b)
{
	const u32 *x = a, *y = b;

	return (*x > *y) - (*x < *y);
}

/* Keeps one thread for each step: that without a doubt, if there is one */
static void sort_threads(struct threads *threads)
{
	size_t kept = 0;

	qsort(threads->list, threads->count, sizeof(*threads->list), compare_threads);
	for (size_t i = 0; i < threads->count; i++)
		if (!kept || threads->list[i] / 2 != threads->list[kept - 1] / 2)
			threads->list[kept++] = threads->list[i];
	threads->count = kept;
}

/* Returns where @class leads from a state.  With @may_forget, other numbers may change. */
static u32 make_move(struct dfa *dfa, u32 from, u32 class, bool may_forget)
{
	const struct nfa *nfa = dfa->nfa;
	struct state key = { .before = nfa->sides[class] };
	const struct closure *closure = &dfa->closures[key.before];
	struct threads *moved = &dfa->scratch;

	if (closure->state != dfa->states[from])
		close_over(dfa, dfa->states[from], key.before);
	if (closure->verdict != NVME_CSD_GREP_NO || !class)
		return closure->verdict;

	moved->count = 0;
	for (size_t i = 0; i < closure->waiting.count; i++) {
		u32 thread = closure->waiting.list[i];
		const struct step *step = &nfa->steps[thread / 2];

		if (byte_set_has(&nfa->sets[step->arg], nfa->sample[class]))
			push(moved, 2 * step->next + thread % 2);
	}
	if (!moved->count && dfa->anchored)
		return NVME_CSD_GREP_NO;
	dfa->work += closure->waiting.count + 8 * moved->count;
	sort_threads(moved);

	if (may_forget)
		forget_states(dfa);
	key.threads = moved->list;
	key.count = moved->count;
	return find_state(dfa, &key);
}

static bool is_anchored(struct dfa *dfa)
{
	for (enum side before = SIDE_OTHER; before < NR_SIDES; before++) {
		const struct state idle = { .before = before };

		for (enum side after = 0; after < NR_SIDES; after++) {
			struct closure *closure = &dfa->closures[after];

			close_over(dfa, &idle, after);
			closure->state = NULL;
			if (closure->waiting.count || closure->verdict != NVME_CSD_GREP_NO)
				return false;
		}
	}
	return true;
}

struct dfa *dfa_new(const struct nfa *nfa)
{
	struct dfa *dfa = cli_need(calloc(1, sizeof(*dfa)));

	dfa->nfa = nfa;
	dfa->seen = cli_need(calloc(2 * nfa->nr_steps, sizeof(*dfa->seen)));
	dfa->anchored = is_anchored(dfa);
	forget_states(dfa);
	return dfa;
}

void dfa_free(struct dfa *dfa)
{
	if (!dfa)
		return;
	tdestroy(dfa->known, free);
	for (enum side side = 0; side < NR_SIDES; side++)
		free(dfa->closures[side].waiting.list);
	free(dfa->scratch.list);
	free(dfa->seen);
	free(dfa->next);
	free(dfa->states);
	free(dfa);
}

/* States are numbered breadth first, so those that are cut are far into a match */
u32 dfa_table(struct dfa *dfa, __le16 *table, u32 max_states, bool *is_cut)
{
	u32 columns = dfa->nfa->nr_classes, count = NVME_CSD_GREP_START;

	do {
		for (u32 class = 0; class < columns; class++) {
			u32 to = make_move(dfa, count, class, false);

			dfa->next[count * columns + class] = to;
		}
	} while (++count < MIN(dfa->nr_states, max_states) && dfa->work < TABLE_WORK);

	for (u32 i = NVME_CSD_GREP_START * columns; i < count * columns; i++)
		*table++ = htole16(dfa->next[i] < count ? dfa->next[i] : NVME_CSD_GREP_MAYBE);
	*is_cut = count < dfa->nr_states;
	return count;
}

enum nvme_csd_grep_state dfa_run(struct dfa *dfa, const char *line, size_t len)
{
	const struct nfa *nfa = dfa->nfa;
	u32 state = NVME_CSD_GREP_START;

	for (size_t i = 0; state >= NVME_CSD_GREP_START; i++) {
		u32 class = i < len ? nfa->classes[(u8)line[i]] : 0;
		size_t cell = (size_t)state * nfa->nr_classes + class;
		bool is_full;

		if (dfa->next[cell] != NOT_YET) {
			state = dfa->next[cell];
			continue;
		}
		is_full = dfa->bytes > CACHE_SIZE;
		state = make_move(dfa, state, class, is_full);
		if (!is_full)
			dfa->next[cell] = state;
	}
	return state;
}
