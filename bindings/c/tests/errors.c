/* Misuses the library as C allows, and checks each code, each fault and what is left afterwards.
 * It is both C and C++. */
#include "board.h"
#include "truthfit.h"

enum { AGENTS = TRUTHFIT_MAX_AGENTS, COLUMNS = TRUTHFIT_COLUMNS, FILL = 0xa5 };

#define NOT_A_NUMBER ((truthfit_scalar)__builtin_nanf(""))
#define ROWS ((const truthfit_row *)rows)

#define TEXT(line) #line
#define AT(line) "errors.c:" TEXT(line) ": "
#define CHECK(claim) check(claim, AT(__LINE__) #claim "\n")
#define GIVES(code, call) CHECK((call) == TRUTHFIT_##code)
#define NAMES(who, where, which) \
    CHECK(fault.agent == who && fault.column == where && fault.constraint == which)

/* The sanitisers do not see Rust's own stores, so each struct is followed by bytes to be watched. */
#define GUARDED(type, name) static struct { type value; unsigned char guard[64]; } name
GUARDED(truthfit_aggregator, guarded_aggregator);
GUARDED(truthfit_design, guarded_design);
GUARDED(truthfit_draw, guarded_draw);
GUARDED(truthfit_row, guarded_fit);
GUARDED(truthfit_fault, guarded_fault);
static truthfit_aggregator *const aggregator = &guarded_aggregator.value;
static truthfit_design *const design = &guarded_design.value;
static truthfit_draw *const draw = &guarded_draw.value;
static truthfit_scalar *const fit = guarded_fit.value;
#define fault guarded_fault.value

static truthfit_row rows[AGENTS];
static truthfit_scalar reports[AGENTS], number;
static size_t polled[AGENTS], count;
static uint32_t state = 1, steps;
static int failures;

static void check(int holds, const char *claim) {
    if (!holds) {
        board_print(claim);
        failures++;
    }
}

static void fill(void *bytes, size_t size, int value) {
    while (size-- > 0) ((volatile unsigned char *)bytes)[size] = (unsigned char)value;
}

static int is_filled(const void *bytes, size_t size, int value) {
    while (size-- > 0) {
        if (((const unsigned char *)bytes)[size] != value) return 0;
    }
    return 1;
}

static int is_same_text(const char *a, const char *b) {
    while (*a != 0 && *a == *b) a++, b++;
    return *a == *b;
}

static int random_word(void *context, uint32_t *word) {
    (void)context;
    *word = state = state * 1664525u + 1013904223u;
    return 0;
}

/* Gives as many words as the context says, and then fails. */
static int failing_word(void *context, uint32_t *word) {
    return (*(int *)context)-- > 0 ? random_word(NULL, word) : -1;
}

static void forgetful_row(void *context, size_t agent, truthfit_scalar row[TRUTHFIT_COLUMNS]) {
    (void)context;
    for (size_t k = 0; k < (agent == 5 ? 1 : COLUMNS); k++) row[k] = rows[agent][k];
}

/* Whole numbers, and reports that the coefficients 1, 2, 3... fit exactly. */
static void make_problem(void) {
    for (size_t agent = 0; agent < AGENTS; agent++) {
        reports[agent] = 0;
        for (size_t k = 0; k < COLUMNS; k++) {
            uint32_t word;
            random_word(NULL, &word);
            rows[agent][k] = k == 0 ? 1 : (truthfit_scalar)(word >> 27);
            reports[agent] += (truthfit_scalar)(k + 1) * rows[agent][k];
        }
    }
}

static int is_right(int32_t code) {
    int right = code == TRUTHFIT_OK;
    for (size_t k = 0; k < COLUMNS; k++) {
        truthfit_scalar error = fit[k] - (truthfit_scalar)(k + 1);
        right &= error * error * 10000 < 1;
    }
    fill(fit, sizeof(truthfit_row), FILL);
    return right;
}

static void report_all(void) {
    for (size_t agent = 0; agent < AGENTS; agent++) {
        GIVES(OK, truthfit_aggregator_report(aggregator, agent, reports[agent]));
    }
}

static void set_up(void) {
    make_problem();
    GIVES(OK, truthfit_aggregator_init(aggregator));
    GIVES(OK, truthfit_aggregator_set_rows(aggregator, ROWS, AGENTS, &fault));
    NAMES(-1, -1, -1);
    report_all();
    GIVES(OK, truthfit_design_build(design, ROWS, AGENTS, NULL));
    GIVES(OK, truthfit_draw_volume(draw, design, random_word, NULL));
}

static void every_aggregator_call_gives(int32_t code, truthfit_aggregator *a) {
    CHECK(code == truthfit_aggregator_set_rows(a, ROWS, AGENTS, NULL));
    CHECK(code == truthfit_aggregator_set_rows_with(a, forgetful_row, NULL, AGENTS, NULL));
    CHECK(code == truthfit_aggregator_confine(a, NULL, 0, NULL));
    CHECK(code == truthfit_aggregator_set_weights(a, reports, AGENTS, NULL));
    CHECK(code == truthfit_aggregator_set_quantile(a, 1));
    CHECK(code == truthfit_aggregator_set_budget(a, 1));
    CHECK(code == truthfit_aggregator_report(a, 0, 1));
    CHECK(code == truthfit_aggregator_silence(a, 0));
    CHECK(code == truthfit_aggregator_silence_all(a));
    CHECK(code == truthfit_aggregator_standing_report(a, 0, &number));
    CHECK(code == truthfit_aggregator_fit(a, fit));
    CHECK(code == truthfit_aggregator_start(a));
    CHECK(code == truthfit_aggregator_step(a, fit));
    CHECK(code == truthfit_aggregator_finish(a, fit));
    CHECK(code == truthfit_aggregator_steps(a, &steps));
    CHECK(code == truthfit_aggregator_budget(a, &steps));
    CHECK(code == truthfit_aggregator_agents(a, &count));
    CHECK(code == truthfit_aggregator_dimension(a, &count));
    CHECK(code == truthfit_aggregator_leverage(a, 0, &number));
    CHECK(code == truthfit_aggregator_ratio(a, &number));
    CHECK(code == truthfit_aggregator_sway(a, 0, &number));
    CHECK(code == truthfit_aggregator_tolerated_faults(a, &count));
    CHECK(code == truthfit_aggregator_tolerated_faults_now(a, &count));
    CHECK(code == truthfit_aggregator_residual_without(a, 0, &number));
    CHECK(code == truthfit_aggregator_weight(a, 0, &number));
    CHECK(code == truthfit_aggregator_set_reference(a, rows[0], NULL));
    CHECK(code == truthfit_aggregator_set_expiry(a, 1));
    CHECK(code == truthfit_aggregator_add_agent(a, rows[0], &count, NULL));
    CHECK(code == truthfit_aggregator_add_weighted_agent(a, rows[0], 1, &count, NULL));
    CHECK(truthfit_aggregator_design(a) == NULL);
}

static void every_design_call_gives(int32_t code, const truthfit_design *d) {
    truthfit_draw spare;
    CHECK(code == truthfit_design_leverage(d, 0, &number));
    CHECK(code == truthfit_design_least_squares(d, reports, AGENTS, fit, NULL));
    CHECK(code == truthfit_design_fit(d, reports, AGENTS, fit, NULL));
    CHECK(code == truthfit_fit(d, reports, AGENTS, fit));
    CHECK(code == truthfit_draw_partial(&spare, d, random_word, NULL));
    CHECK(code == truthfit_draw_partial_of_size(&spare, d, COLUMNS, random_word, NULL));
    CHECK(code == truthfit_draw_volume(&spare, d, random_word, NULL));
    CHECK(code == truthfit_draw_power(&spare, d, 2, random_word, NULL));
}

static void every_draw_call_gives(int32_t code, truthfit_draw *w, const truthfit_design *d) {
    CHECK(code == truthfit_draw_poll(w, d, polled, AGENTS, &count));
    CHECK(code == truthfit_draw_sample(w, d, polled, AGENTS, &count));
    CHECK(code == truthfit_draw_fit(w, d, reports, AGENTS, fit, NULL));
    CHECK(code == truthfit_draw_fit_polled(w, d, reports, COLUMNS, fit, NULL));
}

static void structs_that_were_never_set_up(int byte) {
    fill(aggregator, sizeof *aggregator, byte);
    fill(design, sizeof *design, byte);
    fill(draw, sizeof *draw, byte);
    every_aggregator_call_gives(TRUTHFIT_UNINITIALIZED, aggregator);
    every_design_call_gives(TRUTHFIT_NO_DESIGN, design);
    every_draw_call_gives(TRUTHFIT_NO_DRAW, draw, design);
    CHECK(is_filled(aggregator, sizeof *aggregator, byte));
    CHECK(is_filled(fit, sizeof(truthfit_row), FILL));

    set_up();
    CHECK(is_right(truthfit_aggregator_fit(aggregator, fit)));
    CHECK(is_right(truthfit_draw_fit(draw, design, reports, AGENTS, fit, NULL)));
}

static void null_pointers(void) {
    set_up();
    every_aggregator_call_gives(TRUTHFIT_NULL_POINTER, NULL);
    every_design_call_gives(TRUTHFIT_NULL_POINTER, NULL);
    every_draw_call_gives(TRUTHFIT_NULL_POINTER, NULL, design);
    every_draw_call_gives(TRUTHFIT_NULL_POINTER, draw, NULL);
    GIVES(NULL_POINTER, truthfit_aggregator_init(NULL));
    GIVES(NULL_POINTER, truthfit_aggregator_set_rows(aggregator, NULL, AGENTS, NULL));
    GIVES(NULL_POINTER, truthfit_aggregator_set_rows_with(aggregator, NULL, NULL, AGENTS, NULL));
    GIVES(NULL_POINTER, truthfit_aggregator_set_weights(aggregator, NULL, AGENTS, NULL));
    GIVES(NULL_POINTER, truthfit_aggregator_standing_report(aggregator, 0, NULL));
    GIVES(NULL_POINTER, truthfit_aggregator_fit(aggregator, NULL));
    GIVES(NULL_POINTER, truthfit_aggregator_step(aggregator, NULL));
    GIVES(NULL_POINTER, truthfit_aggregator_finish(aggregator, NULL));
    GIVES(NULL_POINTER, truthfit_aggregator_steps(aggregator, NULL));
    GIVES(NULL_POINTER, truthfit_aggregator_budget(aggregator, NULL));
    GIVES(NULL_POINTER, truthfit_aggregator_agents(aggregator, NULL));
    GIVES(NULL_POINTER, truthfit_aggregator_dimension(aggregator, NULL));
    GIVES(NULL_POINTER, truthfit_aggregator_leverage(aggregator, 0, NULL));
    GIVES(NULL_POINTER, truthfit_aggregator_ratio(aggregator, NULL));
    GIVES(NULL_POINTER, truthfit_aggregator_sway(aggregator, 0, NULL));
    GIVES(NULL_POINTER, truthfit_aggregator_tolerated_faults(aggregator, NULL));
    GIVES(NULL_POINTER, truthfit_aggregator_tolerated_faults_now(aggregator, NULL));
    GIVES(NULL_POINTER, truthfit_aggregator_residual_without(aggregator, 0, NULL));
    GIVES(NULL_POINTER, truthfit_aggregator_weight(aggregator, 0, NULL));
    GIVES(NULL_POINTER, truthfit_aggregator_set_reference(aggregator, NULL, NULL));
    GIVES(NULL_POINTER, truthfit_aggregator_add_agent(aggregator, NULL, &count, NULL));
    GIVES(NULL_POINTER, truthfit_aggregator_add_agent(aggregator, rows[0], NULL, NULL));
    GIVES(NULL_POINTER, truthfit_build(NULL, ROWS, AGENTS));
    GIVES(NULL_POINTER, truthfit_build(design, NULL, AGENTS));
    GIVES(NULL_POINTER, truthfit_design_build(NULL, ROWS, AGENTS, NULL));
    GIVES(NULL_POINTER, truthfit_design_build(design, NULL, AGENTS, NULL));
    GIVES(NULL_POINTER, truthfit_design_build_with(NULL, forgetful_row, NULL, AGENTS, NULL));
    GIVES(NULL_POINTER, truthfit_design_build_with(design, NULL, NULL, AGENTS, NULL));
    GIVES(NULL_POINTER, truthfit_design_leverage(design, 0, NULL));
    GIVES(NULL_POINTER, truthfit_design_least_squares(design, NULL, AGENTS, fit, NULL));
    GIVES(NULL_POINTER, truthfit_design_least_squares(design, reports, AGENTS, NULL, NULL));
    GIVES(NULL_POINTER, truthfit_fit(design, NULL, AGENTS, fit));
    GIVES(NULL_POINTER, truthfit_fit(design, reports, AGENTS, NULL));
    GIVES(NULL_POINTER, truthfit_draw_volume(NULL, design, random_word, NULL));
    GIVES(NULL_POINTER, truthfit_draw_poll(draw, design, NULL, AGENTS, &count));
    GIVES(NULL_POINTER, truthfit_draw_poll(draw, design, polled, AGENTS, NULL));
    GIVES(NULL_POINTER, truthfit_draw_fit(draw, design, NULL, AGENTS, fit, NULL));
    GIVES(NULL_POINTER, truthfit_draw_fit(draw, design, reports, AGENTS, NULL, NULL));

    CHECK(is_right(truthfit_aggregator_fit(aggregator, fit)));
    CHECK(is_right(truthfit_draw_fit(draw, design, reports, AGENTS, fit, NULL)));
    GIVES(NULL_POINTER, truthfit_draw_volume(draw, design, NULL, NULL));
}

static void bad_rows(void) {
    set_up();
    GIVES(TOO_FEW_ROWS, truthfit_aggregator_set_rows(aggregator, ROWS, 0, NULL));
    GIVES(TOO_MANY_ROWS, truthfit_aggregator_set_rows(aggregator, ROWS, AGENTS + 1, NULL));
    GIVES(TOO_MANY_ROWS, truthfit_build(design, ROWS, (size_t)-1));
    GIVES(NON_FINITE_FEATURE,
          truthfit_aggregator_set_rows_with(aggregator, forgetful_row, NULL, AGENTS, &fault));
    NAMES(5, 1, -1);
    CHECK(is_right(truthfit_aggregator_fit(aggregator, fit)));

    for (size_t agent = 0; agent < AGENTS; agent++) rows[agent][COLUMNS - 1] = 2;
    GIVES(DEPENDENT_COLUMN, truthfit_build(design, ROWS, AGENTS));
    CHECK(is_right(truthfit_fit(design, reports, AGENTS, fit)));
    GIVES(DEPENDENT_COLUMN, truthfit_design_build(design, ROWS, AGENTS, &fault));
    NAMES(-1, COLUMNS - 1, -1);
    every_design_call_gives(TRUTHFIT_NO_DESIGN, design);
    GIVES(DEPENDENT_COLUMN, truthfit_aggregator_set_rows(aggregator, ROWS, AGENTS, NULL));
    every_design_call_gives(TRUTHFIT_NO_DESIGN, truthfit_aggregator_design(aggregator));
    GIVES(NO_DESIGN, truthfit_aggregator_report(aggregator, 0, 1));
    GIVES(NO_DESIGN, truthfit_aggregator_leverage(aggregator, 0, &number));
    GIVES(NO_DESIGN, truthfit_aggregator_fit(aggregator, fit));
}

static void bad_reports(void) {
    set_up();
    GIVES(REPORT_COUNT, truthfit_fit(design, reports, AGENTS - 1, fit));
    GIVES(REPORT_COUNT, truthfit_design_least_squares(design, reports, (size_t)-1, fit, NULL));
    GIVES(UNKNOWN_AGENT, truthfit_design_leverage(design, AGENTS, &number));
    GIVES(UNKNOWN_AGENT, truthfit_aggregator_report(aggregator, AGENTS, 1));
    GIVES(UNKNOWN_AGENT, truthfit_aggregator_silence(aggregator, (size_t)-1));
    GIVES(UNKNOWN_AGENT, truthfit_aggregator_leverage(aggregator, AGENTS, &number));
    GIVES(UNKNOWN_AGENT, truthfit_aggregator_sway(aggregator, AGENTS, &number));
    GIVES(UNKNOWN_AGENT, truthfit_aggregator_standing_report(aggregator, (size_t)-1, &number));

    reports[7] = NOT_A_NUMBER;
    GIVES(NON_FINITE_REPORT, truthfit_design_fit(design, reports, AGENTS, fit, &fault));
    NAMES(7, -1, -1);
    CHECK(is_filled(fit, sizeof(truthfit_row), FILL));
    report_all();
    CHECK(is_right(truthfit_aggregator_fit(aggregator, fit)));
    GIVES(OK, truthfit_aggregator_standing_report(aggregator, 7, &number));
    CHECK(__builtin_isnan(number));
    GIVES(OK, truthfit_aggregator_silence_all(aggregator));
    GIVES(UNDETERMINED, truthfit_aggregator_fit(aggregator, fit));

    /* The largest reports, on small features. */
    make_problem();
    for (size_t agent = 0; agent < AGENTS; agent++) {
        while (__builtin_isfinite(reports[agent] * 2)) reports[agent] *= 2;
        for (size_t k = 0; k < COLUMNS; k++) rows[agent][k] /= 1 << 20;
    }
    GIVES(OK, truthfit_build(design, ROWS, AGENTS));
    GIVES(OVERFLOW, truthfit_design_least_squares(design, reports, AGENTS, fit, NULL));
}

static void bad_settings(void) {
    set_up();
    GIVES(NO_ROUND, truthfit_aggregator_step(aggregator, fit));
    GIVES(INVALID_QUANTILE, truthfit_aggregator_set_quantile(aggregator, 1));
    GIVES(INVALID_QUANTILE, truthfit_aggregator_set_quantile(aggregator, NOT_A_NUMBER));
    GIVES(WEIGHT_COUNT, truthfit_aggregator_set_weights(aggregator, reports, (size_t)-1, NULL));
    for (reports[4] = 0; reports[4] >= -1; reports[4]--) {
        GIVES(INVALID_WEIGHT, truthfit_aggregator_set_weights(aggregator, reports, AGENTS, &fault));
        NAMES(4, -1, -1);
    }
    GIVES(OK, truthfit_aggregator_set_budget(aggregator, 0));
    GIVES(BUDGET_EXHAUSTED, truthfit_aggregator_fit(aggregator, fit));
    GIVES(OK, truthfit_aggregator_set_budget(aggregator, UINT32_MAX));
    CHECK(is_right(truthfit_aggregator_finish(aggregator, fit)));
}

static void ties_and_expiry(void) {
    truthfit_row reference = {0};
    set_up();
    reference[1] = NOT_A_NUMBER;
    GIVES(NON_FINITE_REFERENCE, truthfit_aggregator_set_reference(aggregator, reference, &fault));
    NAMES(-1, 1, -1);
    GIVES(ZERO_EXPIRY, truthfit_aggregator_set_expiry(aggregator, 0));
    GIVES(UNKNOWN_AGENT, truthfit_aggregator_residual_without(aggregator, AGENTS, &number));
    GIVES(OK, truthfit_aggregator_set_expiry(aggregator, 1));
    CHECK(is_right(truthfit_aggregator_fit(aggregator, fit)));
    GIVES(OK, truthfit_aggregator_residual_without(aggregator, 0, &number));
    CHECK(__builtin_isnan(number));

    /* Every coefficient from -9 to 9 fits its two reports equally well. */
    for (size_t agent = 0; agent < 2 * COLUMNS; agent++) {
        for (size_t k = 0; k < COLUMNS; k++) rows[agent][k] = agent / 2 == k ? 1 : 0;
        reports[agent] = agent % 2 ? 9 : -9;
        reference[agent / 2] = (truthfit_scalar)(agent / 2 + 1);
    }
    GIVES(OK, truthfit_aggregator_set_rows(aggregator, ROWS, 2 * COLUMNS, NULL));
    GIVES(OK, truthfit_aggregator_set_reference(aggregator, reference, NULL));
    for (size_t agent = 0; agent < 2 * COLUMNS; agent++) {
        GIVES(OK, truthfit_aggregator_report(aggregator, agent, reports[agent]));
    }
    CHECK(is_right(truthfit_aggregator_fit(aggregator, fit)));
}

static void bad_joins(void) {
    set_up();
    GIVES(TOO_MANY_ROWS, truthfit_aggregator_add_agent(aggregator, rows[0], &count, NULL));
    GIVES(UNEXPECTED_WEIGHT,
          truthfit_aggregator_add_weighted_agent(aggregator, rows[0], 1, &count, NULL));
    CHECK(is_right(truthfit_aggregator_fit(aggregator, fit)));

    const truthfit_design *lent = truthfit_aggregator_design(aggregator);
    GIVES(OK, truthfit_aggregator_set_rows(aggregator, ROWS, AGENTS - 2, NULL));
    GIVES(OK, truthfit_draw_volume(draw, lent, random_word, NULL));
    GIVES(OK, truthfit_aggregator_add_agent(aggregator, rows[0], &count, NULL));
    every_draw_call_gives(TRUTHFIT_DESIGN_CHANGED, draw, lent);
    rows[0][1] = NOT_A_NUMBER;
    GIVES(NON_FINITE_FEATURE, truthfit_aggregator_add_agent(aggregator, rows[0], &count, &fault));
    NAMES(AGENTS - 1, 1, -1);
    GIVES(OK, truthfit_aggregator_set_weights(aggregator, reports, AGENTS - 1, NULL));
    GIVES(MISSING_WEIGHT, truthfit_aggregator_add_agent(aggregator, rows[1], &count, NULL));
}

static void bad_constraints(void) {
    static truthfit_constraint limits[] = {{{1}, TRUTHFIT_AT_MOST, -3}, {{1}, 0, 5}};
    set_up();
    GIVES(TOO_MANY_CONSTRAINTS,
          truthfit_aggregator_confine(aggregator, limits, TRUTHFIT_MAX_CONSTRAINTS + 1, NULL));
#if TRUTHFIT_MAX_CONSTRAINTS >= 2
    GIVES(OK, truthfit_aggregator_confine(aggregator, limits, 1, NULL));
    GIVES(NULL_POINTER, truthfit_aggregator_confine(aggregator, NULL, 1, NULL));
    GIVES(INVALID_RELATION, truthfit_aggregator_confine(aggregator, limits, 2, &fault));
    NAMES(-1, -1, 1);
    limits[1].relation = TRUTHFIT_AT_LEAST;
    GIVES(EMPTY_SET, truthfit_aggregator_confine(aggregator, limits, 2, &fault));
    CHECK(fault.constraint == 0 || fault.constraint == 1);
    limits[1].bound = NOT_A_NUMBER;
    GIVES(NON_FINITE_CONSTRAINT, truthfit_aggregator_confine(aggregator, limits, 2, &fault));
    NAMES(-1, -1, 1);
    GIVES(OK, truthfit_aggregator_fit(aggregator, fit));
    CHECK(fit[0] <= -3);
#endif
    GIVES(OK, truthfit_aggregator_confine(aggregator, NULL, 0, NULL));
    CHECK(is_right(truthfit_aggregator_fit(aggregator, fit)));
}

static void bad_draws(void) {
    set_up();
    GIVES(BUFFER_TOO_SMALL, truthfit_draw_poll(draw, design, polled, COLUMNS - 1, &count));
    CHECK(count == COLUMNS);
    GIVES(OK, truthfit_draw_poll(draw, design, polled, COLUMNS, &count));
    reports[polled[1]] = NOT_A_NUMBER;
    GIVES(NON_FINITE_REPORT, truthfit_draw_fit(draw, design, reports, AGENTS, fit, &fault));
    NAMES((int32_t)polled[1], -1, -1);
    every_draw_call_gives(TRUTHFIT_DRAW_USED, draw, design);

    set_up();
    GIVES(OK, truthfit_draw_partial(draw, design, random_word, NULL));
    GIVES(OK, truthfit_draw_poll(draw, design, polled, AGENTS, &count));
    CHECK(count == AGENTS);
    CHECK(is_right(truthfit_draw_fit(draw, design, reports, AGENTS, fit, NULL)));
    every_draw_call_gives(TRUTHFIT_DRAW_USED, draw, design);
    CHECK(is_filled(draw->words + 1, sizeof *draw - sizeof(truthfit_word), 0));

    GIVES(INVALID_EXPONENT, truthfit_draw_power(draw, design, 33, random_word, NULL));
    GIVES(INVALID_SAMPLE_SIZE, truthfit_draw_partial_of_size(draw, design, 0, random_word, NULL));
    GIVES(INVALID_SAMPLE_SIZE,
          truthfit_draw_partial_of_size(draw, design, COLUMNS + 1, random_word, NULL));
    for (int words = 0; words < 2 * COLUMNS; words++) {
        int left = words;
        GIVES(OK, truthfit_draw_power(draw, design, 2, random_word, NULL));
        GIVES(RANDOM_FAILED, truthfit_draw_power(draw, design, 2, failing_word, &left));
        every_draw_call_gives(TRUTHFIT_NO_DRAW, draw, design);
    }
}

static void designs_that_change_under_a_draw(void) {
    truthfit_design copy;
    set_up();
    copy = *design;
    every_draw_call_gives(TRUTHFIT_DESIGN_CHANGED, draw, &copy);
    GIVES(OK, truthfit_design_build(design, ROWS, AGENTS - 1, NULL));
    every_draw_call_gives(TRUTHFIT_DESIGN_CHANGED, draw, design);
    fill(design, sizeof *design, 0);
    every_draw_call_gives(TRUTHFIT_DESIGN_CHANGED, draw, design);
    rows[0][0] = rows[1][0] = -1;
    GIVES(OK, truthfit_build(design, ROWS, AGENTS));
    every_draw_call_gives(TRUTHFIT_DESIGN_CHANGED, draw, design);
    *design = copy;
    CHECK(is_right(truthfit_draw_fit(draw, design, reports, AGENTS, fit, NULL)));

    const truthfit_design *lent = truthfit_aggregator_design(aggregator);
    GIVES(OK, truthfit_draw_volume(draw, lent, random_word, NULL));
    CHECK(is_right(truthfit_aggregator_fit(aggregator, fit)));
    GIVES(TOO_FEW_ROWS, truthfit_aggregator_set_rows(aggregator, ROWS, 1, NULL));
    CHECK(is_right(truthfit_draw_fit(draw, lent, reports, AGENTS, fit, NULL)));
    GIVES(OK, truthfit_draw_volume(draw, lent, random_word, NULL));
    GIVES(OK, truthfit_aggregator_set_rows(aggregator, ROWS, AGENTS, NULL));
    every_draw_call_gives(TRUTHFIT_DESIGN_CHANGED, draw, lent);
}

static void copies_and_overlaps(void) {
    truthfit_aggregator copy;
    set_up();
    GIVES(OK, truthfit_aggregator_start(aggregator));
    const truthfit_design *lent = truthfit_aggregator_design(aggregator);
    __builtin_memcpy(design, lent, sizeof *design);
    every_design_call_gives(TRUTHFIT_NO_DESIGN, design);

    copy = *aggregator;
    GIVES(OK, truthfit_aggregator_init(aggregator));
    every_design_call_gives(TRUTHFIT_NO_DESIGN, lent);
    CHECK(is_right(truthfit_aggregator_finish(&copy, fit)));

    int32_t code = truthfit_fit(truthfit_aggregator_design(&copy), reports, AGENTS, reports);
    for (size_t k = 0; k < COLUMNS; k++) fit[k] = reports[k];
    CHECK(is_right(code));
}

static void each_code_has_its_own_message(void) {
    for (int32_t code = TRUTHFIT_OK; code <= TRUTHFIT_UNEXPECTED_WEIGHT; code++) {
        for (int32_t other = -1; other < code; other++) {
            CHECK(!is_same_text(truthfit_message(code), truthfit_message(other)));
        }
    }
}

#define WATCH(name) fill(&name, sizeof name, FILL)
#define IS_INTACT(name) is_filled(name.guard, sizeof name.guard, FILL)

int main(void) {
    WATCH(guarded_aggregator), WATCH(guarded_design), WATCH(guarded_draw);
    WATCH(guarded_fit), WATCH(guarded_fault);
    structs_that_were_never_set_up(0);
    structs_that_were_never_set_up(0xff);
    structs_that_were_never_set_up(FILL);
    null_pointers();
    bad_rows();
    bad_reports();
    bad_settings();
    ties_and_expiry();
    bad_joins();
    bad_constraints();
    bad_draws();
    designs_that_change_under_a_draw();
    copies_and_overlaps();
    each_code_has_its_own_message();
    CHECK(IS_INTACT(guarded_aggregator) && IS_INTACT(guarded_design) && IS_INTACT(guarded_draw));
    CHECK(IS_INTACT(guarded_fit) && IS_INTACT(guarded_fault));
    return failures != 0;
}
