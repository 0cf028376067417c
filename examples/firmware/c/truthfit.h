/* Strategyproof regression for up to 32 agents and 4 coefficients. No heap and no global state. */
#ifndef TRUTHFIT_H
#define TRUTHFIT_H

#include <stddef.h>
#include <stdint.h>

#define TRUTHFIT_MAX_AGENTS 32
#define TRUTHFIT_COLUMNS 4

enum {
    TRUTHFIT_OK = 0,
    TRUTHFIT_NULL_POINTER = 1,
    TRUTHFIT_NO_DESIGN = 2,
    TRUTHFIT_TOO_FEW_ROWS = 3,
    TRUTHFIT_TOO_MANY_ROWS = 4,
    TRUTHFIT_NON_FINITE_FEATURE = 5,
    TRUTHFIT_DEPENDENT_COLUMN = 6,
    TRUTHFIT_REPORT_COUNT = 7,
    TRUTHFIT_NON_FINITE_REPORT = 8,
    TRUTHFIT_OVERFLOW = 9,
    TRUTHFIT_BUDGET_EXHAUSTED = 10,
    TRUTHFIT_OTHER = 11,
};

/* Opaque. Zero it before its first use, as a static is. */
typedef struct {
    uint32_t words[448];
} truthfit_design;

/* Factors the agents' rows. After an error the design is as it was. */
int32_t truthfit_build(truthfit_design *design, const float (*rows)[TRUTHFIT_COLUMNS],
                       size_t agents);

/* Fits one report from each agent. The coefficients are written only on success. */
int32_t truthfit_fit(const truthfit_design *design, const float *reports, size_t count,
                     float coefficients[TRUTHFIT_COLUMNS]);

#endif
