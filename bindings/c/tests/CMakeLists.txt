# A user's project, which `check` builds outside the checkout, for a host and for a Cortex-M4.
# It is given BINDINGS and FIRMWARE, which are copies of bindings/c and examples/firmware/c.
cmake_minimum_required(VERSION 3.21)
project(checks C CXX)

set(CMAKE_C_STANDARD 99)
set(CMAKE_CXX_STANDARD 11)
set(CMAKE_C_EXTENSIONS OFF)
set(CMAKE_CXX_EXTENSIONS OFF)
add_compile_options(-Wall -Wextra -Wpedantic -Wconversion -Wshadow -Wundef -Wdouble-promotion -Werror)
add_link_options(-Wl,--fatal-warnings)

add_subdirectory("${BINDINGS}" truthfit)

if(CMAKE_CROSSCOMPILING)
  add_library(board OBJECT "${FIRMWARE}/board.c")
  target_link_options(board PUBLIC "-T${FIRMWARE}/link.ld")
  target_link_libraries(board PUBLIC gcc)
else()
  add_library(board OBJECT host.c)
  target_compile_options(board PUBLIC -g -fsanitize=address,undefined -fno-sanitize-recover=all)
  target_link_options(board PUBLIC -fsanitize=address,undefined)
endif()
target_include_directories(board PUBLIC "${FIRMWARE}")

foreach(program transcript errors)
  configure_file(${program}.c ${program}.cpp COPYONLY)
  add_executable(${program}-c ${program}.c)
  add_executable(${program}-cpp "${PROJECT_BINARY_DIR}/${program}.cpp")
  target_link_libraries(${program}-c truthfit board)
  target_link_libraries(${program}-cpp truthfit board)
endforeach()

add_executable(aggregator EXCLUDE_FROM_ALL "${FIRMWARE}/aggregator.c")
target_link_libraries(aggregator truthfit board)
if(RUST_TWIN)
  add_executable(aggregator-rust $<TARGET_OBJECTS:board>)
  target_link_libraries(aggregator-rust "${RUST_TWIN}" board)
endif()
