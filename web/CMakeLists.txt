find_program(NPM npm)
if(NOT NPM)
  message(FATAL_ERROR "The page needs Node and npm. Install them, or configure with -DSTAGECRAFT_WEB=OFF.")
endif()

set(installed ${CMAKE_CURRENT_SOURCE_DIR}/node_modules/.package-lock.json)
add_custom_command(
  OUTPUT ${installed}
  COMMAND ${NPM} ci --silent --no-audit --no-fund
  DEPENDS package-lock.json
  WORKING_DIRECTORY ${CMAKE_CURRENT_SOURCE_DIR}
  COMMENT "Installing the page's packages into web/node_modules")

file(GLOB_RECURSE sources CONFIGURE_DEPENDS src/* ${PROJECT_SOURCE_DIR}/docs/*.md)
set(bundle ${CMAKE_CURRENT_BINARY_DIR}/app.js ${CMAKE_CURRENT_BINARY_DIR}/app.css)
add_custom_command(
  OUTPUT ${bundle}
  COMMAND ${NPM} run --silent build -- --outdir=${CMAKE_CURRENT_BINARY_DIR}
  DEPENDS ${sources} ${PROJECT_SOURCE_DIR}/README.md ${installed}
  WORKING_DIRECTORY ${CMAKE_CURRENT_SOURCE_DIR}
  COMMENT "Bundling the page")
add_custom_target(page DEPENDS ${bundle})

set(STAGECRAFT_PAGE_FILES ${bundle} ${CMAKE_CURRENT_SOURCE_DIR}/index.html ${CMAKE_CURRENT_SOURCE_DIR}/icon.svg PARENT_SCOPE)
