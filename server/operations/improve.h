#pragma once

#include "server/requests/request_json.h"

namespace stagecraft {

/// Checks a request with the key "improve". Replaces the names in it by what they stand for, and adds its defaults and
/// the design request that a replacement must meet.
Json resolve_improvement(const Json& request, const MethodFinder& find);

struct ImprovementWatch {
  /// Called now and then, on one thread at a time, with a summary for people and a checkpoint.
  std::function<void(const Json& progress, const Json& checkpoint)> on_progress = {};
  StopCheck stop = {};
  /// After `stop`, whether to leave without a verdict.
  StopCheck is_paused = {};
};

/// Runs a resolved request, from a checkpoint unless that is null. The answer is a design result with a "validation",
/// or null after a pause.
Json run_improvement(const Json& request, int threads, const ImprovementWatch& watch, const Json& checkpoint = {});

}  // namespace stagecraft
