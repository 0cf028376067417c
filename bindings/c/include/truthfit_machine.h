/* Refuses a program that is compiled for another processor, ABI or FPU than its library.
 * Only truthfit.h includes it. */

#define TRUTHFIT_OTHER_FAMILY 0
#define TRUTHFIT_ARM_FAMILY 1
#define TRUTHFIT_RISCV_FAMILY 2

#if defined(__arm__) || defined(__ICCARM__) || defined(_M_ARM)
#define TRUTHFIT_OWN_FAMILY_ TRUTHFIT_ARM_FAMILY
#elif defined(__riscv)
#define TRUTHFIT_OWN_FAMILY_ TRUTHFIT_RISCV_FAMILY
#else
#define TRUTHFIT_OWN_FAMILY_ TRUTHFIT_OTHER_FAMILY
#endif

#if defined(__ARM_PCS_VFP) || defined(__riscv_float_abi_single) || defined(__riscv_float_abi_double)
#define TRUTHFIT_OWN_HARD_ABI_ 1
#else
#define TRUTHFIT_OWN_HARD_ABI_ 0
#endif

#if defined(__ARM_FP)
#define TRUTHFIT_OWN_FPU_BITS_ (__ARM_FP & 8 ? 64 : __ARM_FP & 4 ? 32 : 0)
#elif defined(__riscv_flen)
#define TRUTHFIT_OWN_FPU_BITS_ __riscv_flen
#else
#define TRUTHFIT_OWN_FPU_BITS_ 0
#endif

/* One bit each for Thumb-2, DSP and Armv8, or on RISC-V for M, A and C. */
#if defined(__ARM_ARCH_ISA_THUMB) && __ARM_ARCH_ISA_THUMB >= 2 || defined(__riscv_mul)
#define TRUTHFIT_FIRST_ 1
#else
#define TRUTHFIT_FIRST_ 0
#endif
#if defined(__ARM_FEATURE_DSP) || defined(__riscv_atomic)
#define TRUTHFIT_SECOND_ 2
#else
#define TRUTHFIT_SECOND_ 0
#endif
#if defined(__ARM_ARCH) && __ARM_ARCH >= 8 || defined(__riscv_compressed)
#define TRUTHFIT_THIRD_ 4
#else
#define TRUTHFIT_THIRD_ 0
#endif

#if TRUTHFIT_LAYOUT_SUM != \
    TRUTHFIT_WORD_BITS + TRUTHFIT_AGGREGATOR_WORDS + TRUTHFIT_DESIGN_WORDS + TRUTHFIT_DRAW_WORDS
#error "truthfit_config.h has been edited. Set the size where the library is built."
#elif TRUTHFIT_FAMILY != TRUTHFIT_OWN_FAMILY_ || (TRUTHFIT_POINTER_BITS == 64) != (SIZE_MAX > 0xffffffff)
#error "truthfit was built for another processor. Build it with this program's compiler, and set TRUTHFIT_FLAGS to its flags."
#elif !defined(TRUTHFIT_HARD_ABI)
/* An operating system has one ABI. */
#elif TRUTHFIT_EXTENSIONS & ~(TRUTHFIT_FIRST_ | TRUTHFIT_SECOND_ | TRUTHFIT_THIRD_)
#error "truthfit was built for instructions that this chip lacks. Set TRUTHFIT_FLAGS to this program's -mcpu or -march. With cargo alone, set --target."
#elif TRUTHFIT_HARD_ABI != TRUTHFIT_OWN_HARD_ABI_
#error "truthfit was built for another float ABI. Set TRUTHFIT_FLAGS to this program's -mcpu, -mfloat-abi and -mfpu, or -march and -mabi. With cargo alone, set --target."
#elif TRUTHFIT_OWN_FPU_BITS_ < TRUTHFIT_LEAST_FPU_BITS || TRUTHFIT_OWN_FPU_BITS_ > TRUTHFIT_MOST_FPU_BITS
#error "truthfit was built for another FPU. Set TRUTHFIT_FLAGS to this program's -mcpu, -mfloat-abi and -mfpu, or -march and -mabi. With cargo alone, set RUSTFLAGS=-Ctarget-cpu."
#endif
