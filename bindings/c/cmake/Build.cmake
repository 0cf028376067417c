# Builds one library, and puts it in the folder INTO with its truthfit_config.h.
#
#   cmake -DSETTINGS=script -DPROBE=object -DINTO=folder -P Build.cmake
#
# The script sets the TRUTHFIT_… variables, `rust_host`, `is_cross`, `archive` and the binutils.
cmake_minimum_required(VERSION 3.21)
include("${SETTINGS}")
include("${CMAKE_CURRENT_LIST_DIR}/Seal.cmake")
get_filename_component(bindings "${CMAKE_CURRENT_LIST_DIR}" DIRECTORY)

file(STRINGS "${PROBE}" answers REGEX "^probe_[a-z_]+=")
foreach(answer IN LISTS answers)
  string(REGEX MATCH "^([a-z_]+)=(.*)" answer "${answer}")
  set(${CMAKE_MATCH_1} "${CMAKE_MATCH_2}")
endforeach()

set(target "${TRUTHFIT_RUST_TARGET}")
if(probe_refusal AND NOT target)
  message(FATAL_ERROR "${probe_refusal}")
elseif(probe_system AND NOT target)
  set(target "${probe_processor}${probe_system}")
elseif(is_cross AND NOT target)
  message(FATAL_ERROR "The compiler's flags name no Cortex-M or RISC-V that Rust has a target for. "
                      "Set TRUTHFIT_FLAGS to the program's flags, or set TRUTHFIT_RUST_TARGET.")
elseif(NOT target)
  set(target "${rust_host}")
  if(probe_processor)
    string(REGEX REPLACE "^[^-]+(-.*)" "${probe_processor}\\1" target "${target}")
  endif()
endif()

# CMake's build type is not followed: Rust without optimisation does not fit a small chip.
set(profile "${TRUTHFIT_PROFILE}")
if(NOT profile AND target MATCHES "-none")
  set(profile small)
elseif(NOT profile)
  set(profile release)
endif()
set(arguments --profile ${profile} --target ${target} --target-dir "${TRUTHFIT_TARGET_DIR}"
              --config "patch.crates-io.truthfit.path=\"${TRUTHFIT_CRATE_DIR}\"")
if(TRUTHFIT_DESIGN)
  list(APPEND arguments --features design)
endif()

# Flags of the user's own that choose a processor stand. The header then checks what they come to.
unset(ENV{TRUTHFIT_FPU_IS_CHOSEN})
if(probe_system AND target STREQUAL "${probe_processor}${probe_system}" AND NOT probe_refusal
   AND NOT "$ENV{RUSTFLAGS}$ENV{CARGO_ENCODED_RUSTFLAGS}" MATCHES "target-(cpu|feature)")
  set(ENV{TRUTHFIT_FPU_IS_CHOSEN} yes)
else()
  set(probe_fpu_flag "")
endif()
# Cargo reads only the first of these that is set.
if(probe_fpu_flag AND NOT "$ENV{CARGO_ENCODED_RUSTFLAGS}" STREQUAL "")
  string(ASCII 31 separator)
  set(ENV{CARGO_ENCODED_RUSTFLAGS} "$ENV{CARGO_ENCODED_RUSTFLAGS}${separator}${probe_fpu_flag}")
elseif(probe_fpu_flag AND DEFINED ENV{RUSTFLAGS})
  set(ENV{RUSTFLAGS} "$ENV{RUSTFLAGS} ${probe_fpu_flag}")
elseif(probe_fpu_flag)
  # Cargo finds a name with a dot, such as thumbv8m.main, only if it is not in quotes.
  list(APPEND arguments --config "target.${target}.rustflags=['${probe_fpu_flag}']")
endif()
message(STATUS "truthfit: profile ${profile}, for ${target} ${probe_fpu_flag}")

foreach(name IN ITEMS MAX_AGENTS COLUMNS MAX_CONSTRAINTS SCALAR DESIGN CRATE_DIR)
  set(ENV{TRUTHFIT_${name}} "${TRUTHFIT_${name}}")
endforeach()
# Cargo cannot reach make's job server from here, and would say so each time.
unset(ENV{MAKEFLAGS})
unset(ENV{MFLAGS})

function(run_cargo)
  execute_process(COMMAND ${TRUTHFIT_CARGO} build ${arguments} ${ARGN} RESULT_VARIABLE failure
                  WORKING_DIRECTORY "${bindings}")
  if(failure)
    set(advice "")
    execute_process(COMMAND rustup show active-toolchain OUTPUT_VARIABLE active ERROR_QUIET
                    WORKING_DIRECTORY "${bindings}")
    if(NOT target STREQUAL rust_host AND active MATCHES "^[^ \n]+")
      set(advice " If it could not find `core` or `std`, run\n"
                 "  rustup target add --toolchain ${CMAKE_MATCH_0} ${target}")
    endif()
    message(FATAL_ERROR "Cargo did not build truthfit, for the reason above." ${advice})
  endif()
endfunction()

# Cargo writes every size to one file, so builds that share its cache take turns.
file(LOCK "${TRUTHFIT_TARGET_DIR}/truthfit.lock")
set(built "${TRUTHFIT_TARGET_DIR}/${target}/${profile}/${archive}")
file(REMOVE "${INTO}/${archive}")
if(NOT (linker AND objcopy AND archiver) OR target MATCHES "-(apple|windows)-|^wasm")
  message(WARNING "This archive exports Rust's own runtime too. Hiding that takes an ELF target, "
                  "and ld, objcopy and ar from GNU or LLVM beside the compiler.")
  run_cargo()
  file(COPY_FILE "${built}" "${INTO}/${archive}")
else()
  # Sway keeps the solver's code for constraints alive. So the linker first meets an object without
  # it, whose symbols are weak. A program that calls sway pulls in the whole one, which then overrides
  # them all, and either way the image has one solver.
  set(objects "")
  if(target MATCHES "-none" AND NOT TRUTHFIT_MAX_CONSTRAINTS)
    run_cargo(--no-default-features)
    seal("${built}" lean.o --weaken)
    list(APPEND objects lean.o)
  endif()
  run_cargo()
  seal("${built}" whole.o)
  run_tool("${archiver}" rcs "${archive}" ${objects} whole.o)
  file(REMOVE "${INTO}/lean.o" "${INTO}/whole.o")
endif()

file(STRINGS "${built}" macros REGEX "^#define (TRUTHFIT|truthfit)_")
list(JOIN macros "\n" macros)
string(REGEX REPLACE " +" " " macros "${macros}")
file(WRITE "${INTO}/truthfit_config.h"
     "/* Read from the library. Set the size where that is built. */\n${macros}\n")

# The sources that cargo read, so that the next build knows when to run this again.
string(REGEX REPLACE "\\.[a-z]+$" ".d" sources "${built}")
file(READ "${sources}" sources)
string(REGEX MATCH ": .*" sources "${sources}")
# What the build script wrote is left out, since the next size writes it again.
string(REGEX REPLACE " ([^ \\]|\\\\.)*[/\\]out[/\\](size.rs|design.rs|config.txt)" "" sources "${sources}")
string(REPLACE " " "\\ " product "${INTO}/${archive}")
file(WRITE "${INTO}/sources.d" "${product}${sources}")
