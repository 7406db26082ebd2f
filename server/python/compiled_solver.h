#pragma once

#include <nanobind/nanobind.h>

namespace stagecraft {

void define_call_solver(nanobind::module_& module);

}  // namespace stagecraft
