# The target `truthfit`. Set the variables of docs/c.md, then call add_subdirectory on this folder.
cmake_minimum_required(VERSION 3.21)
project(truthfit LANGUAGES NONE)

get_property(languages GLOBAL PROPERTY ENABLED_LANGUAGES)
if("CXX" IN_LIST languages AND NOT "C" IN_LIST languages)
  set(language CXX)
else()
  set(language C)
  enable_language(C)
endif()

# A relative path means what it does where the variable was set.
macro(truthfit_resolve variable default)
  if(NOT ${variable})
    set(${variable} "${default}")
  endif()
  get_directory_property(parent PARENT_DIRECTORY)
  get_filename_component(${variable} "${${variable}}" ABSOLUTE BASE_DIR "${parent}")
endmacro()

truthfit_resolve(TRUTHFIT_TARGET_DIR "${PROJECT_BINARY_DIR}/cargo")
truthfit_resolve(TRUTHFIT_CRATE_DIR "${PROJECT_SOURCE_DIR}/../..")
set(is_the_crate "")
if(EXISTS "${TRUTHFIT_CRATE_DIR}/Cargo.toml")
  file(STRINGS "${TRUTHFIT_CRATE_DIR}/Cargo.toml" is_the_crate REGEX "^name = \"truthfit\"")
endif()
if(NOT is_the_crate)
  message(FATAL_ERROR "The Rust crate is not in ${TRUTHFIT_CRATE_DIR}. "
                      "Set TRUTHFIT_CRATE_DIR to a checkout of truthfit.")
endif()

if(NOT TRUTHFIT_CARGO)
  # An IDE often lacks the shell's PATH.
  find_program(TRUTHFIT_FOUND_CARGO cargo NO_CMAKE_FIND_ROOT_PATH HINTS ENV PATH
               PATHS "$ENV{CARGO_HOME}/bin" "$ENV{HOME}/.cargo/bin" "$ENV{USERPROFILE}/.cargo/bin")
  set(TRUTHFIT_CARGO "${TRUTHFIT_FOUND_CARGO}")
endif()
execute_process(COMMAND ${TRUTHFIT_CARGO} --version --verbose
                WORKING_DIRECTORY "${PROJECT_SOURCE_DIR}" OUTPUT_VARIABLE about_cargo)
if(NOT about_cargo MATCHES "host: ([^\r\n]+)")
  message(FATAL_ERROR "'${TRUTHFIT_CARGO}' does not run as cargo. "
                      "Install Rust, or set TRUTHFIT_CARGO.")
endif()
set(rust_host "${CMAKE_MATCH_1}")

if(NOT TRUTHFIT_RUST_TARGET AND CMAKE_CROSSCOMPILING)
  include(cmake/CortexTarget.cmake)
  truthfit_cortex_target(${language} TRUTHFIT_RUST_TARGET)
elseif(NOT TRUTHFIT_RUST_TARGET)
  set(TRUTHFIT_RUST_TARGET "${rust_host}")
endif()

# CMake's build type is not followed: Rust without optimisation does not fit a small chip.
if(NOT TRUTHFIT_PROFILE AND TRUTHFIT_RUST_TARGET MATCHES "-none")
  set(TRUTHFIT_PROFILE small)
elseif(NOT TRUTHFIT_PROFILE)
  set(TRUTHFIT_PROFILE release)
elseif(NOT TRUTHFIT_PROFILE MATCHES "^(small|release)$")
  message(FATAL_ERROR "TRUTHFIT_PROFILE is '${TRUTHFIT_PROFILE}': give small or release.")
endif()
message(STATUS "truthfit: profile ${TRUTHFIT_PROFILE}, for ${TRUTHFIT_RUST_TARGET}")

set(archive libtruthfit_c.a)
if(TRUTHFIT_RUST_TARGET MATCHES "-msvc$")
  set(archive truthfit_c.lib)
endif()

add_library(truthfit INTERFACE)
target_include_directories(truthfit INTERFACE include "${PROJECT_BINARY_DIR}/whole")

# Builds the library into the folder `name`, with any further arguments for cargo. It runs in every
# build, since cargo knows best whether anything has changed. Cargo cannot reach make's job server
# from here, and would say so each time.
function(truthfit_add_archive name)
  set(folder "${PROJECT_BINARY_DIR}/${name}")
  file(MAKE_DIRECTORY "${folder}")
  add_custom_target(truthfit_${name} ALL
    COMMAND "${CMAKE_COMMAND}" -E env --unset=MAKEFLAGS --unset=MFLAGS
            "TRUTHFIT_MAX_AGENTS=${TRUTHFIT_MAX_AGENTS}"
            "TRUTHFIT_COLUMNS=${TRUTHFIT_COLUMNS}"
            "TRUTHFIT_MAX_CONSTRAINTS=${TRUTHFIT_MAX_CONSTRAINTS}"
            "TRUTHFIT_SCALAR=${TRUTHFIT_SCALAR}"
            ${TRUTHFIT_CARGO} build --profile ${TRUTHFIT_PROFILE} --target ${TRUTHFIT_RUST_TARGET}
            --target-dir "${TRUTHFIT_TARGET_DIR}"
            --config "patch.crates-io.truthfit.path=\"${TRUTHFIT_CRATE_DIR}\"" ${ARGN}
    COMMAND "${CMAKE_COMMAND}"
            "-DARCHIVE=${TRUTHFIT_TARGET_DIR}/${TRUTHFIT_RUST_TARGET}/${TRUTHFIT_PROFILE}/${archive}"
            "-DINTO=${folder}" -P cmake/Collect.cmake
    BYPRODUCTS "${folder}/${archive}" "${folder}/truthfit_config.h"
    WORKING_DIRECTORY "${PROJECT_SOURCE_DIR}"
    USES_TERMINAL VERBATIM)
  add_dependencies(truthfit truthfit_${name})
  target_link_libraries(truthfit INTERFACE "${folder}/${archive}")
endfunction()

# Sway keeps the solver's code for constraints alive. So the linker first meets a library without
# it, whose symbols are weak. A program that calls sway pulls in the whole one, which then overrides
# them all, and either way the image has one solver.
if(TRUTHFIT_RUST_TARGET MATCHES "-none" AND NOT TRUTHFIT_MAX_CONSTRAINTS)
  truthfit_add_archive(lean --no-default-features)
endif()
truthfit_add_archive(whole)
if(TARGET truthfit_lean)
  # Cargo writes both to one file.
  add_dependencies(truthfit_whole truthfit_lean)
endif()

if(TRUTHFIT_RUST_TARGET MATCHES "-linux-gnu")
  # Rust's runtime needs these from a glibc older than 2.34.
  target_link_libraries(truthfit INTERFACE pthread ${CMAKE_DL_LIBS})
endif()
