/* Compiled once for each of two sizes, and linked beside another Rust library. */
#include HEADER

static truthfit_aggregator aggregator;

static void unit_row(void *context, size_t agent, truthfit_scalar row[TRUTHFIT_COLUMNS]) {
    (void)context;
    for (size_t k = 0; k < TRUTHFIT_COLUMNS; k++) row[k] = agent % TRUTHFIT_COLUMNS == k ? 1 : 0;
}

/* Fills the aggregator with a report of one, and counts the coefficients that come out as one. */
unsigned COUNT(void);
unsigned COUNT(void) {
    truthfit_row fit;
    unsigned count = 0;
    if (truthfit_aggregator_init(&aggregator)) return 0;
    if (truthfit_aggregator_set_rows_with(&aggregator, unit_row, NULL, TRUTHFIT_MAX_AGENTS, NULL)) return 0;
    for (size_t agent = 0; agent < TRUTHFIT_MAX_AGENTS; agent++) {
        if (truthfit_aggregator_report(&aggregator, agent, 1)) return 0;
    }
    if (truthfit_aggregator_fit(&aggregator, fit)) return 0;
    for (size_t k = 0; k < TRUTHFIT_COLUMNS; k++) count += fit[k] == 1;
    return count;
}

#ifdef HAS_MAIN
unsigned count_large(void);
uint32_t neighbour_divides(uint32_t a, uint32_t b);

int main(void) { return !(COUNT() == TRUTHFIT_COLUMNS && neighbour_divides(10, count_large()) == 2); }
#endif
