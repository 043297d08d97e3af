cmake_minimum_required(VERSION 3.18)
project(vendange LANGUAGES CXX)

set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_STANDARD_REQUIRED ON)

option(VENDANGE_SANITIZE "Build with AddressSanitizer and UBSan" OFF)

find_package(Python 3.11 REQUIRED
    COMPONENTS Interpreter Development.Module ${SKBUILD_SABI_COMPONENT})
find_package(nanobind CONFIG REQUIRED)
find_package(Threads REQUIRED)

# The sources in `folder` become the module `_native` of `package`.
function(add_inner_loops name folder package)
    file(GLOB sources CONFIGURE_DEPENDS ${folder}/*.cpp)
    nanobind_add_module(${name} STABLE_ABI NOMINSIZE ${sources})
    set_target_properties(${name} PROPERTIES
        OUTPUT_NAME _native
        LIBRARY_OUTPUT_DIRECTORY ${name}
        ARCHIVE_OUTPUT_DIRECTORY ${name})
    target_link_libraries(${name} PRIVATE Threads::Threads)
    if(NOT MSVC)
        target_compile_options(${name} PRIVATE -Wall -Wextra)
    endif()
    if(VENDANGE_SANITIZE)
        set(sanitizers -fsanitize=address,undefined -fno-sanitize-recover=all)
        target_compile_options(${name} PRIVATE ${sanitizers} -O1 -g -UNDEBUG -D_GLIBCXX_ASSERTIONS)
        target_link_options(${name} PRIVATE ${sanitizers})
    endif()
    install(TARGETS ${name} LIBRARY DESTINATION ${package})
endfunction()

add_inner_loops(solvers native vendange/_solvers)
add_inner_loops(ground native/ground vendange/_field/ground)
