#pragma once

#include <atomic>
#include <functional>
#include <map>

#include "server/jobs/queue.h"

namespace stagecraft {

/// A request, apart from how it arrived.
struct Call {
  std::string id;  // the {id} of its route
  std::multimap<std::string, std::string> query;
  std::string body;
  StopCheck is_abandoned = {};  // the client has gone, or the server is closing
};

struct Answer {
  int status = 200;
  std::string body = {};
  std::string media_type = "application/json";
  std::vector<std::pair<std::string, std::string>> headers = {};
  /// For an event stream: gives the next events, or none yet, and says whether more may follow.
  std::function<bool(std::string& events)> next_events = {};
};

struct Route {
  std::string method, path;  // under /api/v1
  std::function<Answer(const Call&)> answer;
};

/// The routes of openapi.json. They throw InputError for what the client can fix.
std::vector<Route> api_routes(Store& store, JobQueue& queue);

}  // namespace stagecraft
