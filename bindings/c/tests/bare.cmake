# A toolchain file that names no chip. FAMILY is arm, with newlib, or riscv, with picolibc.
set(CMAKE_SYSTEM_NAME Generic)
set(CMAKE_SYSTEM_PROCESSOR ${FAMILY})
set(CMAKE_TRY_COMPILE_TARGET_TYPE STATIC_LIBRARY)
set(CMAKE_TRY_COMPILE_PLATFORM_VARIABLES FAMILY)

if(FAMILY STREQUAL arm)
  set(prefix arm-none-eabi)
  set(CMAKE_C_FLAGS_INIT -Os)
  set(CMAKE_EXE_LINKER_FLAGS_INIT "-nostartfiles --specs=nosys.specs")
else()
  set(prefix riscv64-unknown-elf)
  set(CMAKE_C_FLAGS_INIT "-Os --specs=picolibc.specs")
  # QEMU's board `virt`.
  string(JOIN ",--defsym=" memory -Wl __flash=0x80000000 __flash_size=0x200000
         __ram=0x80200000 __ram_size=0x200000 __stack_size=0x100000)
  set(CMAKE_EXE_LINKER_FLAGS_INIT "--oslib=semihost --crt0=semihost ${memory}")
endif()
set(CMAKE_C_COMPILER ${prefix}-gcc)
set(CMAKE_CXX_COMPILER ${prefix}-g++)
set(CMAKE_CXX_FLAGS_INIT "${CMAKE_C_FLAGS_INIT} -fno-exceptions")
string(APPEND CMAKE_EXE_LINKER_FLAGS_INIT " -Wl,--gc-sections")
