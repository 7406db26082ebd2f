#pragma once

#include "conditions/core/deadline.h"
#include "server/catalogue/catalogue.h"
#include "server/requests/request_json.h"

namespace stagecraft {

/// What an operation may use of the face that calls it.
struct Context {
  MethodFinder find = catalogue_method;
  int threads = 1;
  StopCheck stop = {};
  /// Called now and then, on one thread at a time, with a summary for people and a checkpoint, which may be null.
  std::function<void(const Json& progress, const Json& checkpoint)> on_progress = {};
  /// After `stop`, whether the operation will be run again. It may then answer null, in place of a partial result.
  StopCheck is_paused = {};
  Json checkpoint = {};                    // to go on from
  Clock::time_point began = Clock::now();  // a time limit counts from here

  bool is_stopped() const { return stop && stop(); }
};

/// Something that can be asked of Stagecraft. The job runner, HTTP, the command line and both libraries know
/// operations through this alone.
struct Operation {
  enum class Takes {
    kRequest,  // a JSON object
    kQuery,    // a few plain options, which fit in an address
    kMethod,   // a method in any form, and options
    kText,     // the text of a file, and options
  };

  struct Input {
    Json request = Json::object();  // or the options
    Method method = {};
    std::string text = {};
  };

  /// A job may run for long, and its request is stored.
  struct Job {
    /// A request with one of these keys is for this operation. The first operation without keys takes the rest.
    std::vector<std::string> keys;
    /// Checks a request completely, so that a job that is accepted can run. Returns it with its defaults, and with
    /// nothing left to look up.
    std::function<Json(const Json& request, const MethodFinder&)> resolve;
    std::function<std::string(const Json& resolved)> title;
    /// Otherwise `run` also takes a request as the user gave it, which spares a caller who waits the second reading.
    bool must_be_resolved = true;
    bool has_candidates = false;
  };

  std::string name, summary;
  Takes takes = Takes::kRequest;
  std::function<Json(const Input&, const Context&)> run;
  std::optional<Job> job = {};
  /// Over HTTP it also takes its query as a body, since some are too long for an address.
  bool also_takes_body = false;
  /// The answer is a file, as {"name", "media_type", "text"}. The name may be empty.
  bool answers_with_file = false;
  /// Its key "family" says what to make, and so not how a file is read.
  bool has_own_family = false;
  /// How long a client of the service waits for an operation that is no job, before it gets what there is.
  double seconds_in_service = 60;

  /// Resolves the request if that is needed, and runs it.
  Json perform(Input input, const Context& context) const;
  /// The same for a JSON object that holds the method under "method", or the text under "text", beside the options.
  Json perform(Json body, const Context& context) const;
};

const std::vector<Operation>& operations();
/// Throws an InputError for an unknown name.
const Operation& find_operation(const std::string& name);
/// The job that a request asks for, by its keys.
const Operation& job_for(const Json& request);

}  // namespace stagecraft
