# Puts the library, and the truthfit_config.h that it holds, in a folder. Files that are the same
# are left alone, so that nothing is compiled again.
#
#   cmake -DARCHIVE=libtruthfit_c.a -DINTO=folder -P Collect.cmake
cmake_minimum_required(VERSION 3.21)

file(STRINGS "${ARCHIVE}" macros REGEX "^#define (TRUTHFIT|truthfit)_")
if(NOT macros)
  message(FATAL_ERROR "${ARCHIVE} is not truthfit's library.")
endif()
list(JOIN macros "\n" macros)
get_filename_component(INTO "${INTO}" ABSOLUTE)
file(CONFIGURE OUTPUT "${INTO}/truthfit_config.h" @ONLY
     CONTENT "/* Read from the library. Set the size where that is built. */\n@macros@\n")

get_filename_component(name "${ARCHIVE}" NAME)
file(COPY_FILE "${ARCHIVE}" "${INTO}/${name}" ONLY_IF_DIFFERENT)
