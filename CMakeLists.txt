cmake_minimum_required(VERSION 3.18)
project(vendange LANGUAGES CXX)

set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_STANDARD_REQUIRED ON)

option(VENDANGE_SANITIZE "Build with AddressSanitizer and UBSan" OFF)

find_package(Python 3.11 REQUIRED COMPONENTS Interpreter Development.Module)
find_package(nanobind CONFIG REQUIRED)
find_package(Threads REQUIRED)

file(GLOB sources CONFIGURE_DEPENDS native/*.cpp)
nanobind_add_module(_native NOMINSIZE ${sources})
target_link_libraries(_native PRIVATE Threads::Threads)

if(NOT MSVC)
    target_compile_options(_native PRIVATE -Wall -Wextra)
endif()
if(VENDANGE_SANITIZE)
    set(sanitizers -fsanitize=address,undefined -fno-sanitize-recover=all)
    target_compile_options(_native PRIVATE ${sanitizers} -O1 -g -UNDEBUG -D_GLIBCXX_ASSERTIONS)
    target_link_options(_native PRIVATE ${sanitizers})
endif()

install(TARGETS _native LIBRARY DESTINATION vendange/_solvers)
