/* Strategyproof linear regression, for C99 and C++. No heap and no global state.
 *
 * The size is set where the library is built, and nowhere else. A program compiled with other
 * macros than the library's does not link.
 *
 * The contract, for every function:
 * - The caller owns all memory. A pointer is null, or points to as much as its type and its count
 *   say. Null gives TRUTHFIT_NULL_POINTER, except for a fault or a context, which may be null.
 * - An aggregator, a design and a draw are opaque. Each is set up, from any bytes, by
 *   truthfit_aggregator_init, a build or a draw. One that is merely zeroed gives an error.
 * - While a call may change a struct, no interrupt, thread or callback uses that struct.
 *   A callback returns: it neither throws nor jumps out.
 * - The result is a code. Other results are written only with TRUTHFIT_OK, unless it says so.
 *
 * Agents, columns and constraints are counted from zero.
 */
#ifndef TRUTHFIT_H
#define TRUTHFIT_H

#include <stddef.h>
#include <stdint.h>

/* Comes from the library's build. It defines TRUTHFIT_MAX_AGENTS, TRUTHFIT_COLUMNS,
 * TRUTHFIT_MAX_CONSTRAINTS, TRUTHFIT_SCALAR, TRUTHFIT_HAS_DESIGN and the layout, and gives each
 * function's name to TRUTHFIT_SYMBOL. The header of a named target has included its own. */
#ifndef TRUTHFIT_BUILD
#include "truthfit_config.h"
#endif
#include "truthfit_machine.h"

/* The linker knows a function by a name that spells out the size and the build. */
#define TRUTHFIT_SYMBOL(name)                                                      \
    TRUTHFIT_EXPAND_(name, TRUTHFIT_MAX_AGENTS, TRUTHFIT_COLUMNS, TRUTHFIT_SCALAR, \
                     TRUTHFIT_MAX_CONSTRAINTS, TRUTHFIT_BUILD)
#define TRUTHFIT_EXPAND_(name, n, d, t, m, b) TRUTHFIT_JOIN_(name, n, d, t, m, b)
#define TRUTHFIT_JOIN_(name, n, d, t, m, b) name##_##n##x##d##_##t##_m##m##_##b

#ifdef __cplusplus
extern "C" {
#endif

/* ---- Types ---- */

/* float or double. */
typedef TRUTHFIT_SCALAR truthfit_scalar;

/* One agent's public features. Before C23, -Wpedantic wants rows that are not const to be cast to
 * (const truthfit_row *). */
typedef truthfit_scalar truthfit_row[TRUTHFIT_COLUMNS];

#if TRUTHFIT_WORD_BITS == 64
typedef uint64_t truthfit_word;
#else
typedef uint32_t truthfit_word;
#endif

/* A design, the latest reports and a solver's state. It may be copied. */
typedef struct TRUTHFIT_SYMBOL(truthfit_aggregator) {
    truthfit_word words[TRUTHFIT_AGGREGATOR_WORDS];
} truthfit_aggregator;

/* The agents' rows, factored once for any number of rounds. It may be copied. */
typedef struct TRUTHFIT_SYMBOL(truthfit_design) {
    truthfit_word words[TRUTHFIT_DESIGN_WORDS];
} truthfit_design;

/* One draw of a lottery, good for one fit. Never fit a copy too: a reused draw is a known draw. */
typedef struct TRUTHFIT_SYMBOL(truthfit_draw) {
    truthfit_word words[TRUTHFIT_DRAW_WORDS];
} truthfit_draw;

enum { TRUTHFIT_AT_MOST = 1, TRUTHFIT_AT_LEAST = 2, TRUTHFIT_EQUAL = 3 };

/* The product of the row and the coefficients is at most, at least or equal to the bound. */
typedef struct TRUTHFIT_SYMBOL(truthfit_constraint) {
    truthfit_row row;
    int32_t relation;
    truthfit_scalar bound;
} truthfit_constraint;

/* Writes every feature of an agent. It is called several times for each, and must give the same
 * row each time. */
typedef void (*truthfit_row_fn)(void *context, size_t agent, truthfit_scalar row[TRUTHFIT_COLUMNS]);

/* Writes 32 fresh, uniform bits and returns zero, or returns anything else if it cannot. rand() gives
 * too few. */
typedef int (*truthfit_random_fn)(void *context, uint32_t *word);

/* ---- Errors ---- */

enum {
    TRUTHFIT_OK = 0,
    TRUTHFIT_NULL_POINTER = 1,
    TRUTHFIT_NO_DESIGN = 2,
    TRUTHFIT_TOO_FEW_ROWS = 3,
    TRUTHFIT_TOO_MANY_ROWS = 4,
    TRUTHFIT_NON_FINITE_FEATURE = 5, /* Names the agent and the column. */
    TRUTHFIT_DEPENDENT_COLUMN = 6,   /* Names the column. */
    TRUTHFIT_REPORT_COUNT = 7,
    TRUTHFIT_NON_FINITE_REPORT = 8, /* Names the agent. */
    TRUTHFIT_OVERFLOW = 9,
    TRUTHFIT_BUDGET_EXHAUSTED = 10,
    TRUTHFIT_OTHER = 11,
    TRUTHFIT_PENDING = 12, /* No error: the round needs another step. */
    TRUTHFIT_UNINITIALIZED = 13,
    TRUTHFIT_UNKNOWN_AGENT = 14,
    TRUTHFIT_UNDETERMINED = 15,
    TRUTHFIT_NO_ROUND = 16,
    TRUTHFIT_ILL_CONDITIONED = 17,
    TRUTHFIT_WEIGHT_COUNT = 18,
    TRUTHFIT_INVALID_WEIGHT = 19, /* Names the agent. */
    TRUTHFIT_INVALID_QUANTILE = 20,
    TRUTHFIT_TOO_MANY_CONSTRAINTS = 21,
    TRUTHFIT_NON_FINITE_CONSTRAINT = 22, /* Names the constraint. */
    TRUTHFIT_INVALID_RELATION = 23,      /* Names the constraint. */
    TRUTHFIT_EMPTY_SET = 24,             /* Names the constraint. */
    TRUTHFIT_INVALID_EXPONENT = 25,
    TRUTHFIT_INVALID_SAMPLE_SIZE = 26,
    TRUTHFIT_RANDOM_FAILED = 27,
    TRUTHFIT_NO_DRAW = 28,
    TRUTHFIT_DRAW_USED = 29,
    TRUTHFIT_DESIGN_CHANGED = 30,
    TRUTHFIT_BUFFER_TOO_SMALL = 31,
    TRUTHFIT_INTEGERS_TOO_LONG = 32,
    TRUTHFIT_NON_FINITE_REFERENCE = 33, /* Names the column. */
    TRUTHFIT_ZERO_EXPIRY = 34,
    TRUTHFIT_MISSING_WEIGHT = 35,
    TRUTHFIT_UNEXPECTED_WEIGHT = 36
};

/* What the code names, and -1 for the rest. A call that is given one always writes it. */
typedef struct {
    int32_t agent;
    int32_t column;
    int32_t constraint;
} truthfit_fault;

/* The cause and the remedy, as a constant string. It is never null. */
const char *truthfit_message(int32_t code);

/* ---- The aggregator: a leverage-weighted L1 fit, truthful for any loss ---- */

/* Starts afresh, with no rows. In a library with a design, it has that one for good. */
int32_t truthfit_aggregator_init(truthfit_aggregator *aggregator);

#if !TRUTHFIT_HAS_DESIGN
/* Factors the rows in place, at any time. It forgets the reports, any round and any weights, and
 * keeps every other setting. After too few, too many or non-finite rows nothing has changed. After
 * a dependent column, or constraints that fail, there is no design. */
int32_t truthfit_aggregator_set_rows(truthfit_aggregator *aggregator, const truthfit_row *rows,
                                     size_t agents, truthfit_fault *fault);

/* The same, for rows that are computed rather than stored. */
int32_t truthfit_aggregator_set_rows_with(truthfit_aggregator *aggregator, truthfit_row_fn row,
                                          void *context, size_t agents, truthfit_fault *fault);

/* Adds an agent, who is silent until it reports, and gives its number. The others' reports stand,
 * and any round is abandoned. After an error nothing has changed. It copies the rows to the stack. */
int32_t truthfit_aggregator_add_agent(truthfit_aggregator *aggregator,
                                      const truthfit_scalar row[TRUTHFIT_COLUMNS], size_t *agent,
                                      truthfit_fault *fault);

/* The same, after truthfit_aggregator_set_weights. The weight is in the units of those. */
int32_t truthfit_aggregator_add_weighted_agent(truthfit_aggregator *aggregator,
                                               const truthfit_scalar row[TRUTHFIT_COLUMNS],
                                               truthfit_scalar weight, size_t *agent,
                                               truthfit_fault *fault);
#endif

/* Keeps the coefficients within up to TRUTHFIT_MAX_CONSTRAINTS constraints, which are copied and
 * replace any earlier ones. A count of zero lifts them, and then the pointer may be null. The
 * reports stand, and any round is abandoned. After an error the earlier constraints hold. With no
 * rows yet, an empty set is refused when they are given. */
int32_t truthfit_aggregator_confine(truthfit_aggregator *aggregator,
                                    const truthfit_constraint *constraints, size_t count,
                                    truthfit_fault *fault);

/* Gives each agent a positive weight in place of the root of its leverage, until the rows are
 * replaced. The reports stand, and any round is abandoned. */
int32_t truthfit_aggregator_set_weights(truthfit_aggregator *aggregator,
                                        const truthfit_scalar *weights, size_t count,
                                        truthfit_fault *fault);

/* Fits a quantile, 0 < q < 1, in place of the median. The reports stand, and any round is
 * abandoned. */
int32_t truthfit_aggregator_set_quantile(truthfit_aggregator *aggregator, truthfit_scalar quantile);

/* Sends a tie to the minimiser nearest these coefficients, in place of the origin. They must be
 * public, and must not follow the reports or earlier fits. The reports stand, and any round is
 * abandoned. */
int32_t truthfit_aggregator_set_reference(truthfit_aggregator *aggregator,
                                          const truthfit_scalar reference[TRUTHFIT_COLUMNS],
                                          truthfit_fault *fault);

/* Lets each report count in so many rounds, and then takes it for silence. A start that fails for
 * too few reports is a round too. At first there is no expiry. */
#define TRUTHFIT_NO_EXPIRY UINT32_C(0xffffffff)
int32_t truthfit_aggregator_set_expiry(truthfit_aggregator *aggregator, uint32_t rounds);

/* Takes one report, in constant time. It stands until it is replaced or expires, and a round under
 * way does not see it. NaN or infinity is silence, so no agent can veto a round. */
int32_t truthfit_aggregator_report(truthfit_aggregator *aggregator, size_t agent,
                                   truthfit_scalar value);

/* Withdraws a report. Silence an agent who drops out: removing its row could make leaving pay. */
int32_t truthfit_aggregator_silence(truthfit_aggregator *aggregator, size_t agent);

/* Withdraws every report. The next round can still start warm. */
int32_t truthfit_aggregator_silence_all(truthfit_aggregator *aggregator);

/* An agent's report, or NaN if it is silent. */
int32_t truthfit_aggregator_standing_report(const truthfit_aggregator *aggregator, size_t agent,
                                            truthfit_scalar *value);

/* A whole round, from the last one's answer whenever it can. Too few reports give
 * TRUTHFIT_UNDETERMINED. */
int32_t truthfit_aggregator_fit(truthfit_aggregator *aggregator,
                                truthfit_scalar coefficients[TRUTHFIT_COLUMNS]);

/* Begins a round on the reports as they stand now, abandoning any that is under way. */
int32_t truthfit_aggregator_start(truthfit_aggregator *aggregator);

/* Does one bounded piece of the round. It gives TRUTHFIT_PENDING until the fit is exact, and from
 * then on that fit. */
int32_t truthfit_aggregator_step(truthfit_aggregator *aggregator,
                                 truthfit_scalar coefficients[TRUTHFIT_COLUMNS]);

/* Takes all the round's remaining steps. */
int32_t truthfit_aggregator_finish(truthfit_aggregator *aggregator,
                                   truthfit_scalar coefficients[TRUTHFIT_COLUMNS]);

/* The steps that the latest round has taken. */
int32_t truthfit_aggregator_steps(const truthfit_aggregator *aggregator, uint32_t *steps);

/* The steps that a round may take. */
int32_t truthfit_aggregator_budget(const truthfit_aggregator *aggregator, uint32_t *budget);

/* Changes the budget, for the round under way too. Agents choose the reports, so a budget that
 * they can exhaust lets them veto a round. */
int32_t truthfit_aggregator_set_budget(truthfit_aggregator *aggregator, uint32_t steps);

/* The number of agents, which is zero with no rows. */
int32_t truthfit_aggregator_agents(const truthfit_aggregator *aggregator, size_t *agents);

/* How many directions the constraints leave free, which is zero with no rows. */
int32_t truthfit_aggregator_dimension(const truthfit_aggregator *aggregator, size_t *dimension);

/* An agent's leverage over those directions, from 0 to 1. */
int32_t truthfit_aggregator_leverage(const truthfit_aggregator *aggregator, size_t agent,
                                     truthfit_scalar *leverage);

/* The agent's weight, for which the fit is exact. A given one is scaled by a power of two. */
int32_t truthfit_aggregator_weight(const truthfit_aggregator *aggregator, size_t agent,
                                   truthfit_scalar *weight);

/* The proven bound on squared error over its optimum, when all agents report. */
int32_t truthfit_aggregator_ratio(const truthfit_aggregator *aggregator, truthfit_scalar *ratio);

/* An agent's largest share of the say in any direction. Agents whose sways sum to less than
 * min(q, 1 - q) cannot carry the fit away. It costs a fit, and abandons any round. */
int32_t truthfit_aggregator_sway(truthfit_aggregator *aggregator, size_t agent,
                                 truthfit_scalar *sway);

/* How many agents, whichever they are, may report anything without carrying the fit away, when all
 * report. It costs a fit for each agent, and abandons any round. */
int32_t truthfit_aggregator_tolerated_faults(truthfit_aggregator *aggregator, size_t *faults);

/* The same among the agents heard in the latest round, or zero if they were too few. */
int32_t truthfit_aggregator_tolerated_faults_now(truthfit_aggregator *aggregator, size_t *faults);

/* An agent's report, less its prediction if it were silent, or NaN if it is. This shows which
 * sensor is off, but dropping agents by it makes lying pay. It costs a fit, ages no report and
 * abandons any round. It takes the reports as the next round would, so ask before they expire. If
 * the others are too few, it gives TRUTHFIT_UNDETERMINED. */
int32_t truthfit_aggregator_residual_without(truthfit_aggregator *aggregator, size_t agent,
                                             truthfit_scalar *residual);

/* The aggregator's own design, for the functions below, which ignore its other
 * settings. It follows later changes of rows. Use the pointer: a copy of what it points to is no
 * design. It is null if the aggregator is null or not initialized. */
const truthfit_design *truthfit_aggregator_design(truthfit_aggregator *aggregator);

/* ---- Designs ---- */

#if TRUTHFIT_HAS_DESIGN
/* The design that the library was built with. */
const truthfit_design *truthfit_design_in_flash(void);
#endif

/* Factors the rows in place. After an error in the rows there is no design. */
int32_t truthfit_design_build(truthfit_design *design, const truthfit_row *rows, size_t agents,
                              truthfit_fault *fault);

/* The same, for rows that are computed rather than stored. */
int32_t truthfit_design_build_with(truthfit_design *design, truthfit_row_fn row, void *context,
                                   size_t agents, truthfit_fault *fault);

/* Factors the rows on the stack, so that after an error the design is as it was. */
int32_t truthfit_build(truthfit_design *design, const truthfit_row *rows, size_t agents);

/* How far an agent's least-squares prediction follows its own report, from 0 to 1. */
int32_t truthfit_design_leverage(const truthfit_design *design, size_t agent,
                                 truthfit_scalar *leverage);

/* Least squares: the most accurate fit, and one that any agent can pull its way. */
int32_t truthfit_design_least_squares(const truthfit_design *design, const truthfit_scalar *reports,
                                      size_t count, truthfit_scalar coefficients[TRUTHFIT_COLUMNS],
                                      truthfit_fault *fault);

/* The aggregator's fit of one finite report from each agent: cold, with its state on the stack. */
int32_t truthfit_design_fit(const truthfit_design *design, const truthfit_scalar *reports,
                            size_t count, truthfit_scalar coefficients[TRUTHFIT_COLUMNS],
                            truthfit_fault *fault);

/* The same, with no fault. */
int32_t truthfit_fit(const truthfit_design *design, const truthfit_scalar *reports, size_t count,
                     truthfit_scalar coefficients[TRUTHFIT_COLUMNS]);

/* ---- Lotteries ----
 *
 * Draw, poll, fit. A draw that fails leaves no draw. Each later call takes the design again, and
 * gives TRUTHFIT_DESIGN_CHANGED if it is at another address or has been built from other rows.
 */

/* Partial interpolation of half as many agents as columns: truthful for expected absolute loss. */
int32_t truthfit_draw_partial(truthfit_draw *draw, const truthfit_design *design,
                              truthfit_random_fn random, void *context);

/* The same, of a size from half to all of TRUTHFIT_COLUMNS. */
int32_t truthfit_draw_partial_of_size(truthfit_draw *draw, const truthfit_design *design,
                                      size_t size, truthfit_random_fn random, void *context);

/* Volume sampling: truthful for any loss. It polls TRUTHFIT_COLUMNS agents. */
int32_t truthfit_draw_volume(truthfit_draw *draw, const truthfit_design *design,
                             truthfit_random_fn random, void *context);

/* The power lottery: truthful for expected |error|^exponent, with 0 < exponent <= 32. It polls at
 * most 2 * TRUTHFIT_COLUMNS agents. */
int32_t truthfit_draw_power(truthfit_draw *draw, const truthfit_design *design,
                            truthfit_scalar exponent, truthfit_random_fn random, void *context);

/* The agents to ask for reports, in increasing order. That is everyone for partial interpolation,
 * so the list is never secret. The count is written with TRUTHFIT_BUFFER_TOO_SMALL too. */
int32_t truthfit_draw_poll(const truthfit_draw *draw, const truthfit_design *design, size_t *agents,
                           size_t capacity, size_t *count);

/* The same list for the other lotteries, but for partial interpolation the agents who are fitted
 * exactly. Those must stay secret until all reports are in. */
int32_t truthfit_draw_sample(const truthfit_draw *draw, const truthfit_design *design,
                             size_t *agents, size_t capacity, size_t *count);

/* Fits one report from each agent. Those not polled are not read, and may be NaN. The draw is used
 * up, even if its reports are refused. */
int32_t truthfit_draw_fit(truthfit_draw *draw, const truthfit_design *design,
                          const truthfit_scalar *reports, size_t count,
                          truthfit_scalar coefficients[TRUTHFIT_COLUMNS], truthfit_fault *fault);

/* The same, given only the polled agents' reports, in the order of truthfit_draw_poll. */
int32_t truthfit_draw_fit_polled(truthfit_draw *draw, const truthfit_design *design,
                                 const truthfit_scalar *reports, size_t count,
                                 truthfit_scalar coefficients[TRUTHFIT_COLUMNS],
                                 truthfit_fault *fault);

#ifdef __cplusplus
}
#endif

#endif
