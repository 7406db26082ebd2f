cmake_minimum_required(VERSION 3.16)
project(least_error LANGUAGES CXX)

find_package(stagecraft 1 REQUIRED)
add_executable(least_error main.cpp)
target_compile_features(least_error PRIVATE cxx_std_17)
target_link_libraries(least_error PRIVATE stagecraft::stagecraft)
