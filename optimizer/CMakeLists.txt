file(GLOB_RECURSE sources CONFIGURE_DEPENDS *.cpp)
add_library(optimizer STATIC ${sources})
target_link_libraries(optimizer PUBLIC conditions Threads::Threads PRIVATE Eigen3::Eigen PkgConfig::nlopt)
target_precompile_headers(optimizer PRIVATE ${common_headers})
