/* An aggregator in a static: a fit despite a liar and a broken sensor, then a warm one in steps. */
#include <stdbool.h>

#include "truthfit.h"

#define AGENTS 13

static const float cubic[TRUTHFIT_COLUMNS] = {2.0f, -1.0f, 0.5f, 0.25f};
static truthfit_aggregator aggregator;

static bool is_the_cubic(int32_t code, const float fit[TRUTHFIT_COLUMNS]) {
    bool right = code == TRUTHFIT_OK;
    for (size_t k = 0; right && k < TRUTHFIT_COLUMNS; k++) {
        right = __builtin_fabsf(fit[k] - cubic[k]) < 1e-4f;
    }
    return right;
}

int main(void) {
    truthfit_row rows[AGENTS], fit;
    for (size_t agent = 0; agent < AGENTS; agent++) {
        rows[agent][0] = 1.0f;
        for (size_t k = 1; k < TRUTHFIT_COLUMNS; k++) {
            rows[agent][k] = rows[agent][k - 1] * ((float)agent - 6.0f);
        }
    }
    if (truthfit_aggregator_init(&aggregator)) return 1;
    if (truthfit_aggregator_set_rows(&aggregator, (const truthfit_row *)rows, AGENTS, NULL)) return 1;
    for (size_t agent = 0; agent < AGENTS; agent++) {
        float value = 0.0f;
        for (size_t k = 0; k < TRUTHFIT_COLUMNS; k++) value += cubic[k] * rows[agent][k];
        if (truthfit_aggregator_report(&aggregator, agent, value)) return 1;
    }
    if (truthfit_aggregator_report(&aggregator, 6, 1e30f)) return 1;
    if (truthfit_aggregator_report(&aggregator, 3, __builtin_nanf(""))) return 1;
    if (!is_the_cubic(truthfit_aggregator_fit(&aggregator, fit), fit)) return 1;

    if (truthfit_aggregator_silence(&aggregator, 6)) return 1;
    if (truthfit_aggregator_start(&aggregator)) return 1;
    int32_t code;
    do {
        code = truthfit_aggregator_step(&aggregator, fit); /* Other work would go between steps. */
    } while (code == TRUTHFIT_PENDING);
    return is_the_cubic(code, fit) ? 0 : 1;
}
