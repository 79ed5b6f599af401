cmake_minimum_required(VERSION 3.22)
project(wearwise LANGUAGES CXX)

option(WEARWISE_STRICT "Treat warnings as errors (for development, not for users' builds)" OFF)
option(WEARWISE_VECTOR "On x86-64, build the core for AVX2 as well as for the baseline" ON)
option(WEARWISE_UNITY "Compile a folder at a time: quicker in full, slower after one edit" ON)
set(WEARWISE_SANITIZE "" CACHE STRING "Sanitizers to build with, such as address,undefined")

set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_CXX_SCAN_FOR_MODULES OFF)
set(CMAKE_CXX_VISIBILITY_PRESET hidden)
set(CMAKE_VISIBILITY_INLINES_HIDDEN ON)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
if(POLICY CMP0167)
  cmake_policy(SET CMP0167 NEW)
endif()

find_package(Python 3.11 REQUIRED COMPONENTS Interpreter Development.Module)
find_package(pybind11 CONFIG REQUIRED)
find_package(Boost CONFIG REQUIRED)
# numerics/pack.hpp builds on Eigen::internal, which a later release of Eigen may change.
find_package(Eigen3 5.0...<5.1 CONFIG REQUIRED)
find_package(Threads REQUIRED)

add_library(common INTERFACE)
target_include_directories(common INTERFACE cpp/src)
target_link_libraries(common INTERFACE Boost::headers Eigen3::Eigen Threads::Threads)
target_compile_definitions(common INTERFACE BOOST_MATH_STANDALONE)
if(MSVC)
  target_compile_options(common INTERFACE /bigobj /utf-8 /permissive-)
else()
  target_compile_options(common INTERFACE -Wall -Wextra -Wno-psabi -Wno-ignored-attributes -fno-math-errno
                                          $<$<BOOL:${WEARWISE_STRICT}>:-Werror>)
endif()
if(CMAKE_CXX_COMPILER_ID STREQUAL "GNU" AND CMAKE_SYSTEM_PROCESSOR MATCHES "^(x86_64|AMD64)$")
  # GCC would clear and copy the solver's 512-byte blocks with string instructions, which are slow.
  set(core_options -mmemcpy-strategy=vector_loop:1024:noalign,libcall:-1:noalign
                   -mmemset-strategy=vector_loop:1024:noalign,libcall:-1:noalign)
endif()
if(WEARWISE_SANITIZE)
  # The checks left out keep every Pack in memory, which makes the tests thirty times slower.
  target_compile_options(
    common INTERFACE -fsanitize=${WEARWISE_SANITIZE} -fno-sanitize-recover=all -O2 -g1
                     -fno-sanitize=alignment,null,object-size,pointer-overflow
                     -fno-sanitize-address-use-after-scope -DEIGEN_NO_DEBUG -D_GLIBCXX_ASSERTIONS)
  target_link_options(common INTERFACE -fsanitize=${WEARWISE_SANITIZE})
endif()

file(GLOB_RECURSE core_sources CONFIGURE_DEPENDS cpp/src/*.cpp)
file(GLOB binding_sources CONFIGURE_DEPENDS cpp/bindings/*.cpp)
list(FILTER binding_sources EXCLUDE REGEX "/module\\.cpp$")

# Parsing Eigen and pybind11 takes longer than compiling most files, so each folder is one unit.
foreach(source IN LISTS core_sources binding_sources)
  cmake_path(GET source PARENT_PATH folder)
  cmake_path(RELATIVE_PATH folder BASE_DIRECTORY ${PROJECT_SOURCE_DIR}/cpp)
  string(MAKE_C_IDENTIFIER ${folder} folder)
  set_source_files_properties(${source} PROPERTIES UNITY_GROUP ${folder})
endforeach()

# The bindings hold no numerics, so they need little optimisation, and every build of the core shares
# one compilation of them.
set(binding_options $<$<NOT:$<CXX_COMPILER_ID:MSVC>>:-O1>)
add_library(bindings OBJECT ${binding_sources})
set_target_properties(bindings PROPERTIES UNITY_BUILD ${WEARWISE_UNITY} UNITY_BUILD_MODE GROUP)
target_link_libraries(bindings PRIVATE common pybind11::pybind11 Python::Module)
target_compile_options(bindings PRIVATE ${binding_options})

function(add_core name)
  add_library(${name}_core OBJECT ${core_sources})
  set_target_properties(${name}_core PROPERTIES UNITY_BUILD ${WEARWISE_UNITY} UNITY_BUILD_MODE GROUP)
  target_link_libraries(${name}_core PRIVATE common)
  target_compile_options(${name}_core PRIVATE ${core_options} ${ARGN})
  target_precompile_headers(${name}_core PRIVATE cpp/src/numerics/pack.hpp <algorithm> <functional> <map>
                            <memory> <optional> <span> <string> <vector>)
  pybind11_add_module(${name} NO_EXTRAS cpp/bindings/module.cpp)
  target_compile_definitions(${name} PRIVATE WEARWISE_MODULE=${name})
  target_compile_options(${name} PRIVATE ${binding_options})
  target_link_libraries(${name} PRIVATE common bindings ${name}_core)
  install(TARGETS ${name} DESTINATION wearwise/_core)
endfunction()

add_core(_baseline)
if(WEARWISE_VECTOR AND CMAKE_SYSTEM_PROCESSOR MATCHES "^(x86_64|AMD64)$"
   AND NOT CMAKE_OSX_ARCHITECTURES MATCHES "arm")
  if(MSVC)
    add_core(_avx2 /arch:AVX2)
  else()
    add_core(_avx2 -mavx2 -mfma -ffp-contract=fast)
  endif()
endif()
