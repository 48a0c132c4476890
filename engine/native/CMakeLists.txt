cmake_minimum_required(VERSION 3.18)
project(joininfer LANGUAGES CXX)

option(JOININFER_WERROR "Treat warnings as errors" OFF)
option(JOININFER_SANITIZE "Build with AddressSanitizer and UBSan" OFF)

set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
find_package(Python 3.11 REQUIRED COMPONENTS Interpreter Development.Module)
find_package(nanobind CONFIG REQUIRED)
find_package(Threads REQUIRED)

file(GLOB SOURCES CONFIGURE_DEPENDS */*.cpp)
nanobind_add_module(_native NB_STATIC NB_SUPPRESS_WARNINGS NOMINSIZE ${SOURCES})
target_include_directories(_native PRIVATE .)
target_link_libraries(_native PRIVATE Threads::Threads)
target_compile_options(_native PRIVATE -Wall -Wextra -ffp-contract=fast)

# Otherwise GCC vectorises no loop that selects between two results. These kernels do not use the exception flags.
file(GLOB SELECTING bounds/*.cpp)
set_source_files_properties(${SELECTING} PROPERTIES COMPILE_OPTIONS -fno-trapping-math)
# Parsing these for each file would be a third of the build.
target_precompile_headers(
  _native PRIVATE <algorithm> <array> <atomic> <chrono> <cmath> <functional> <memory> <numeric> <optional> <span>
  <stdexcept> <string> <vector>)

# numpy already requires POPCNT on x86-64. Wider instructions are selected at run time (runtime/vectorised.hpp).
if(CMAKE_SYSTEM_PROCESSOR MATCHES "x86_64|AMD64")
  target_compile_options(_native PRIVATE -mpopcnt)
endif()
# On Linux, libc++ brings LLVM's unwinder. If that is found before GCC's, the two get mixed, and the next exception in
# any other library of the process, such as matplotlib, crashes it.
if(CMAKE_SYSTEM_NAME STREQUAL "Linux" AND CMAKE_CXX_COMPILER_ID STREQUAL "Clang")
  include(CheckLinkerFlag)
  set(GCC_UNWINDER_FIRST "LINKER:--push-state,--no-as-needed,-lgcc_s,--pop-state")
  check_linker_flag(CXX ${GCC_UNWINDER_FIRST} HAS_GCC_UNWINDER)
  if(HAS_GCC_UNWINDER)
    target_link_options(_native PRIVATE ${GCC_UNWINDER_FIRST})
  endif()
endif()
if(JOININFER_WERROR)
  target_compile_options(_native PRIVATE -Werror)
endif()
if(JOININFER_SANITIZE)
  target_compile_options(_native PRIVATE -O1 -fsanitize=address,undefined -fno-sanitize-recover=all)
  target_link_options(_native PRIVATE -fsanitize=address,undefined)
  # Tests spend little time in these, and optimising their instrumented templates is much of the build.
  file(GLOB UNOPTIMISED bindings/*.cpp)
  set_source_files_properties(${UNOPTIMISED} PROPERTIES COMPILE_OPTIONS -O0 SKIP_PRECOMPILE_HEADERS ON)
endif()
install(TARGETS _native LIBRARY DESTINATION joininfer)

# The wheel carries the workflow for `joininfer init`. An editable install reads it from the checkout.
if(NOT SKBUILD_STATE STREQUAL "editable")
  set(ROOT ${CMAKE_CURRENT_SOURCE_DIR}/../..)
  install(FILES ${ROOT}/Snakefile DESTINATION joininfer/workflow)
  install(DIRECTORY ${ROOT}/config ${ROOT}/profiles ${ROOT}/common ${ROOT}/datasets ${ROOT}/baselines ${ROOT}/analysis
          ${ROOT}/docs
          DESTINATION joininfer/workflow PATTERN __pycache__ EXCLUDE)
endif()
