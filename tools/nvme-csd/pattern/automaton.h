/* SPDX-License-Identifier: GPL-2.0 */
/* A tree as an automaton over bytes: first a nondeterministic one, and from that a table */
#ifndef _NVME_CSD_PATTERN_AUTOMATON_H
#define _NVME_CSD_PATTERN_AUTOMATON_H

#include "tree.h"

enum step_kind {
	STEP_ACCEPT,
	STEP_BYTE,	/* takes a byte of set number @arg */
	STEP_FORK,	/* goes on at step @arg too */
	STEP_ASSERT,	/* @arg is an enum assertion */
	STEP_DOUBT,
};

struct step {
	enum step_kind kind;
	u32 arg;
	u32 next;
};

/* What is next to a place in a line, as far as assertions care */
enum side {
	SIDE_EDGE,
	SIDE_OTHER,
	SIDE_WORD,
	SIDE_UNKNOWN,	/* a byte beyond ASCII, whose character may be either */
	NR_SIDES,
};

/**
 * struct nfa - a nondeterministic automaton
 * @start:	the first step of a match, which may begin at any place
 * @classes:	bytes that no step tells apart have the same.  Line ends have 0.
 * @sample:	a byte of each class
 * @sides:	the enum side of each class
 */
struct nfa {
	struct step *steps;
	size_t nr_steps;
	struct byte_set *sets;
	size_t nr_sets;
	u32 start;
	u32 nr_classes;
	u8 classes[256];
	u8 sample[256];
	u8 sides[256];
};

/* nfa.c */
void nfa_build(struct nfa *nfa, const struct tree *tree, const struct node *root);
void nfa_free(struct nfa *nfa);

/* dfa.c: its states are made as they are needed.  @nfa must outlast it. */

struct dfa;

struct dfa *dfa_new(const struct nfa *nfa);
void dfa_free(struct dfa *dfa);

/*
 * Fills in the rows of a new automaton, from NVME_CSD_GREP_START on, and returns the
 * number of states.  Those beyond @max_states, or that would take too long to find, are
 * replaced with MAYBE, and *@is_cut is set.
 */
u32 dfa_table(struct dfa *dfa, __le16 *table, u32 max_states, bool *is_cut);

/* The verdict of the whole automaton on a line without its end */
enum nvme_csd_grep_state dfa_run(struct dfa *dfa, const char *line, size_t len);

#endif /* _NVME_CSD_PATTERN_AUTOMATON_H */
