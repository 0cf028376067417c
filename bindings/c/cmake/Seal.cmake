# Makes one object of a Rust archive, in which only truthfit_… can be seen. Part of Build.cmake.
#
# The archive also holds Rust's own memcpy, sinf, soft floats and unwinder. Left visible, they would
# replace the application's, or clash with those of another Rust library. The few that truthfit
# calls stay as private copies, so its bits do not depend on a vendor's routines.

function(run_tool)
  execute_process(COMMAND ${ARGN} WORKING_DIRECTORY "${INTO}" COMMAND_ERROR_IS_FATAL ANY)
endfunction()

# Any further arguments are for objcopy.
function(seal rust_archive object)
  set(pattern "truthfit_[a-z_]+_[0-9]+x[0-9]+_[a-z]+_m[0-9]+_b[0-9a-f]+")
  file(STRINGS "${rust_archive}" names REGEX "${pattern}$")
  string(REGEX MATCHALL "${pattern}" names "${names}")
  list(REMOVE_DUPLICATES names)
  list(TRANSFORM names PREPEND --undefined= OUTPUT_VARIABLE options)
  list(TRANSFORM names PREPEND --keep-global-symbol= OUTPUT_VARIABLE exports)

  # A linker that serves two word sizes takes the wider unless it is told.
  if(target MATCHES "^i.86-")
    list(APPEND options -m elf_i386)
  elseif(target MATCHES "^riscv32")
    list(APPEND options -m elf32lriscv)
  endif()
  # A group would be merged with its twin in another Rust library. An old LLD lacks the option.
  execute_process(COMMAND "${linker}" --help OUTPUT_VARIABLE help)
  if(help MATCHES "--force-group-allocation")
    list(APPEND options --force-group-allocation)
  endif()
  run_tool("${linker}" -r --gc-sections ${options} "${rust_archive}"
           -o "${object}")

  # Nothing unwinds. A linker warns if only some objects say that the stack is not executable.
  set(unwanted .llvmbc .llvmcmd ".ARM.exidx*" ".ARM.extab*")
  file(STRINGS "${PROBE}" stack_note REGEX "\\.note\\.GNU-stack")
  if(NOT stack_note)
    list(APPEND unwanted .note.GNU-stack)
  endif()
  list(TRANSFORM unwanted PREPEND --remove-section=)
  run_tool("${objcopy}" ${unwanted} ${exports} --strip-debug "${object}")
  if(ARGN)
    run_tool("${objcopy}" ${ARGN} "${object}")
  endif()
endfunction()
