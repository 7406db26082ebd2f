file(GLOB_RECURSE sources CONFIGURE_DEPENDS *.cpp)
add_library(conditions STATIC ${sources})
target_include_directories(conditions PUBLIC ${PROJECT_SOURCE_DIR})
target_link_libraries(conditions PUBLIC PkgConfig::mpfr fmt::fmt PRIVATE Eigen3::Eigen Boost::boost)
