/* Compiled with a program's own flags, so that the compiler says what Rust must build for.
 * Build.cmake reads the answers out of the object. It is both C and C++. */

#define TEXT_(word) #word
#define TEXT(word) TEXT_(word)

#if defined(__ARM_FP) && __ARM_FP & 8 || defined(__riscv_flen) && __riscv_flen >= 64
#define FPU_BITS 64
#elif defined(__ARM_FP) && __ARM_FP & 4 || defined(__riscv_flen)
#define FPU_BITS 32
#else
#define FPU_BITS 0
#endif

#if defined(__ARM_ARCH_PROFILE) && __ARM_ARCH_PROFILE == 'M' && !defined(__ARM_BIG_ENDIAN)
#  if __ARM_ARCH == 6
#    define PROCESSOR "thumbv6m"
#  elif __ARM_ARCH == 7 && !defined(__ARM_FEATURE_DSP)
#    define PROCESSOR "thumbv7m"
#  elif __ARM_ARCH == 7
#    define PROCESSOR "thumbv7em"
#  elif __ARM_ARCH_ISA_THUMB == 1
#    define PROCESSOR "thumbv8m.base"
#  else
#    define PROCESSOR "thumbv8m.main"
#  endif
#  ifdef __ARM_PCS_VFP
#    define SYSTEM "-none-eabihf"
#  else
#    define SYSTEM "-none-eabi"
#  endif
/* A Cortex-M7 with a single-precision FPU runs all that a Cortex-M4 does. */
#  if FPU_BITS == 32 && __ARM_ARCH == 7
#    define FPU_FLAG "-Ctarget-cpu=cortex-m4"
#  elif FPU_BITS == 64 && __ARM_ARCH == 7
#    define FPU_FLAG "-Ctarget-cpu=cortex-m7"
#  elif FPU_BITS == 32 && defined(__ARM_FEATURE_DSP)
#    define FPU_FLAG "-Ctarget-cpu=cortex-m33"
#  elif FPU_BITS == 32
#    define FPU_FLAG "-Ctarget-feature=+fp-armv8d16sp"
#  elif FPU_BITS == 64
#    define FPU_FLAG "-Ctarget-feature=+fp-armv8d16"
#  elif defined(__ARM_PCS_VFP)
#    define REFUSAL "Rust has no target for the hard ABI without an FPU. Set -mfloat-abi=soft or softfp."
#  endif

#elif defined(__riscv) && !defined(__linux__) && !defined(__riscv_32e)
#  if defined(__riscv_mul) && defined(__riscv_atomic) && defined(__riscv_compressed)
#    if defined(__riscv_float_abi_soft)
#      define EXTENSIONS "imac"
#    elif defined(__riscv_float_abi_single) && __riscv_xlen == 32
#      define EXTENSIONS "imafc"
#    elif defined(__riscv_float_abi_double) && __riscv_xlen == 64
#      define EXTENSIONS "gc"
#    endif
#  elif __riscv_xlen == 32 && defined(__riscv_float_abi_soft)
#    if defined(__riscv_mul) && defined(__riscv_compressed)
#      define EXTENSIONS "imc"
#    elif defined(__riscv_mul)
#      define EXTENSIONS "im"
#    else
#      define EXTENSIONS "i"
#    endif
#  endif
#  ifdef EXTENSIONS
#    define PROCESSOR "riscv" TEXT(__riscv_xlen) EXTENSIONS
#    define SYSTEM "-unknown-none-elf"
#  endif
#  if FPU_BITS == 64 && !defined(__riscv_float_abi_double)
#    define FPU_FLAG "-Ctarget-feature=+f,+d"
#  elif FPU_BITS == 32 && defined(__riscv_float_abi_soft)
#    define FPU_FLAG "-Ctarget-feature=+f"
#  endif

/* These take their system from the machine that builds. */
#elif defined(__i386__) || defined(_M_IX86)
#  define PROCESSOR "i686"
#elif defined(__x86_64__) && !defined(__ILP32__)
#  define PROCESSOR "x86_64"
#endif

#define ANSWER(name, value) "\nprobe_" #name "=" value "\n"

extern const char truthfit_probe[];
const char truthfit_probe[] = ""
#ifdef PROCESSOR
    ANSWER(processor, PROCESSOR)
#endif
#ifdef SYSTEM
    ANSWER(system, SYSTEM)
#endif
#ifdef FPU_FLAG
    ANSWER(fpu_flag, FPU_FLAG)
#endif
#ifdef REFUSAL
    ANSWER(refusal, REFUSAL)
#endif
    ;
