# Sets `result` to the Rust target of the Cortex-M that the compiler builds for, going by the macros
# that it predefines under the project's flags.
function(truthfit_cortex_target language result)
  separate_arguments(flags NATIVE_COMMAND "${CMAKE_${language}_FLAGS}")
  get_directory_property(options COMPILE_OPTIONS)
  list(FILTER options INCLUDE REGEX "^(-m|--target=)[^<>]*$")
  if(CMAKE_${language}_COMPILER_TARGET)
    list(APPEND flags "--target=${CMAKE_${language}_COMPILER_TARGET}")
  endif()
  file(TOUCH "${PROJECT_BINARY_DIR}/empty.h")
  execute_process(
    COMMAND "${CMAKE_${language}_COMPILER}" ${flags} ${options} -dM -E "${PROJECT_BINARY_DIR}/empty.h"
    OUTPUT_VARIABLE macros ERROR_QUIET)

  set(architecture "")
  if(macros MATCHES "__ARM_ARCH_(6S?M|7M|7EM|8M_BASE|8M_MAIN|8_1M_MAIN)__")
    set(architecture "${CMAKE_MATCH_1}")
  endif()
  if(NOT architecture OR macros MATCHES "__ARM_BIG_ENDIAN")
    message(FATAL_ERROR "The flags of the whole project name no little-endian Cortex-M. "
                        "Set TRUTHFIT_RUST_TARGET, to thumbv7em-none-eabihf for example.")
  endif()

  set(rust_6M thumbv6m)
  set(rust_6SM thumbv6m)
  set(rust_7M thumbv7m)
  set(rust_7EM thumbv7em)
  set(rust_8M_BASE thumbv8m.base)
  set(rust_8M_MAIN thumbv8m.main)
  set(rust_8_1M_MAIN thumbv8m.main)
  set(abi eabi)
  if(macros MATCHES "__ARM_PCS_VFP")
    set(abi eabihf)
  endif()
  set(${result} "${rust_${architecture}}-none-${abi}" PARENT_SCOPE)
endfunction()
