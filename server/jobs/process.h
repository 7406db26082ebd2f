#pragma once

#include <string>
#include <vector>

namespace stagecraft {

struct ProcessResult {
  int status;          // the exit code, or −1 if it did not start or was killed
  std::string output;  // standard output and error
};

/// Runs a program from PATH with these arguments, without a shell, and without the environment's variables whose names
/// begin with `hidden`.
ProcessResult run_process(std::vector<std::string> command, std::string_view hidden = {});

}  // namespace stagecraft
