# What CMakeLists.txt and bundle.cmake share.

# Each is a variable TRUTHFIT_…, and an argument of truthfit_add_library.
function(truthfit_setting_names singles lists)
  set(${singles} MAX_AGENTS COLUMNS MAX_CONSTRAINTS SCALAR DESIGN PROFILE RUST_TARGET TARGET_DIR
                 CRATE_DIR PARENT_SCOPE)
  set(${lists} CARGO FLAGS PARENT_SCOPE)
endfunction()

# Checks and completes the TRUTHFIT_… variables. Paths are relative to `base`. Sets `result` to the
# text of a script that sets them all for Build.cmake.
function(truthfit_settings result base cache)
  if(NOT TRUTHFIT_TARGET_DIR)
    set(TRUTHFIT_TARGET_DIR "${cache}")
  endif()
  if(NOT TRUTHFIT_CRATE_DIR)
    set(TRUTHFIT_CRATE_DIR "${CMAKE_CURRENT_FUNCTION_LIST_DIR}/../../..")
  endif()
  foreach(path IN ITEMS TRUTHFIT_TARGET_DIR TRUTHFIT_CRATE_DIR TRUTHFIT_DESIGN)
    if(${path})
      get_filename_component(${path} "${${path}}" ABSOLUTE BASE_DIR "${base}")
    endif()
  endforeach()

  set(is_the_crate "")
  if(EXISTS "${TRUTHFIT_CRATE_DIR}/Cargo.toml")
    file(STRINGS "${TRUTHFIT_CRATE_DIR}/Cargo.toml" is_the_crate REGEX "^name = \"truthfit\"")
  endif()
  if(NOT is_the_crate)
    message(FATAL_ERROR "The Rust crate is not in ${TRUTHFIT_CRATE_DIR}. "
                        "Set TRUTHFIT_CRATE_DIR to a checkout of truthfit.")
  endif()
  if(TRUTHFIT_PROFILE AND NOT TRUTHFIT_PROFILE MATCHES "^(small|release)$")
    message(FATAL_ERROR "TRUTHFIT_PROFILE is '${TRUTHFIT_PROFILE}': give small or release.")
  endif()

  if(NOT TRUTHFIT_CARGO)
    # An IDE often lacks the shell's PATH.
    find_program(TRUTHFIT_FOUND_CARGO cargo NO_CMAKE_FIND_ROOT_PATH HINTS ENV PATH
                 PATHS "$ENV{CARGO_HOME}/bin" "$ENV{HOME}/.cargo/bin" "$ENV{USERPROFILE}/.cargo/bin")
    set(TRUTHFIT_CARGO "${TRUTHFIT_FOUND_CARGO}")
  endif()
  execute_process(COMMAND ${TRUTHFIT_CARGO} --version --verbose OUTPUT_VARIABLE about_cargo
                  WORKING_DIRECTORY "${CMAKE_CURRENT_FUNCTION_LIST_DIR}")
  if(NOT about_cargo MATCHES "host: ([^\r\n]+)")
    message(FATAL_ERROR "'${TRUTHFIT_CARGO}' does not run as cargo. "
                        "Install Rust, or set TRUTHFIT_CARGO.")
  endif()

  set(script "set(rust_host ${CMAKE_MATCH_1})\n")
  truthfit_setting_names(singles lists)
  foreach(name IN LISTS singles lists)
    string(APPEND script "set(TRUTHFIT_${name} [==[${TRUTHFIT_${name}}]==])\n")
  endforeach()
  set(${result} "${script}" PARENT_SCOPE)
endfunction()

# TRUTHFIT_FLAGS may be a list, or words with spaces between them.
function(truthfit_flags result)
  list(JOIN TRUTHFIT_FLAGS " " words)
  separate_arguments(flags NATIVE_COMMAND "${words}")
  set(${result} "${flags}" PARENT_SCOPE)
endfunction()

# Sets `linker`, `objcopy` and `archiver` to those that go with a compiler, or to nothing.
function(truthfit_find_binutils compiler)
  set(variables linker objcopy archiver)
  set(names ld objcopy ar)
  execute_process(COMMAND "${compiler}" --version OUTPUT_VARIABLE about ERROR_QUIET)
  if(about MATCHES "clang" AND (CMAKE_CROSSCOMPILING OR CMAKE_SCRIPT_MODE_FILE))
    # The system's own know only the system's processor.
    set(names ld.lld llvm-objcopy llvm-ar)
  endif()
  foreach(variable name IN ZIP_LISTS variables names)
    execute_process(COMMAND "${compiler}" -print-prog-name=${name}
                    OUTPUT_VARIABLE path OUTPUT_STRIP_TRAILING_WHITESPACE ERROR_QUIET)
    execute_process(COMMAND "${path}" --version RESULT_VARIABLE failure OUTPUT_QUIET ERROR_QUIET)
    if(failure)
      set(path "")
    endif()
    set(${variable} "${path}" PARENT_SCOPE)
  endforeach()
endfunction()
