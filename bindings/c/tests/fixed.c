/* Prints an aggregator's fit and a lottery's on rows.csv. With a design in flash it must print what
 * it does when it builds the design itself. */
#include <string.h>

#include "board.h"
#include "truthfit.h"

enum { AGENTS = 13 };

static truthfit_aggregator aggregator;

static void print_fit(int32_t code, const truthfit_scalar *fit) {
    unsigned char bytes[sizeof(truthfit_row)];
    if (code != TRUTHFIT_OK) board_exit(1);
    memcpy(bytes, fit, sizeof bytes);
    for (size_t place = 0; place < sizeof bytes; place++) {
        const char digits[] = {(char)('a' + bytes[place] / 16), (char)('a' + bytes[place] % 16), 0};
        board_print(digits);
    }
    board_print("\n");
}

static int random_word(void *context, uint32_t *word) {
    *word = *(uint32_t *)context = *(uint32_t *)context * 1664525u + 1013904223u;
    return 0;
}

#if !TRUTHFIT_HAS_DESIGN
static void cubic(void *context, size_t agent, truthfit_scalar row[TRUTHFIT_COLUMNS]) {
    const float x = (float)agent - 6;
    (void)context;
    row[0] = 1, row[1] = x / 10, row[2] = x * x / 100, row[3] = x * x * x / 1000;
}
#endif

int main(void) {
    truthfit_scalar reports[AGENTS], fit[TRUTHFIT_COLUMNS];
    truthfit_draw draw;
    uint32_t state = 1;
    if (truthfit_aggregator_init(&aggregator)) return 1;
#if TRUTHFIT_HAS_DESIGN
    if (truthfit_aggregator_design(&aggregator) != truthfit_design_in_flash()) return 1;
#else
    if (truthfit_aggregator_set_rows_with(&aggregator, cubic, NULL, AGENTS, NULL)) return 1;
#endif
    for (size_t agent = 0; agent < AGENTS; agent++) {
        reports[agent] = (float)(agent * agent % 7);
        if (truthfit_aggregator_report(&aggregator, agent, reports[agent])) return 1;
    }
    print_fit(truthfit_aggregator_fit(&aggregator, fit), fit);

    const truthfit_design *design = truthfit_aggregator_design(&aggregator);
    if (truthfit_draw_volume(&draw, design, random_word, &state)) return 1;
    print_fit(truthfit_draw_fit(&draw, design, reports, AGENTS, fit, NULL), fit);
    return 0;
}
