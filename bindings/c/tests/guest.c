/* An application with routines of its own from its C library. Each fit is marked for
 * scripts/m4_cycles.py. */
#include <math.h>
#include <string.h>

#include "truthfit.h"

enum { ROUNDS = 16 };

static truthfit_aggregator aggregator;
static truthfit_row rows[TRUTHFIT_MAX_AGENTS], fit, last_fit;
static volatile size_t fit_bytes = sizeof fit;
static volatile int is_fitting;

__attribute__((noipa)) static void cycles_start(void) { is_fitting = 1; }
__attribute__((noipa)) static void cycles_stop(void) { is_fitting = 0; }

static float wave(size_t step) { return sinf((float)(step * step % 1009)); }

int main(void) {
    size_t step = 0;
    for (size_t agent = 0; agent < TRUTHFIT_MAX_AGENTS; agent++) {
        for (size_t k = 0; k < TRUTHFIT_COLUMNS; k++) rows[agent][k] = k == 0 ? 1 : wave(step++);
    }
    if (truthfit_aggregator_init(&aggregator)) return 1;
    if (truthfit_aggregator_set_rows(&aggregator, (const truthfit_row *)rows, TRUTHFIT_MAX_AGENTS, NULL)) return 1;
    for (size_t round = 0; round < ROUNDS; round++) {
        for (size_t agent = 0; agent < TRUTHFIT_MAX_AGENTS; agent++) {
            if (truthfit_aggregator_report(&aggregator, agent, wave(step++))) return 1;
        }
        cycles_start();
        const int32_t code = truthfit_aggregator_fit(&aggregator, fit);
        cycles_stop();
        if (code) return 1;
        memcpy(last_fit, fit, fit_bytes);
    }
    return !isfinite(last_fit[0]);
}
