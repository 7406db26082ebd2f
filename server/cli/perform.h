#pragma once

#include "server/cli/command.h"
#include "server/operations/operation.h"

namespace stagecraft {

using ShowProgress = std::function<void(const Json& progress, const Json& checkpoint)>;

/// Runs an operation on the threads that --threads gives. The first Ctrl-C ends a job with what it has.
Json perform(const std::string& operation, Operation::Input input, const Json& arguments,
             const ShowProgress& show = {});

/// The command of an operation that has no flags of its own. It takes its options as JSON, and prints JSON or a file.
Command plain_command(const Operation& operation);

}  // namespace stagecraft
