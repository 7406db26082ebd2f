#pragma once

#include "server/export/source.h"

// A scheme's step as a function that runs, with dense matrices.
namespace stagecraft {

std::string write_python_step(const Source& source);
std::string write_c_step(const Source& source);

}  // namespace stagecraft
