cmake_minimum_required(VERSION 3.22)
project(wearwise LANGUAGES CXX)

option(WEARWISE_STRICT "Warn of all that is doubtful, as errors (for development, not for users' builds)" OFF)
option(WEARWISE_VECTOR "On x86-64, build the core for AVX2 as well as for the baseline" ON)
option(WEARWISE_UNITY "Compile several folders at a time: quicker in full, slower after one edit" ON)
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

include(CheckCXXCompilerFlag)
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
  if(WEARWISE_STRICT)
    target_compile_options(common INTERFACE -Wall -Wextra -Werror)
  endif()
  target_compile_options(common INTERFACE -Wno-psabi -Wno-ignored-attributes -fno-math-errno)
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

# These files use no packs, so every build of the core shares one compilation of them.
file(GLOB shared_sources CONFIGURE_DEPENDS cpp/bindings/*.cpp cpp/src/study/*.cpp
     cpp/src/worklist/*.cpp)
foreach(name beta_quantile gauss random roots threads)
  list(APPEND shared_sources ${PROJECT_SOURCE_DIR}/cpp/src/numerics/${name}.cpp)
endforeach()
file(GLOB_RECURSE core_sources CONFIGURE_DEPENDS cpp/src/*.cpp)
list(REMOVE_ITEM core_sources ${shared_sources})

# Parsing the libraries and instantiating their templates takes longer than compiling most files, so
# related folders are compiled as one unit. A file goes to the first unit whose pattern it matches.
set(unit_patterns "/(age_level|series)/" "/(control|lattice|parallel)/" "/degrading/" "/")
foreach(source IN LISTS core_sources shared_sources)
  cmake_path(RELATIVE_PATH source BASE_DIRECTORY ${PROJECT_SOURCE_DIR} OUTPUT_VARIABLE path)
  foreach(pattern IN LISTS unit_patterns)
    if(path MATCHES ${pattern})
      list(FIND unit_patterns ${pattern} unit)
      set_source_files_properties(${source} PROPERTIES UNITY_GROUP ${unit})
      break()
    endif()
  endforeach()
endforeach()

function(add_objects name)
  add_library(${name} OBJECT ${ARGN})
  set_target_properties(${name} PROPERTIES UNITY_BUILD ${WEARWISE_UNITY} UNITY_BUILD_MODE GROUP)
  target_link_libraries(${name} PRIVATE common)
endfunction()

# For code whose speed hardly matters.
set(light_optimisation $<$<NOT:$<CXX_COMPILER_ID:MSVC>>:-O1>)

set(binding_sources ${shared_sources})
list(FILTER binding_sources INCLUDE REGEX "/cpp/bindings/[^/]*$")
list(REMOVE_ITEM shared_sources ${binding_sources})
add_objects(bindings ${binding_sources})
target_link_libraries(bindings PRIVATE pybind11::pybind11 Python::Module)
target_compile_options(bindings PRIVATE -DWEARWISE_COMPILED_ONCE ${light_optimisation})
add_objects(shared ${shared_sources})
target_compile_options(shared PRIVATE -DWEARWISE_COMPILED_ONCE)

function(add_core name)
  add_objects(${name}_core ${core_sources})
  target_compile_options(${name}_core PRIVATE ${core_options} ${ARGN})
  target_precompile_headers(${name}_core PRIVATE cpp/src/numerics/pack.hpp <algorithm> <functional> <map>
                            <memory> <optional> <span> <string> <vector>)
  # Of two copies of an inline function the linker keeps the first, so the best optimised come first.
  pybind11_add_module(${name} NO_EXTRAS $<TARGET_OBJECTS:${name}_core> $<TARGET_OBJECTS:shared>
                      $<TARGET_OBJECTS:bindings>)
  target_link_libraries(${name} PRIVATE common)
  install(TARGETS ${name} DESTINATION wearwise/_core)
endfunction()

if(WEARWISE_VECTOR AND CMAKE_SYSTEM_PROCESSOR MATCHES "^(x86_64|AMD64)$"
   AND NOT CMAKE_OSX_ARCHITECTURES MATCHES "arm")
  # The baseline is then only a fallback, for the few processors without AVX2.
  # When it optimises so lightly, GCC cannot see that Eigen sets its variables before it uses them.
  add_core(_baseline -DWEARWISE_FALLBACK ${light_optimisation}
           $<$<CXX_COMPILER_ID:GNU>:-Wno-maybe-uninitialized>)
  if(MSVC)
    add_core(_avx2 /arch:AVX2)
  else()
    # GCC would copy a pack in halves of a register, and the next load would then wait for them.
    check_cxx_compiler_flag("-mmove-max=256 -mstore-max=256" WEARWISE_HAS_WIDE_MOVES)
    if(WEARWISE_HAS_WIDE_MOVES)
      set(wide_moves -mmove-max=256 -mstore-max=256)
    endif()
    add_core(_avx2 -mavx2 -mfma -ffp-contract=fast ${wide_moves})
  endif()
else()
  add_core(_baseline)
endif()
