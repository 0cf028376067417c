# Defines the target `truthfit`, and the function truthfit_add_library. See docs/c.md.
cmake_minimum_required(VERSION 3.21)
project(truthfit LANGUAGES NONE)
include(cmake/Settings.cmake)

# truthfit_add_library(NAME [SETTING value]...)
#
# A setting that is not given is that of the variable TRUTHFIT_SETTING.
function(truthfit_add_library name)
  truthfit_setting_names(singles lists)
  cmake_parse_arguments(PARSE_ARGV 1 given "" "${singles}" "${lists}")
  if(given_UNPARSED_ARGUMENTS OR given_KEYWORDS_MISSING_VALUES)
    string(JOIN ", " known ${singles} ${lists})
    message(FATAL_ERROR "truthfit_add_library does not understand "
                        "'${given_UNPARSED_ARGUMENTS}${given_KEYWORDS_MISSING_VALUES}'. "
                        "It takes a value after each of ${known}.")
  endif()
  foreach(setting IN LISTS singles lists)
    get_property(as_set GLOBAL PROPERTY truthfit_${setting})
    if(DEFINED given_${setting})
      set(TRUTHFIT_${setting} "${given_${setting}}")
    elseif(as_set AND as_set STREQUAL TRUTHFIT_${setting})
      get_property(parent GLOBAL PROPERTY truthfit_parent)
      get_filename_component(TRUTHFIT_${setting} "${as_set}" ABSOLUTE BASE_DIR "${parent}")
    endif()
  endforeach()
  get_property(cache GLOBAL PROPERTY truthfit_cache)
  truthfit_settings(settings "${CMAKE_CURRENT_SOURCE_DIR}" "${cache}")
  truthfit_define(${name} "${settings}")
endfunction()

function(truthfit_define name settings)
  set(bindings "${CMAKE_CURRENT_FUNCTION_LIST_DIR}")
  set(folder "${CMAKE_CURRENT_BINARY_DIR}/truthfit-${name}")
  set(language CXX)
  set(probe probe.cpp)
  if(CMAKE_C_COMPILER_LOADED)
    set(language C)
    set(probe probe.c)
  endif()

  # It is compiled as the directory's own sources are, so no flag has to be understood here.
  configure_file("${bindings}/cmake/probe.c" "${folder}/${probe}" COPYONLY)
  add_library(${name}_probe OBJECT EXCLUDE_FROM_ALL "${folder}/${probe}")
  set_target_properties(${name}_probe PROPERTIES INTERPROCEDURAL_OPTIMIZATION OFF UNITY_BUILD OFF)
  truthfit_flags(flags)
  list(JOIN flags " " flags)
  if(CMAKE_${language}_COMPILER_ID MATCHES "GNU|Clang")
    string(APPEND flags " -w -fno-lto")
  endif()
  target_compile_options(${name}_probe PRIVATE "SHELL:${flags}")

  set(archive libtruthfit_c.a)
  if(MSVC)
    set(archive truthfit_c.lib)
  endif()
  set(is_cross "${CMAKE_CROSSCOMPILING}")
  truthfit_find_binutils("${CMAKE_${language}_COMPILER}")
  foreach(variable IN ITEMS is_cross archive linker objcopy archiver)
    string(APPEND settings "set(${variable} [==[${${variable}}]==])\n")
  endforeach()
  file(CONFIGURE OUTPUT "${folder}/settings.cmake" CONTENT "@settings@" @ONLY)
  configure_file("${bindings}/cmake/named.h.in" "${folder}/truthfit/${name}.h" @ONLY)

  add_custom_command(OUTPUT "${folder}/${archive}" "${folder}/truthfit_config.h"
    COMMAND "${CMAKE_COMMAND}" "-DSETTINGS=${folder}/settings.cmake" "-DINTO=${folder}"
            "-DPROBE=$<TARGET_OBJECTS:${name}_probe>" -P "${bindings}/cmake/Build.cmake"
    DEPENDS ${name}_probe "$<TARGET_OBJECTS:${name}_probe>" "${folder}/settings.cmake"
            "${bindings}/Cargo.toml" "${bindings}/Cargo.lock"
            "${bindings}/cmake/Build.cmake" "${bindings}/cmake/Seal.cmake"
    DEPFILE "${folder}/sources.d"
    COMMENT "Building the Rust library ${name}"
    USES_TERMINAL VERBATIM)
  add_custom_target(${name}_archive ALL DEPENDS "${folder}/${archive}")

  add_library(${name} STATIC IMPORTED GLOBAL)
  set_target_properties(${name} PROPERTIES IMPORTED_LOCATION "${folder}/${archive}")
  target_include_directories(${name} INTERFACE "${bindings}/include" "${folder}")
  add_dependencies(${name} ${name}_archive)
  if(CMAKE_SYSTEM_NAME STREQUAL Linux)
    # Rust's runtime needs these from a glibc older than 2.34.
    target_link_libraries(${name} INTERFACE pthread ${CMAKE_DL_LIBS})
  endif()
endfunction()

if(NOT CMAKE_C_COMPILER_LOADED AND NOT CMAKE_CXX_COMPILER_LOADED)
  enable_language(C)
endif()

# A relative path means what it does where the variable was set.
get_directory_property(parent PARENT_DIRECTORY)
get_property(cache GLOBAL PROPERTY truthfit_cache)
if(NOT cache)
  set(cache "${PROJECT_BINARY_DIR}/cargo")
  set_property(GLOBAL PROPERTY truthfit_cache "${cache}")
endif()
truthfit_settings(settings "${parent}" "${cache}")
get_property(earlier GLOBAL PROPERTY truthfit_settings)
if(NOT earlier)
  set_property(GLOBAL PROPERTY truthfit_settings "${settings}")
  set_property(GLOBAL PROPERTY truthfit_parent "${parent}")
  foreach(path IN ITEMS CRATE_DIR TARGET_DIR DESIGN)
    set_property(GLOBAL PROPERTY truthfit_${path} "${TRUTHFIT_${path}}")
  endforeach()
  truthfit_define(truthfit "${settings}")
  # A project that sets no size may want only named targets.
  if(parent AND NOT TRUTHFIT_MAX_AGENTS AND NOT TRUTHFIT_COLUMNS)
    set_property(TARGET truthfit_archive PROPERTY EXCLUDE_FROM_ALL ON)
  endif()
elseif(NOT earlier STREQUAL settings)
  message(FATAL_ERROR "The target truthfit exists already, with other settings. For a second size, "
                      "call truthfit_add_library(NAME MAX_AGENTS 8 COLUMNS 2), say.")
endif()
