file(GLOB_RECURSE sources CONFIGURE_DEPENDS *.cpp)
add_library(conditions STATIC ${sources})
target_include_directories(conditions PUBLIC ${PROJECT_SOURCE_DIR})
target_link_libraries(conditions PUBLIC PkgConfig::mpfr fmt::fmt PRIVATE Eigen3::Eigen)
target_include_directories(conditions SYSTEM PRIVATE ${STAGECRAFT_BOOST_HEADERS})
target_precompile_headers(conditions PRIVATE ${common_headers})
compile_by_folder(conditions)
# These build expressions or wait for MPFR. The families that are missing have inner loops of their own.
optimize_lightly(conditions analysis ark common prk rational_rk rk rkn scheme splitting trees)
