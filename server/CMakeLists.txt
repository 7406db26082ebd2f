# ---- Files that are built into the binary
set(resource_names "")
set(resource_paths "")
macro(embed prefix)
  foreach(path ${ARGN})
    cmake_path(GET path FILENAME name)
    list(APPEND resource_names "${prefix}${name}=${path}")
    list(APPEND resource_paths "${path}")
  endforeach()
endmacro()
file(GLOB catalogue CONFIGURE_DEPENDS catalogue/data/*.json)
file(GLOB problems CONFIGURE_DEPENDS catalogue/problems/*.json)
file(GLOB examples CONFIGURE_DEPENDS ${PROJECT_SOURCE_DIR}/examples/*.json)
file(GLOB openapi CONFIGURE_DEPENDS http/openapi.json)
file(GLOB templates CONFIGURE_DEPENDS codegen/templates/*.in)
file(GLOB proof_templates CONFIGURE_DEPENDS export/proof/*.in)
file(GLOB step_templates CONFIGURE_DEPENDS export/step/*.in)
embed(codegen/ ${templates})
embed(proof/ ${proof_templates})
embed(step/ ${step_templates})
embed(catalogue/ ${catalogue})
embed(problems/ ${problems})
embed(examples/ ${examples})
embed("" ${openapi})
embed(web/ ${STAGECRAFT_PAGE_FILES})
list(JOIN resource_names "|" resource_list)
add_custom_command(
  OUTPUT resources.cpp
  COMMAND ${CMAKE_COMMAND} -DOUTPUT=resources.cpp "-DFILES=${resource_list}" -P ${CMAKE_CURRENT_SOURCE_DIR}/resources/embed.cmake
  DEPENDS resources/embed.cmake ${resource_paths}
  VERBATIM)

# ---- What the binary and the libraries share
file(GLOB core_sources CONFIGURE_DEPENDS catalogue/*.cpp codegen/*.cpp export/*.cpp formats/*.cpp import/*.cpp import/source/*.cpp
     requests/*.cpp operations/*.cpp)
add_library(operations STATIC ${core_sources} resources.cpp)
target_link_libraries(operations PUBLIC optimizer nlohmann_json::nlohmann_json PRIVATE ${STAGECRAFT_UNISTRING})
if(STAGECRAFT_WEB)
  add_dependencies(operations page)
endif()
target_compile_definitions(operations PUBLIC STAGECRAFT_VERSION="${PROJECT_VERSION}")

# Little time is spent running this code, and much compiling it.
function(compile_lightly target)
  target_compile_options(${target} PRIVATE -O1)
  target_precompile_headers(${target} PRIVATE ${common_headers} <nlohmann/json.hpp>)
  compile_by_folder(${target})
endfunction()
compile_lightly(operations)

if(STAGECRAFT_PYTHON)
  add_subdirectory(python)
endif()
if(NOT STAGECRAFT_SERVICE)
  return()
endif()

file(GLOB service_sources CONFIGURE_DEPENDS http/*.cpp jobs/*.cpp)
add_library(service STATIC ${service_sources})
target_link_libraries(service PUBLIC operations http_library SQLite::SQLite3 spdlog::spdlog ZLIB::ZLIB)

file(GLOB cli_sources CONFIGURE_DEPENDS cli/*.cpp)
add_executable(stagecraft ${cli_sources})
target_link_libraries(stagecraft PRIVATE service CLI11::CLI11)
set_target_properties(stagecraft PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})

compile_lightly(service)
compile_lightly(stagecraft)

# ---- The installed library: one header, with JSON in and out, so that everything behind it is free to change
include(GNUInstallDirs)
include(CMakePackageConfigHelpers)
add_library(library SHARED library/library.cpp)
target_link_libraries(library PRIVATE operations)
target_include_directories(library INTERFACE $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>)
set_target_properties(library PROPERTIES OUTPUT_NAME stagecraft EXPORT_NAME stagecraft VERSION ${PROJECT_VERSION} SOVERSION 1)
write_basic_package_version_file(stagecraft-config-version.cmake COMPATIBILITY AnyNewerVersion)

install(TARGETS stagecraft)
install(TARGETS library EXPORT stagecraft-config)
install(DIRECTORY library/stagecraft TYPE INCLUDE)
install(EXPORT stagecraft-config NAMESPACE stagecraft:: DESTINATION ${CMAKE_INSTALL_LIBDIR}/cmake/stagecraft)
install(FILES ${CMAKE_CURRENT_BINARY_DIR}/stagecraft-config-version.cmake DESTINATION ${CMAKE_INSTALL_LIBDIR}/cmake/stagecraft)
# So that whatever builds the binary can also install.
add_dependencies(stagecraft library)
