/* Fits a cubic in QEMU with no C library, and leaves with failure on a wrong answer. */
#include <stdbool.h>

#include "truthfit.h"

#define AGENTS 13

static bool fits_a_cubic(void) {
    const float cubic[TRUTHFIT_COLUMNS] = {2.0f, -1.0f, 0.5f, 0.25f};
    float rows[AGENTS][TRUTHFIT_COLUMNS], reports[AGENTS], beta[TRUTHFIT_COLUMNS];
    for (int agent = 0; agent < AGENTS; agent++) {
        float power = 1.0f;
        reports[agent] = 0.0f;
        for (int k = 0; k < TRUTHFIT_COLUMNS; k++, power *= (float)(agent - 6)) {
            rows[agent][k] = power;
            reports[agent] += cubic[k] * power;
        }
    }

    truthfit_design design = {0};
    bool right = truthfit_fit(&design, reports, AGENTS, beta) == TRUTHFIT_NO_DESIGN;
    right &= truthfit_build(&design, rows, 3) == TRUTHFIT_TOO_FEW_ROWS;
    right &= truthfit_build(&design, rows, AGENTS) == TRUTHFIT_OK;
    right &= truthfit_fit(&design, NULL, AGENTS, beta) == TRUTHFIT_NULL_POINTER;
    right &= truthfit_fit(&design, reports, 5, beta) == TRUTHFIT_REPORT_COUNT;
    reports[6] = __builtin_nanf("");
    right &= truthfit_fit(&design, reports, AGENTS, beta) == TRUTHFIT_NON_FINITE_REPORT;

    reports[6] = 1e30f; /* Exaggerating does not move the fit. */
    right &= truthfit_fit(&design, reports, AGENTS, beta) == TRUTHFIT_OK;
    for (int k = 0; k < TRUTHFIT_COLUMNS; k++) {
        right &= __builtin_fabsf(beta[k] - cubic[k]) < 1e-4f;
    }
    return right;
}

int main(void) { return fits_a_cubic() ? 0 : 1; }
