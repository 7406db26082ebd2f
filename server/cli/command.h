#pragma once

#include <functional>
#include <string>

#include "server/formats/json.h"

namespace stagecraft {

enum ExitCode : int { kDone = 0, kNothingFound = 1, kBadInput = 2, kFailure = 3 };

/// A flag or a positional argument. Its value lands at `pointer` in a JSON object, so that flags, files and HTTP
/// bodies all pass the same validation.
struct Parameter {
  enum class Kind { kValue, kRepeated, kFlag };
  std::string name;  // with dashes for a flag
  std::string pointer;
  std::string help;
  Kind kind = Kind::kValue;
  bool required = false;
};

struct Command {
  std::string name;
  std::vector<Parameter> parameters;
  /// Gets the parameters that were given, and "json". Returns the exit code.
  std::function<int(const Json& arguments)> run;
  std::string description = {};  // by default the summary of its operation
  std::string operation = name;
};

std::vector<Command> design_commands();
std::vector<Command> method_commands();
std::vector<Command> trial_commands();
Command serve_command();

}  // namespace stagecraft
