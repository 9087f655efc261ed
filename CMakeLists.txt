# For add_subdirectory and FetchContent. It gives the same targets as find_package:
# NAME::dictrs (shared) and NAME::static, where NAME is dictrs or dictrs-GENERATION.
cmake_minimum_required(VERSION 3.13...3.31)

file(STRINGS Cargo.toml version REGEX "^version = ")
string(REGEX MATCH "[0-9.]+" version "${version}")
project(dictrs VERSION ${version} LANGUAGES C)

set(DICTRS_GENERATION default CACHE STRING "Which dict.h to serve: see docs/replacing-dict-c.md")
set(DICTRS_TARGET "" CACHE STRING "The Rust triple to build for, when cross-compiling")

if(NOT CMAKE_SYSTEM_NAME MATCHES "^(Linux|Darwin)$")
  message(FATAL_ERROR "dictrs builds for Linux and macOS only, not for ${CMAKE_SYSTEM_NAME}")
endif()
if(CMAKE_CROSSCOMPILING AND NOT DICTRS_TARGET)
  message(FATAL_ERROR "to cross-compile dictrs, set DICTRS_TARGET to a Rust triple")
endif()
find_program(DICTRS_CARGO cargo HINTS "$ENV{HOME}/.cargo/bin" NO_CMAKE_FIND_ROOT_PATH)
if(NOT DICTRS_CARGO)
  message(FATAL_ERROR "building dictrs needs Rust: cargo is not on PATH")
endif()

set(name dictrs)
set(define "")
if(NOT DICTRS_GENERATION STREQUAL "default")
  set(name dictrs-${DICTRS_GENERATION})
  string(TOUPPER DICT_${DICTRS_GENERATION} define)
endif()

# With CC="ccache gcc", CMake takes the launcher for the compiler, and gcc for its first argument.
string(STRIP "${CMAKE_C_COMPILER} ${CMAKE_C_COMPILER_ARG1}" compiler)
if(CMAKE_C_COMPILER_TARGET AND CMAKE_C_COMPILE_OPTIONS_TARGET)
  string(APPEND compiler " ${CMAKE_C_COMPILE_OPTIONS_TARGET}${CMAKE_C_COMPILER_TARGET}")
endif()
if(CMAKE_SYSROOT)
  string(APPEND compiler " --sysroot=${CMAKE_SYSROOT}")
elseif(CMAKE_OSX_SYSROOT)
  string(APPEND compiler " -isysroot ${CMAKE_OSX_SYSROOT}")
endif()

set(object "${CMAKE_CURRENT_BINARY_DIR}/dictrs.o")
add_custom_target(${name}-object
  COMMAND "${CMAKE_COMMAND}" -E env "CARGO=${DICTRS_CARGO}" "DICTRS_TARGET=${DICTRS_TARGET}"
          "CC=${compiler}" "CFLAGS=${CMAKE_C_FLAGS}" --unset=MAKEFLAGS
          "${CMAKE_CURRENT_SOURCE_DIR}/scripts/build-object" "${CMAKE_CURRENT_BINARY_DIR}" ${DICTRS_GENERATION}
  BYPRODUCTS "${object}"
  VERBATIM)

add_library(${name}-shared SHARED "${object}")
add_library(${name}-static STATIC "${object}")
set_target_properties(${name}-shared PROPERTIES VERSION ${PROJECT_VERSION} SOVERSION ${PROJECT_VERSION_MAJOR})
foreach(library ${name}-shared ${name}-static)
  add_dependencies(${library} ${name}-object)
  set_target_properties(${library} PROPERTIES OUTPUT_NAME ${name} LINKER_LANGUAGE C)
  target_include_directories(${library} INTERFACE "${CMAKE_CURRENT_SOURCE_DIR}/include")
  target_compile_definitions(${library} INTERFACE ${define})
endforeach()
add_library(${name}::dictrs ALIAS ${name}-shared)
add_library(${name}::static ALIAS ${name}-static)
