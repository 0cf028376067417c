/* Calls every mechanism and prints the bits of each answer, as transcript.rs does with the crate.
 * It is both C and C++. */
#include "board.h"
#include "truthfit.h"

enum { AGENTS = TRUTHFIT_MAX_AGENTS - 1, ROUNDS = 4 };

static truthfit_row rows[AGENTS];
static truthfit_scalar reports[AGENTS];
static uint32_t state = 1;

/* Marsaglia's xorshift. */
static uint32_t next_word(uint32_t *x) {
    *x ^= *x << 13;
    *x ^= *x >> 17;
    *x ^= *x << 5;
    return *x;
}

static int random_word(void *context, uint32_t *word) {
    *word = next_word((uint32_t *)context);
    return 0;
}

/* From 0 to 4 in steps of 1/256, which no compiler rounds. */
static truthfit_scalar next_number(void) { return (truthfit_scalar)(next_word(&state) >> 22) / 256; }

static void row_backwards(void *context, size_t agent, truthfit_scalar row[TRUTHFIT_COLUMNS]) {
    const truthfit_row *stored = (const truthfit_row *)context;
    for (size_t k = 0; k < TRUTHFIT_COLUMNS; k++) row[k] = stored[AGENTS - 1 - agent][k];
}

static void fill_reports(void) {
    for (size_t agent = 0; agent < AGENTS; agent++) reports[agent] = next_number();
}

static void must(int32_t code) {
    if (code != TRUTHFIT_OK) {
        board_print(truthfit_message(code));
        board_exit(1);
    }
}

static void print_number(const char *label, uint64_t number) {
    char digits[] = " 0123456789abcdef\n";
    for (int place = 16; place > 0; place--, number >>= 4) {
        digits[place] = "0123456789abcdef"[number & 15];
    }
    board_print(label);
    board_print(digits);
}

static void print_bits(const char *label, truthfit_scalar value) {
    uint64_t bits = 0;
    __builtin_memcpy(&bits, &value, sizeof value); /* Every target here is little-endian. */
    print_number(label, bits);
}

static void print_fit(const char *label, int32_t code, const truthfit_scalar *fit) {
    must(code);
    for (size_t k = 0; k < TRUTHFIT_COLUMNS; k++) print_bits(label, fit[k]);
}

static void print_round(const char *label, truthfit_aggregator *aggregator) {
    truthfit_row fit;
    uint32_t steps;
    print_fit(label, truthfit_aggregator_fit(aggregator, fit), fit);
    must(truthfit_aggregator_steps(aggregator, &steps));
    print_number("steps", steps);
}

static void print_guarantees(truthfit_aggregator *aggregator) {
    truthfit_scalar value;
    size_t count;
    uint32_t budget;
    must(truthfit_aggregator_agents(aggregator, &count));
    print_number("agents", count);
    must(truthfit_aggregator_dimension(aggregator, &count));
    print_number("dimension", count);
    must(truthfit_aggregator_budget(aggregator, &budget));
    print_number("budget", budget);
    must(truthfit_aggregator_ratio(aggregator, &value));
    print_bits("ratio", value);
    must(truthfit_aggregator_leverage(aggregator, 2, &value));
    print_bits("leverage", value);
    must(truthfit_aggregator_sway(aggregator, 3, &value));
    print_bits("sway", value);
    must(truthfit_aggregator_tolerated_faults(aggregator, &count));
    print_number("faults", count);
}

static void report_all(truthfit_aggregator *aggregator) {
    for (size_t agent = 0; agent < AGENTS; agent++) {
        must(truthfit_aggregator_report(aggregator, agent, next_number()));
    }
}

static void aggregate(truthfit_aggregator *aggregator) {
    truthfit_row fit;
    truthfit_scalar value;
    must(truthfit_aggregator_init(aggregator));
    must(truthfit_aggregator_set_rows(aggregator, (const truthfit_row *)rows, AGENTS, NULL));
    print_guarantees(aggregator);
    report_all(aggregator);
    print_round("cold", aggregator);
    for (size_t round = 0; round < ROUNDS; round++) {
        must(truthfit_aggregator_report(aggregator, round, next_number()));
        print_round("warm", aggregator);
    }
    must(truthfit_aggregator_silence(aggregator, 1));
    must(truthfit_aggregator_report(aggregator, 2, (truthfit_scalar)__builtin_nanf("")));
    must(truthfit_aggregator_report(aggregator, 3, (truthfit_scalar)1e30f));
    print_round("silent", aggregator);
    must(truthfit_aggregator_standing_report(aggregator, 3, &value));
    print_bits("standing", value);

    must(truthfit_aggregator_silence_all(aggregator));
    for (size_t agent = 0; agent < AGENTS; agent += 2) {
        must(truthfit_aggregator_report(aggregator, agent, next_number()));
    }
    must(truthfit_aggregator_start(aggregator));
    report_all(aggregator);
    int32_t code;
    uint32_t pending = 0;
    while ((code = truthfit_aggregator_step(aggregator, fit)) == TRUTHFIT_PENDING) pending++;
    print_fit("stepped", code, fit);
    print_number("pending", pending);
    must(truthfit_aggregator_start(aggregator));
    print_fit("finished", truthfit_aggregator_finish(aggregator, fit), fit);

    must(truthfit_aggregator_set_quantile(aggregator, (truthfit_scalar)0.75f));
    print_round("quantile", aggregator);
    for (size_t agent = 0; agent < AGENTS; agent++) reports[agent] = next_number() + 1;
    must(truthfit_aggregator_set_weights(aggregator, reports, AGENTS, NULL));
    must(truthfit_aggregator_set_budget(aggregator, 100000));
    print_round("weighted", aggregator);
    print_guarantees(aggregator);

    size_t newcomer, faults;
    must(truthfit_aggregator_add_weighted_agent(aggregator, rows[0], 40, &newcomer, NULL));
    must(truthfit_aggregator_weight(aggregator, newcomer, &value));
    print_bits("weight", value);
    must(truthfit_aggregator_set_rows(aggregator, (const truthfit_row *)rows, AGENTS - 1, NULL));
    must(truthfit_aggregator_add_agent(aggregator, rows[AGENTS - 1], &newcomer, NULL));
    print_number("newcomer", newcomer);
    must(truthfit_aggregator_set_reference(aggregator, rows[1], NULL));
    must(truthfit_aggregator_set_expiry(aggregator, 2));
    report_all(aggregator);
    must(truthfit_aggregator_residual_without(aggregator, newcomer, &value));
    print_bits("residual", value);
    for (size_t round = 0; round < ROUNDS; round++) {
        for (size_t agent = 3; agent < AGENTS; agent++) {
            must(truthfit_aggregator_report(aggregator, agent, next_number()));
        }
        print_round("ageing", aggregator);
        must(truthfit_aggregator_tolerated_faults_now(aggregator, &faults));
        print_number("faults", faults);
    }
    must(truthfit_aggregator_set_expiry(aggregator, TRUTHFIT_NO_EXPIRY));

    must(truthfit_aggregator_set_rows_with(aggregator, row_backwards, rows, AGENTS, NULL));
    report_all(aggregator);
    print_round("backwards", aggregator);

#if TRUTHFIT_MAX_CONSTRAINTS >= 3
    static const truthfit_constraint limits[] = {
        {{1}, TRUTHFIT_AT_MOST, 1}, {{0, 1}, TRUTHFIT_AT_LEAST, -8}, {{1, 2}, TRUTHFIT_EQUAL, 3}};
    for (size_t count = 4; count-- > 0;) {
        must(truthfit_aggregator_confine(aggregator, limits, count, NULL));
        print_round("confined", aggregator);
        print_guarantees(aggregator);
    }
#endif
}

/* Even rounds give every report, and odd ones only those polled. */
static void fit_draw(const char *label, size_t round, truthfit_draw *draw,
                     const truthfit_design *design) {
    truthfit_row fit;
    size_t agents[AGENTS], count;
    must(truthfit_draw_sample(draw, design, agents, AGENTS, &count));
    for (size_t place = 0; place < count; place++) print_number("sampled", agents[place]);
    fill_reports();
    if (round % 2 == 0) {
        print_fit(label, truthfit_draw_fit(draw, design, reports, AGENTS, fit, NULL), fit);
        return;
    }
    must(truthfit_draw_poll(draw, design, agents, AGENTS, &count));
    for (size_t place = 0; place < count; place++) reports[place] = reports[agents[place]];
    print_fit(label, truthfit_draw_fit_polled(draw, design, reports, count, fit, NULL), fit);
}

static void use_design(const truthfit_design *design) {
    truthfit_row fit;
    truthfit_scalar leverage;
    truthfit_draw draw;
    must(truthfit_design_leverage(design, AGENTS - 1, &leverage));
    print_bits("leverage", leverage);
    fill_reports();
    print_fit("squares", truthfit_design_least_squares(design, reports, AGENTS, fit, NULL), fit);
    print_fit("l1", truthfit_design_fit(design, reports, AGENTS, fit, NULL), fit);
    print_fit("l1", truthfit_fit(design, reports, AGENTS, fit), fit);
    for (size_t round = 0; round < ROUNDS; round++) {
        must(truthfit_draw_partial(&draw, design, random_word, &state));
        fit_draw("partial", round, &draw, design);
        must(truthfit_draw_partial_of_size(&draw, design, TRUTHFIT_COLUMNS, random_word, &state));
        fit_draw("sized", round, &draw, design);
        must(truthfit_draw_volume(&draw, design, random_word, &state));
        fit_draw("volume", round, &draw, design);
        must(truthfit_draw_power(&draw, design, 3, random_word, &state));
        fit_draw("power", round, &draw, design);
    }
}

int main(void) {
    truthfit_aggregator aggregator;
    truthfit_design design;
    for (size_t agent = 0; agent < AGENTS; agent++) {
        for (size_t k = 0; k < TRUTHFIT_COLUMNS; k++) rows[agent][k] = k == 0 ? 1 : next_number();
    }
    aggregate(&aggregator);
    use_design(truthfit_aggregator_design(&aggregator));
    must(truthfit_design_build_with(&design, row_backwards, rows, AGENTS, NULL));
    use_design(&design);
    must(truthfit_design_build(&design, (const truthfit_row *)rows, AGENTS, NULL));
    use_design(&design);
    must(truthfit_build(&design, (const truthfit_row *)rows, AGENTS));
    use_design(&design);
    return 0;
}
