#include "conditions/core/limits.h"
#include "optimizer/numerics/parallel.h"
#include "server/catalogue/catalogue.h"
#include "server/export/export.h"
#include "server/library/stagecraft/stagecraft.hpp"
#include "server/operations/analyze.h"
#include "server/operations/design.h"
#include "server/operations/improve.h"
#include "server/operations/interpolate.h"
#include "server/operations/race.h"
#include "server/operations/trial.h"

namespace stagecraft::api {
namespace {

std::string guarded(const std::function<std::string()>& operation) {
  try {
    return operation();
  } catch (const InputError& error) {
    throw Error(error.what(), error.code(), error.field());
  }
}

Method method_of(const std::string& text) { return method_in_request(decode_text(text), catalogue_method); }
int cores(int threads) { return threads > 0 ? std::min(threads, limits::kThreads) : default_threads(); }

}  // namespace

std::string design(const std::string& request, int threads) {
  return guarded([&] {
    Search search(request_from_json(parse_input(request), catalogue_method));
    SearchState state;
    search.run(state, {cores(threads)});
    return dump(design_result(search, state, search.candidates(state, cores(threads)), true));
  });
}

std::string map(const std::string& request, int threads) {
  return guarded(
      [&] { return dump(run_map(map_request_from_json(parse_input(request), catalogue_method), cores(threads), {})); });
}

std::string trial(const std::string& request) {
  return guarded([&] { return dump(run_trials(resolve_trial(parse_input(request), catalogue_method), {})); });
}

std::string race(const std::string& request) {
  return guarded([&] { return dump(run_race(resolve_race(parse_input(request), catalogue_method))); });
}

std::string improve(const std::string& request, int threads) {
  return guarded([&] {
    return dump(run_improvement(resolve_improvement(parse_input(request), catalogue_method), cores(threads), {}));
  });
}

std::string conditions(const std::string& request) {
  return guarded([&] { return dump(list_conditions(parse_input(request))); });
}

std::string analyze(const std::string& method, const std::string& options) {
  return guarded([&] { return dump(run_analyze(method_of(method), parse_input(options))); });
}

std::string refine(const std::string& method, const std::string& options) {
  return guarded([&] { return dump(run_refine(method_of(method), parse_input(options))); });
}

std::string interpolate(const std::string& method, const std::string& options) {
  return guarded([&] { return dump(run_interpolate(method_of(method), parse_input(options))); });
}

std::string export_method(const std::string& method, const std::string& format, int digits) {
  return guarded([&] {
    if (digits < 0 || digits > limits::kDigits)
      throw InputError("out_of_range", "digits must lie from 0 to 1000.", "/digits");
    return stagecraft::export_method(method_of(method), format, digits ? std::optional(digits) : std::nullopt).text;
  });
}

}  // namespace stagecraft::api
