find_package(CLI11 REQUIRED)
find_package(spdlog REQUIRED)
find_package(SQLite3 REQUIRED)
pkg_check_modules(httplib REQUIRED IMPORTED_TARGET cpp-httplib)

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
embed(catalogue/ ${catalogue})
embed(problems/ ${problems})
embed(examples/ ${examples})
embed("" ${openapi})
embed(web/ ${STAGECRAFT_PAGE_FILES})
list(JOIN resource_names "|" resource_list)
add_custom_command(
  OUTPUT resources.cpp
  COMMAND ${CMAKE_COMMAND} -DOUTPUT=resources.cpp "-DFILES=${resource_list}" -P ${CMAKE_CURRENT_SOURCE_DIR}/embed.cmake
  DEPENDS embed.cmake ${resource_paths}
  VERBATIM)

# ---- What the binary and the installed library share
file(GLOB core_sources CONFIGURE_DEPENDS catalogue/*.cpp export/*.cpp formats/*.cpp operations/*.cpp)
add_library(operations STATIC ${core_sources} resources.cpp)
target_link_libraries(operations PUBLIC optimizer nlohmann_json::nlohmann_json)
if(STAGECRAFT_WEB)
  add_dependencies(operations page)
endif()
target_compile_definitions(operations PUBLIC STAGECRAFT_VERSION="${PROJECT_VERSION}")

file(GLOB service_sources CONFIGURE_DEPENDS http/*.cpp jobs/*.cpp)
add_library(service STATIC ${service_sources})
target_link_libraries(service PUBLIC operations PkgConfig::httplib SQLite::SQLite3 spdlog::spdlog)

file(GLOB cli_sources CONFIGURE_DEPENDS cli/*.cpp)
add_executable(stagecraft ${cli_sources})
target_link_libraries(stagecraft PRIVATE service CLI11::CLI11)
set_target_properties(stagecraft PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})

# Little time is spent running this code, and much compiling it.
foreach(target operations service stagecraft)
  target_compile_options(${target} PRIVATE -O1)
endforeach()
